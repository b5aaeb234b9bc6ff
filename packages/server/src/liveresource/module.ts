import { Quota } from "../core/limits.js";
import { publicPath } from "../core/public-base.js";
import type { ProtocolModule } from "../core/route.js";
import { closeOnEnd } from "../core/slots.js";
import { type Exchange, offeredSubprotocols, wantsEventStream } from "../io/exchange.js";
import { allowMethods, HttpError } from "../io/http-error.js";
import { decodeSegment } from "../io/input.js";
import type { SocketOptions } from "../io/socket.js";
import { parseAddress } from "./address.js";
import { serveMultiplexPoll, servePoll } from "./polls.js";
import type { Site, Visit } from "./site.js";
import { SocketSession } from "./socket.js";
import type { Source } from "./source.js";
import { serveMultiplexStream, serveStream } from "./streams.js";
import { Webhooks } from "./webhooks.js";

const SUBPROTOCOL = "liveresource";
/** A request on the socket holds little more than a URI, and its answer is smaller still. */
const SOCKET_LIMITS = { maxMessageBytes: 4096, maxUnreadBytes: 64 * 1024 };

/** Objects and collections, followed by every mechanism. */
export class LiveResourceModule<Data extends Source> implements ProtocolModule {
  readonly source: Data;
  readonly #site: Site;
  readonly #socketOptions: SocketOptions;
  /** Of the subscriptions on all sockets. */
  readonly #quota: Quota;
  readonly #webhooks: Webhooks;

  constructor(site: Site & { source: Data }) {
    this.source = site.source;
    this.#site = site;
    const { settings, silenceTimeoutMs } = site;
    this.#socketOptions = { ...SOCKET_LIMITS, heartbeatMs: settings.heartbeatMs, silenceTimeoutMs };
    this.#quota = new Quota(site.maxTotalSubscriptions, site.core.limits);
    this.#webhooks = new Webhooks(site);
  }

  async handleRequest(exchange: Exchange, url: URL): Promise<void> {
    const { request } = exchange;
    const site = this.#site;
    const [, route, path = ""] = /^(\/_[^/]*)?(.*)$/.exec(url.pathname.slice(site.mount.length)) ?? [];
    site.core.authenticator.checkRate(exchange, Math.max(url.searchParams.getAll("u").length, 1));
    const caller = await site.core.authenticator.require(request);
    const visit = { exchange, url, caller, publicMount: this.#publicMount(exchange) };
    switch (route) {
      case undefined: {
        const address = parseAddress(path, url.searchParams);
        const writes = address.id && site.write ? ["PUT", "DELETE"] : [];
        allowMethods(request, "GET", "HEAD", ...writes);
        return writes.includes(request.method)
          ? site.write?.(exchange, address)
          : servePoll(site, visit, address);
      }
      case "/_stream":
        allowMethods(request, "GET");
        return serveStream(site, visit, parseAddress(path, url.searchParams));
      case "/_multiplex":
        allowMethods(request, "GET");
        return wantsEventStream(request.headers)
          ? serveMultiplexStream(site, visit)
          : serveMultiplexPoll(site, visit);
      case "/_value-callback":
      case "/_changes-callback":
        return this.#serveCallbacks(visit, path, route === "/_value-callback");
      case "/_socket":
        throw new HttpError(426, "This address needs a WebSocket", { upgrade: "websocket" });
      default:
        throw new HttpError(404, "Names that start with _ are reserved");
    }
  }

  async handleUpgrade(exchange: Exchange, url: URL): Promise<void> {
    const site = this.#site;
    const publicMount = this.#publicMount(exchange);
    if (url.pathname !== `${site.mount}/_socket`)
      throw new HttpError(404, `The WebSocket is at ${publicMount}/_socket`);
    const { caller, slot } = await site.core.authenticator.admit(exchange);
    const offered = offeredSubprotocols(exchange.request);
    // Fanout's browser client offers none.
    if (offered?.includes(SUBPROTOCOL) === false)
      throw new HttpError(400, `Offer the subprotocol "${SUBPROTOCOL}", or none`);
    const socket = exchange.upgrade(this.#socketOptions, offered && SUBPROTOCOL);
    if (!socket) return;
    new SocketSession(site, { caller, publicMount }, socket, this.#quota);
    slot.onEnd(closeOnEnd(socket));
  }

  disconnect(userId: string): void {
    this.source.disconnect?.(userId);
  }

  stats(): Record<string, number> {
    return { subscriptions: this.#quota.used, webhooks: this.#webhooks.count };
  }

  close(): void {
    this.#webhooks.clear();
    this.source.close?.();
  }

  #publicMount(exchange: Exchange): string {
    const { mount, core } = this.#site;
    return publicPath(exchange, mount, core.publicBase, core.reporter);
  }

  /** `path` is the resource's, ending in a slash, and then the encoded callback if it names a subscription. */
  async #serveCallbacks(visit: Visit, path: string, isObject: boolean): Promise<void> {
    const end = path.lastIndexOf("/");
    const address = parseAddress(path.slice(0, isObject ? end : end + 1));
    const callback = decodeSegment(path.slice(end + 1));
    allowMethods(visit.exchange.request, callback ? "DELETE" : "POST");
    if (!callback) return this.#webhooks.subscribe(visit, address);
    this.#webhooks.unsubscribe(visit.caller, address, callback);
    visit.exchange.respond(204);
  }
}
