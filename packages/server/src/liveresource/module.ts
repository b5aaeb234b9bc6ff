import { Quota } from "../core/limits.js";
import { publicPath } from "../core/public-base.js";
import type { ProtocolModule } from "../core/route.js";
import { closeOnEnd } from "../core/slots.js";
import { type Exchange, offeredSubprotocols, wantsEventStream } from "../io/exchange.js";
import { allowMethods, HttpError } from "../io/http-error.js";
import type { SocketOptions } from "../io/socket.js";
import { parseAddress } from "./address.js";
import type { RouteContext } from "./context.js";
import { serveMultiplexPoll, servePoll } from "./polls.js";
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
  readonly #route: RouteContext;
  readonly #socketOptions: SocketOptions;
  /** Of the subscriptions on all sockets. */
  readonly #quota: Quota;
  readonly #webhooks: Webhooks;

  constructor(route: RouteContext & { source: Data }) {
    this.source = route.source;
    this.#route = route;
    const { settings, silenceTimeoutMs } = route;
    this.#socketOptions = { ...SOCKET_LIMITS, heartbeatMs: settings.heartbeatMs, silenceTimeoutMs };
    this.#quota = new Quota(route.maxTotalSubscriptions, route.core.limits);
    this.#webhooks = new Webhooks(route.core.limits);
  }

  async handleRequest(exchange: Exchange, url: URL): Promise<void> {
    const { request } = exchange;
    const route = this.#route;
    const [, endpoint, path = ""] = /^(\/_[^/]*)?(.*)$/.exec(url.pathname.slice(route.mount.length)) ?? [];
    route.core.authenticator.checkRate(exchange, Math.max(url.searchParams.getAll("u").length, 1));
    const caller = await route.core.authenticator.require(request);
    const context = { route, exchange, url, caller, publicMount: this.#publicMount(exchange) };
    switch (endpoint) {
      case undefined: {
        const address = parseAddress(path, url.searchParams);
        const writes = address.id && route.write ? ["PUT", "DELETE"] : [];
        allowMethods(request, "GET", "HEAD", ...writes);
        return writes.includes(request.method)
          ? route.write?.(exchange, address)
          : servePoll(context, address);
      }
      case "/_stream":
        allowMethods(request, "GET");
        return serveStream(context, parseAddress(path, url.searchParams));
      case "/_multiplex":
        allowMethods(request, "GET");
        return wantsEventStream(request.headers)
          ? serveMultiplexStream(context)
          : serveMultiplexPoll(context);
      case "/_value-callback":
      case "/_changes-callback":
        return this.#webhooks.serve(context, path, endpoint === "/_value-callback");
      case "/_socket":
        throw new HttpError(426, "This address needs a WebSocket", { upgrade: "websocket" });
      default:
        throw new HttpError(404, "Names that start with _ are reserved");
    }
  }

  async handleUpgrade(exchange: Exchange, url: URL): Promise<void> {
    const route = this.#route;
    const publicMount = this.#publicMount(exchange);
    if (url.pathname !== `${route.mount}/_socket`)
      throw new HttpError(404, `The WebSocket is at ${publicMount}/_socket`);
    const { caller, slot } = await route.core.authenticator.admit(exchange);
    const offered = offeredSubprotocols(exchange.request);
    // Fanout's browser client offers none.
    if (offered?.includes(SUBPROTOCOL) === false)
      throw new HttpError(400, `Offer the subprotocol "${SUBPROTOCOL}", or none`);
    const socket = exchange.upgrade(this.#socketOptions, offered && SUBPROTOCOL);
    if (!socket) return;
    new SocketSession({ route, caller, publicMount }, socket, this.#quota);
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
    const { mount, core } = this.#route;
    return publicPath(exchange, mount, core.publicBase, core.reporter);
  }
}
