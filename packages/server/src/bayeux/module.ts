import type { IncomingMessage, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { CONNECT } from "@tidewire/bayeux-client/internal";
import { TidewireError } from "@tidewire/transport";
import { exceeds, tooLarge } from "@tidewire/transport/internal";
import { WebSocketServer } from "ws";
import type { Eventually } from "../base/eventually.js";
import { decodeBody, readBody, readField } from "../http/body.js";
import { allowMethods, HttpError, shuttingDown } from "../http/http-error.js";
import { partsOf } from "../http/json-text.js";
import { startEventStream } from "../http/replies.js";
import { checkCallbackName, parseJsonInput, wantsEventStream } from "../http/requests.js";
import type { Host } from "../route/host.js";
import type { ProtocolModule } from "../route/module.js";
import { claim } from "./admission.js";
import { publish } from "./channel-verbs.js";
import { Dispatch } from "./dispatch.js";
import { Refusal, unknownClient } from "./message.js";
import type { Settings } from "./options.js";
import { refusalReply } from "./replies.js";
import { RequestPeer } from "./request-peer.js";
import { Router } from "./router.js";
import { MAX_UNREAD_BYTES, type EventStream, type Session } from "./session.js";
import { SocketPeer } from "./socket-peer.js";

/** In a drain, how long a client with no call running has to fetch what waits for it. */
const FETCH_GRACE_MS = 1000;
/** Over HTTP, word that the session has ended could overtake its last events on another connection. */
const LINGER_MS = 250;

/** The batch in a form or query. Bayeux lets the field come several times, each with a message or a list of them. */
function batchIn(form: Buffer | string, contentType?: string): string {
  const texts = readField(form, "message", contentType);
  if (texts.length === 0)
    throw new HttpError(400, "Send Bayeux messages as a JSON body, or in a field named message");
  if (texts.length === 1) return texts[0] as string;
  return `[${texts.flatMap((text) => (Array.isArray(parseJsonInput(text)) ? partsOf(text) : text)).join()}]`;
}

/** Bayeux over HTTP, JSONP, server-sent events and WebSocket. */
export class BayeuxModule implements ProtocolModule {
  readonly pollsWhileDraining = true;
  readonly #host: Host;
  readonly #router: Router;
  readonly #sockets: WebSocketServer;
  readonly #windingDown = new WeakMap<Session, { busyAt: number; owedAt: number }>();

  constructor(host: Host, path: string, settings: Settings) {
    this.#host = host;
    this.#router = new Router(host, path, settings);
    const maxPayload = host.limits.maxMessageBytes;
    this.#sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload });
  }

  /** Throws `limit`. */
  publish(channel: string, dataJson: string): Eventually<void> {
    const { maxMessageBytes } = this.#host.limits;
    if (exceeds(dataJson, maxMessageBytes)) throw tooLarge(maxMessageBytes);
    try {
      return publish(this.#router, channel, dataJson);
    } catch (thrown) {
      throw thrown instanceof Refusal
        ? new TidewireError("limit", thrown.error.replace("400::", ""))
        : thrown;
    }
  }

  async handleRequest(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void> {
    const host = this.#host;
    allowMethods(request, "GET", "POST");
    if (request.method === "POST") {
      const body = await readBody(request, host.limits.maxMessageBytes, host.porch);
      const type = request.headers["content-type"];
      const whole = decodeBody(body, type);
      // By its looks, because curl labels JSON as a form and some clients label a form as text.
      const text = /^\s*[[{]/.test(whole) ? whole : batchIn(body, type);
      return new Dispatch(this.#router, new RequestPeer(host, request, response), text).run();
    }
    if (wantsEventStream(request)) return this.#serveStream(request, response, url);
    this.#checkOffered("callback-polling");
    host.origins.checkScript(request, url);
    const peer = new RequestPeer(
      host,
      request,
      response,
      checkCallbackName(url.searchParams.get("jsonp") ?? "jsonpcallback"),
    );
    return new Dispatch(this.#router, peer, batchIn(url.search.slice(1))).run();
  }

  handleUpgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    const host = this.#host;
    this.#checkOffered("websocket");
    const seat = host.seats.take(stream);
    this.#sockets.handleUpgrade(request, stream, head, (socket) => {
      new SocketPeer(this.#router, request, socket, stream, seat);
    });
  }

  windDown(): boolean {
    const { sessions } = this.#router;
    const now = performance.now();
    // The connects that were held are answered a moment after their sessions end.
    const wasEmpty = sessions.size === 0;
    for (const session of sessions.values()) {
      const since = this.#windingDown.get(session) ?? { busyAt: now, owedAt: now };
      this.#windingDown.set(session, since);
      if (session.isBusy) since.busyAt = now;
      if (session.isBusy || session.mailbox.owedLength > 0) since.owedAt = now;
      if (now - since.owedAt >= LINGER_MS || now - since.busyAt >= FETCH_GRACE_MS)
        this.#router.remove(session);
    }
    return wasEmpty;
  }

  disconnect(userId: string): void {
    this.#router.removeUser(userId);
  }

  stats(): Record<string, number> {
    const { sessions, subscribers, backlog } = this.#router;
    return { sessions: sessions.size, subscriptions: subscribers.count, backlogBytes: backlog.bytes };
  }

  close(): void {
    this.#router.forgetAll();
  }

  #checkOffered(transport: string): void {
    if (!this.#router.settings.transports.includes(transport))
      throw new HttpError(400, `${transport} is switched off`);
  }

  async #serveStream(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void> {
    const { gate, seats, state } = this.#host;
    this.#checkOffered("eventsource");
    if (state !== "open") throw shuttingDown();
    gate.checkRate(request);
    const session = this.#router.find(url.pathname.split("/").at(-1));
    const caller = session && (await claim(this.#router, session, request, false));
    if (caller instanceof HttpError && !(caller.status === 401 && session?.standing.restsOnExt)) throw caller;
    // A client that is unknown, or must shake hands again, gets an empty stream. Its connect tells it so, with advice.
    const owner = session?.hasEnded || caller instanceof HttpError ? undefined : caller;
    const seat = seats.take(response, owner);
    if (seat.isOver) return;
    startEventStream(response);
    // A 403 would close a client whose own cookie has changed, when it need only shake hands again.
    if (session && !caller)
      response.write(`data: [${refusalReply({ channel: CONNECT }, 0, unknownClient(false))}]\n\n`);
    if (!session || !owner) return seat.onDismissal(() => response.end());

    const outlet: EventStream = {
      end: () => void (response.writableLength > 0 ? response.destroy() : response.end()),
      write: (json, onFlushed) =>
        void (response.writableEnded || response.writableLength > MAX_UNREAD_BYTES
          ? response.destroy()
          : response.write(Buffer.from(`data: ${json}\n\n`), onFlushed)),
    };
    session.useStream(outlet);
    response.on("close", () => session.detach(outlet));
    seat.onDismissal(() => {
      session.detach(outlet);
      response.end();
    });
  }
}
