import { CONNECT } from "@tidewire/bayeux-client/internal";
import { TidewireError } from "@tidewire/transport";
import { exceeds, tooLarge } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { partsOf } from "../base/json-text.js";
import type { Core } from "../core/core.js";
import type { ProtocolModule } from "../core/route.js";
import { type Exchange, wantsEventStream } from "../io/exchange.js";
import { allowMethods, HttpError, shuttingDown } from "../io/http-error.js";
import { checkCallbackName, decodeBody, parseJsonInput, readField } from "../io/input.js";
import type { SocketOptions } from "../io/socket.js";
import { claim } from "./admission.js";
import { publish } from "./channel-verbs.js";
import { Dispatch } from "./dispatch.js";
import { Engine } from "./engine.js";
import { Refusal, unknownClient } from "./message.js";
import type { Settings } from "./options.js";
import { RequestPeer } from "./peer.js";
import { refusalReply } from "./replies.js";
import type { Session } from "./session.js";
import { SocketPeer } from "./socket-peer.js";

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
      return publish(this.#engine, channel, dataJson);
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
      return new Dispatch(this.#engine, new RequestPeer(core, exchange), text).run();
    }
    if (wantsEventStream(request.headers)) return this.#serveStream(exchange, url);
    if (!this.#engine.settings.jsonp && url.searchParams.has("message"))
      core.reporter.warn(
        "A client asked for JSONP, as Faye's does from another origin; if it is yours, set bayeux.jsonp",
      );
    this.#checkOffered("callback-polling");
    core.origins.checkScript(request, url);
    const peer = new RequestPeer(
      core,
      exchange,
      checkCallbackName(url.searchParams.get("jsonp") ?? "jsonpcallback"),
    );
    return new Dispatch(this.#engine, peer, batchIn(url.search.slice(1))).run();
  }

  handleUpgrade(exchange: Exchange): void {
    this.#checkOffered("websocket");
    const slot = this.#core.slots.take(exchange);
    const socket = exchange.upgrade(this.#socketOptions);
    if (socket) new SocketPeer(this.#engine, exchange.request, socket, slot);
  }

  windDown(): boolean {
    const { sessions } = this.#engine;
    const now = performance.now();
    // The connects that were held are answered a moment after their sessions end.
    const wasEmpty = sessions.size === 0;
    for (const session of sessions.values()) {
      const since = this.#windingDown.get(session) ?? { busyAt: now, owedAt: now };
      this.#windingDown.set(session, since);
      if (session.isBusy) since.busyAt = now;
      if (session.isBusy || session.mailbox.owedLength > 0) since.owedAt = now;
      if (now - since.owedAt >= LINGER_MS || now - since.busyAt >= FETCH_GRACE_MS)
        this.#engine.remove(session);
    }
    return wasEmpty;
  }

  disconnect(userId: string): void {
    this.#engine.removeUser(userId);
  }

  stats(): Record<string, number> {
    const { sessions, subscribers, backlog } = this.#engine;
    return { sessions: sessions.size, subscriptions: subscribers.count, backlogBytes: backlog.bytes };
  }

  close(): void {
    this.#engine.forgetAll();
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
    const session = this.#engine.find(url.pathname.split("/").at(-1));
    const caller = session && (await claim(this.#engine, session, exchange.request, false));
    if (caller instanceof HttpError && !(caller.status === 401 && session?.standing.restsOnExt)) throw caller;
    // A client that is unknown, or must shake hands again, gets an empty stream. Its connect tells it so, with advice.
    const owner = session?.hasEnded || caller instanceof HttpError ? undefined : caller;
    const slot = slots.take(exchange, owner);
    if (slot.isOver) return;
    exchange.startStream(this.#engine.settings);
    // A 403 would close a client whose own cookie has changed, when it need only shake hands again.
    if (session && !caller) exchange.send(`[${refusalReply({ channel: CONNECT }, 0, unknownClient(false))}]`);
    if (!session || !owner) return slot.onEnd(() => exchange.end());
    session.useStream(exchange);
    exchange.onClose(() => session.detach(exchange));
    slot.onEnd(() => {
      session.detach(exchange);
      exchange.end();
    });
  }
}
