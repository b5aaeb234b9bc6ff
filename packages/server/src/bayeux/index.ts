import { checkChannel, CONNECT, isService, pathOf } from "@tidewire/bayeux-client/internal";
import { stringifyJson, TidewireError } from "@tidewire/transport";
import { checkArgument, decodeUtf8, exceeds, isRecord, tooLarge } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { partsOf } from "../base/json-text.js";
import { group } from "../base/options.js";
import { isPublicError } from "../base/public-error.js";
import { readBody } from "../core/body.js";
import type { Core } from "../core/core.js";
import { checkScriptOrigin } from "../core/origins.js";
import { Mounting, type ProtocolModule, type Route } from "../core/route.js";
import type { User } from "../core/user.js";
import { type Exchange, wantsEventStream } from "../io/exchange.js";
import type { HeartbeatOptions } from "../io/heartbeat.js";
import { allowMethods, HttpError, shuttingDown, toHttpError } from "../io/http-error.js";
import { checkCallbackName, decodeBody, parseJsonInput, readField, weighJson } from "../io/input.js";
import type { SocketHandler, SocketOptions } from "../io/socket.js";
import { Batch, checkOwner } from "./batch.js";
import { dialectOf } from "./dialect.js";
import { Dispatch } from "./dispatch.js";
import { Engine } from "./engine.js";
import { MAX_NAME_LENGTH, Refusal, refusalOf, refusalReply, unknownClient } from "./message.js";
import { BAYEUX_RULES, type BayeuxPolicy, type BayeuxRouteOptions, type Settings } from "./options.js";
import { RequestPeer, SocketPeer } from "./peer.js";
import type { Session } from "./session.js";

/** A Bayeux server. */
export interface BayeuxRoute<U extends User = User> extends Route<U> {
  /** Publishes as the app, with no `authorize`. Resolves once the store has the event. */
  publish(channel: string, data: unknown): Promise<void>;
}

/** As estimated in memory. It takes a token of 8,000 characters and a few more fields. */
const MAX_EXT_BYTES = 20_000;

const PUBLIC_POLICY: Omit<BayeuxPolicy, keyof HeartbeatOptions> = {
  keptExt(ext) {
    if (weighJson(JSON.stringify(ext)) <= MAX_EXT_BYTES) return ext;
    throw refusalOf(400, "The handshake's ext is too large", { reconnect: "none" });
  },
  // Many clients put their token in the `ext` of every message.
  forwardedExt: (ext) => (isRecord(ext) && ext.binary ? { binary: {} } : undefined),
  // It would replace the app's own, and an `EventUuid` there would make clients drop later events as repeats.
  sharesEvent: false,
  // Events wait at the limit. A service's answer cannot, and a replay comes whole.
  backlogCeiling: 1.5,
  serviceContext: (user) => ({ user }),
  explain: (thrown) =>
    isPublicError(thrown) ? { error: `400::${thrown.message}`, ext: thrown.data } : undefined,
};

/** Serves Bayeux 1.0 and the 0.1 draft, with the `ack`, `replay` and `timesync` extensions. */
export function bayeux<U extends User = User>(options?: BayeuxRouteOptions<U>): BayeuxRoute<U> {
  const settings = group(BAYEUX_RULES)(options, "bayeux");
  const transports = [...settings.transports, ...(settings.jsonp ? ["callback-polling"] : [])];
  checkArgument(transports.length > 0, "bayeux.transports must not be empty");
  // A client that is silent for as long as its session can last has gone.
  const silenceTimeoutMs = Math.max(settings.timeoutMs + settings.intervalMs + settings.maxIntervalMs, 3000);
  const heartbeat = { silenceTimeoutMs, heartbeatMs: Math.min(silenceTimeoutMs / 3, 25_000) };
  const mounting = new Mounting(
    (core, path) => new BayeuxModule(core, path, { ...settings, ...PUBLIC_POLICY, ...heartbeat, transports }),
  );
  return {
    protocol: "bayeux",
    mounting,
    async publish(channel, data) {
      checkChannel(channel, true);
      checkArgument(!isService(channel), "A /service/ channel has no subscribers to publish to");
      checkArgument(channel.length <= MAX_NAME_LENGTH, `A channel has at most ${MAX_NAME_LENGTH} characters`);
      await mounting.module.publish(pathOf(channel), stringifyJson(data));
    },
  };
}

/** In a drain, how long a client with no call running has to fetch what waits for it. */
const FETCH_GRACE_MS = 1000;
/** Over HTTP, word that the session has ended could overtake its last events on another connection. */
const LINGER_MS = 250;

/** The batch in a form or query. Bayeux lets the field come several times, each with a message or a list of them. */
function batchIn(form: Uint8Array | string, contentType?: string): string {
  const texts = readField(form, "message", contentType);
  if (texts.length === 0)
    throw new HttpError(400, "Send Bayeux messages as a JSON body, or in a field named message");
  if (texts.length === 1) return texts[0] as string;
  return `[${texts.flatMap((text) => (Array.isArray(parseJsonInput(text)) ? partsOf(text) : text)).join()}]`;
}

function textOf(frame: Uint8Array): string {
  try {
    return decodeUtf8(frame);
  } catch {
    throw new HttpError(400, "The frame is not UTF-8");
  }
}

/** A socket that takes each of its frames as a batch. */
class SocketReader extends SocketPeer implements SocketHandler {
  /** Settles once the latest batch that had to wait for something has been answered. */
  #answered: Promise<void> | undefined;

