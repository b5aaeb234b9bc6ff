import { CONNECT } from "@tidewire/bayeux-client/internal";
import { TidewireError } from "@tidewire/transport";
import { decodeUtf8, exceeds, tooLarge } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { partsOf } from "../base/json-text.js";
import type { Core } from "../core/core.js";
import type { ProtocolModule } from "../core/route.js";
import { type Exchange, wantsEventStream } from "../io/exchange.js";
import { allowMethods, HttpError, shuttingDown, toHttpError } from "../io/http-error.js";
import { checkCallbackName, decodeBody, parseJsonInput, readField } from "../io/input.js";
import type { SocketHandler, SocketOptions } from "../io/socket.js";
import { Batch, checkOwner } from "./batch.js";
import { dialectOf } from "./dialect.js";
import { Dispatch } from "./dispatch.js";
import { Engine } from "./engine.js";
import { Refusal, refusalReply, unknownClient } from "./message.js";
import type { Settings } from "./options.js";
import { RequestPeer, SocketPeer } from "./peer.js";
import type { Session } from "./session.js";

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
      const body = await core.bodies.bytes(exchange, core.limits.maxMessageBytes);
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
    core.origins.checkScript(request, url);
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
    if (!session || !owner) return slot.onEnd(() => exchange.end());
    session.useStream(exchange);
    exchange.onClose(() => session.detach(exchange));
    slot.onEnd(() => {
      session.detach(exchange);
      exchange.end();
    });
  }
}
