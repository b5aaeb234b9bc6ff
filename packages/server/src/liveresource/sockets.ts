import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { Quota } from "../access/quota.js";
import { HttpError } from "../http/http-error.js";
import { offeredSubprotocols } from "../http/requests.js";
import type { Site } from "./site.js";
import { SocketSession } from "./socket-session.js";

const SUBPROTOCOL = "liveresource";
/** A request holds little more than a URI. */
const MAX_REQUEST_BYTES = 4096;

/** Accepts `multiplex-ws`. */
export class Sockets {
  readonly #site: Site;
  readonly #quota: Quota;
  readonly #server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_REQUEST_BYTES,
    handleProtocols: () => SUBPROTOCOL,
  });

  constructor(site: Site) {
    this.#site = site;
    this.#quota = new Quota(site.maxTotalSubscriptions, site.host.limits);
  }

  get subscriptionCount(): number {
    return this.#quota.used;
  }

  async accept(request: IncomingMessage, stream: Duplex, head: Buffer): Promise<void> {
    const { caller, seat } = await this.#site.host.gate.admit(request, stream);
    // Fanout's browser client offers none.
    if (offeredSubprotocols(request)?.includes(SUBPROTOCOL) === false)
      throw new HttpError(400, `Offer the subprotocol "${SUBPROTOCOL}", or none`);
    if (seat.isOver) return;
    this.#server.handleUpgrade(request, stream, head, (socket) => {
      const session = new SocketSession(this.#site, caller, socket, stream, this.#quota);
      seat.onDismissal((why) => session.dismiss(why));
    });
  }
}