  message(data: string | Uint8Array): void {
    try {
      const batch = new Batch(this, typeof data === "string" ? data : textOf(data));
      if (this.#answered && !batch.fits()) void this.#waitForRoom(data);
      else this.#answered = new Dispatch(batch).run() ?? this.#answered;
    } catch (thrown) {
      this.refuse(toHttpError(thrown, this.engine.core.reporter, { request: this.request }));
    }
  }

  /** Its own batches will make room within a hook's time, where a refusal would cost it a second and one of its tries. */
  async #waitForRoom(data: string | Uint8Array): Promise<void> {
    this.socket.setPaused("room", true);
    await this.#answered;
    this.#answered = undefined;
    if (!this.isClosed) this.message(data);
    this.socket.setPaused("room", false);
  }
}

/** Bayeux over HTTP, JSONP, server-sent events and WebSocket. */
export class BayeuxModule implements ProtocolModule {
  readonly pollsWhileDraining = true;
  readonly #core: Core;
  readonly #engine: Engine;
  readonly #socketOptions: SocketOptions;
  readonly #windingDown = new WeakMap<Session, { busyAt: number; owedAt: number }>();

  constructor(core: Core, path: string, settings: Settings) {
    this.#core = core;
    this.#engine = new Engine(core, path, settings);
    this.#socketOptions = { ...settings, maxMessageBytes: core.limits.maxMessageBytes, isBatched: true };
  }

  /** Throws `limit`. */
  publish(channel: string, dataJson: string): Eventually<void> {
    const { maxMessageBytes } = this.#core.limits;
    if (exceeds(dataJson, maxMessageBytes)) throw tooLarge(maxMessageBytes);
    try {
      return this.#engine.publish(channel, dataJson);
    } catch (thrown) {
      throw thrown instanceof Refusal
        ? new TidewireError("limit", thrown.error.replace("400::", ""))
        : thrown;
    }
  }

  async handleRequest(exchange: Exchange, url: URL): Promise<void> {
    const core = this.#core;
    const { request } = exchange;
    allowMethods(request, "GET", "POST");
    if (request.method === "POST") {
      const body = await readBody(core, exchange, core.limits.maxMessageBytes);
      const type = request.headers["content-type"];
      const whole = decodeBody(body, type);
      // By its looks, because curl labels JSON as a form and some clients label a form as text.
      const text = /^\s*[[{]/.test(whole) ? whole : batchIn(body, type);
      return new Dispatch(new Batch(new RequestPeer(this.#engine, exchange), text)).run();
    }
    if (wantsEventStream(request.headers)) return this.#serveStream(exchange, url);
    if (!this.#engine.settings.jsonp && url.searchParams.has("message"))
      core.reporter.warn(
        "A client asked for JSONP, as Faye's does from another origin; if it is yours, set bayeux.jsonp",
      );
    this.#checkOffered("callback-polling");
    checkScriptOrigin(core, request, url);
    const callback = checkCallbackName(url.searchParams.get("jsonp") ?? "jsonpcallback");
    const peer = new RequestPeer(this.#engine, exchange, callback);
    return new Dispatch(new Batch(peer, batchIn(url.search.slice(1)))).run();
  }

  handleUpgrade(exchange: Exchange): void {
    this.#checkOffered("websocket");
    const slot = this.#core.slots.take(exchange);
    const socket = exchange.upgrade(this.#socketOptions);
    socket?.listen(new SocketReader(this.#engine, exchange.request, socket, slot));
  }

  windDown(): boolean {
    const sessions = this.#engine.sessions.byId;
    const now = performance.now();
    // The connects that were held are answered a moment after their sessions end.
    const wasEmpty = sessions.size === 0;
    for (const session of sessions.values()) {
      const since = this.#windingDown.get(session) ?? { busyAt: now, owedAt: now };
      this.#windingDown.set(session, since);
      if (session.isBusy) since.busyAt = now;
      if (session.isBusy || session.mailbox.owedLength > 0) since.owedAt = now;
      if (now - since.owedAt >= LINGER_MS || now - since.busyAt >= FETCH_GRACE_MS) session.end();
    }
    return wasEmpty;
  }

  disconnect(userId: string): void {
    for (const session of this.#engine.sessions.byUser.get(userId) ?? []) session.end();
  }

  stats(): Record<string, number> {
    const { byId, subscribers, backlog } = this.#engine.sessions;
    return { sessions: byId.size, subscriptions: subscribers.count, backlogBytes: backlog.bytes };
  }

  close(): void {
    for (const session of this.#engine.sessions.byId.values()) session.end("silently");
  }

  #checkOffered(transport: string): void {
    if (!this.#engine.settings.transports.includes(transport))
      throw new HttpError(400, `${transport} is switched off`);
  }

  async #serveStream(exchange: Exchange, url: URL): Promise<void> {
    const { authenticator, slots, state } = this.#core;
    this.#checkOffered("eventsource");
    if (state !== "open") throw shuttingDown();
    authenticator.checkRate(exchange);
    const session = this.#engine.sessions.byId.get(url.pathname.split("/").at(-1));
    const caller = session && (await checkOwner(this.#engine, session, exchange.request, false));
    if (caller instanceof HttpError && !(caller.status === 401 && session?.logsInByExt)) throw caller;
    // A client that is unknown, or must shake hands again, gets an empty stream. Its connect tells it so, with advice.
    const owner = session?.hasEnded || caller instanceof HttpError ? undefined : caller;
    const slot = slots.take(exchange, owner);
    if (slot.isOver) return;
    exchange.startStream(this.#engine.settings);
    const connect = { channel: CONNECT };
    // A 403 would close a client whose own cookie has changed, when it need only shake hands again.
    if (session && !caller) exchange.send(`[${refusalReply(connect, 0, unknownClient(dialectOf(connect)))}]`);
    slot.onEnd = () => {
      session?.detach(exchange);
      exchange.end();
    };
    if (!session || !owner) return;
    session.useStream(exchange);
    exchange.onClose(() => session.detach(exchange));
  }
}
