import type { Attempt } from "@tidewire/transport";
import { CLOSE_TIMEOUT_MS, finished } from "@tidewire/transport/internal";
import { runHooks } from "../hooks/pipeline.js";
import type { Request } from "../session/request.js";
import type { Session } from "../session/session.js";
import type { BayeuxTransport } from "../transports/carrier.js";
import { DISCONNECT } from "../wire/channel.js";
import type { BayeuxMessage } from "../wire/message.js";
import { Link } from "./link.js";

/** Sends what cannot go on the usual link, because that is ending, to the latest address with its credentials. */
export class OutOfBand {
  latest: { attempt: Attempt; url: URL } | undefined;
  readonly #session: Session;
  #dismissal: Attempt | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  /**
   * For a page that is leaving: sends all that is queued and then `last`, waiting for nothing. Returns false if there is
   * no way to. A browser cancels a page's requests before `pagehide`, so unless `link` is a socket, they go on an HTTP
   * link of their own, with no connect.
   */
  sendLast(link: Link | undefined, last: Request[]): boolean {
    const session = this.#session;
    if (link?.isUsable && link.carrier.isSocket) {
      void link.sendNow([...session.queue.takeAll(), ...last]);
      return true;
    }
    const transport = this.#httpTransport();
    if (!this.latest || !session.handshake || !transport) return false;
    link?.requests.recall();
    const requests = [...session.queue.takeAll(), ...last];
    const own = new Link(this.latest.attempt.fork(), transport.name, session);
    own.attempt.setTimeLimit(CLOSE_TIMEOUT_MS);
    void own.open(transport, this.latest.url).then(() => own.sendNow(requests));
    return true;
  }

  /** Disconnects a session that is being replaced. If that fails, it expires by itself. */
  dismiss(link: Link | undefined): void {
    const { transports, extensions } = this.#session.context;
    const socket = link?.carrier.isSocket ? link : undefined;
    // CometD knows a socket's session on no other transport.
    const transport = socket
      ? transports.find(({ name }) => name === socket.transport)
      : this.#httpTransport();
    const message = { channel: DISCONNECT };
    this.#session.stamp(message);
    // The socket is about to close, and cannot wait for a hook.
    if (socket && !extensions.some((extension) => extension.outgoing)) {
      socket.carrier.send(JSON.stringify([message])).catch(() => undefined);
    } else if (transport && this.latest) {
      this.stopDismissing();
      const attempt = (this.#dismissal = this.latest.attempt.fork());
      attempt.setTimeLimit(CLOSE_TIMEOUT_MS);
      this.#sendAlone(attempt, this.latest.url, transport, message).catch(attempt.end);
    }
  }

  stopDismissing(): void {
    this.#dismissal?.end(finished());
  }

  /** The answer is not read, since what it says would be taken to be about the new session. */
  async #sendAlone(
    attempt: Attempt,
    url: URL,
    transport: BayeuxTransport,
    plain: BayeuxMessage,
  ): Promise<void> {
    const end = (): void => attempt.end(finished());
    const message = await attempt.race(runHooks(this.#session.context.extensions, "outgoing", plain));
    if (!message) return end();
    const carrier = await transport.open({ attempt, url, receive: end });
    await carrier.send(JSON.stringify([message]));
    if (!carrier.isSocket) end();
  }

  #httpTransport(): BayeuxTransport | undefined {
    return this.#session.context.transports.find(
      ({ name }) => name !== "websocket" && this.#session.offers(name),
    );
  }
}
