import { TidewireError } from "@tidewire/transport";
import { checkArgument, hasLoneSurrogate } from "@tidewire/transport/internal";
import { group } from "../base/options.js";
import { Quota } from "../core/limits.js";
import { publicPath } from "../core/public-base.js";
import { Mounting, type ProtocolModule, type Route } from "../core/route.js";
import { closeOnEnd } from "../core/slots.js";
import type { User } from "../core/user.js";
import { type Exchange, offeredSubprotocols, wantsEventStream } from "../io/exchange.js";
import { allowMethods, HttpError, needsWebSocket } from "../io/http-error.js";
import type { SocketOptions } from "../io/socket.js";
import { type Address, parseAddress } from "./address.js";
import { AppSource } from "./app-source.js";
import type { RouteContext } from "./context.js";
import { callbackCheck } from "./loader.js";
import { LIVERESOURCE_RULES, type LiveResourceRouteOptions } from "./options.js";
import { serveMultiplexPoll, servePoll } from "./polls.js";
import { SocketSession } from "./socket.js";
import type { Source } from "./source.js";
import { serveMultiplexStream, serveStream } from "./streams.js";
import { Webhooks } from "./webhooks.js";

/** The app's own data, served with the links that let a client follow it. */
export interface LiveResourceRoute<U extends User = User> extends Route<U> {
  /**
   * Says that what `load` gives for a path may have changed. Call it after the write is committed. An item's path
   * covers its collection, and a collection's covers all of its items.
   */
  changed(path: string): Promise<void>;
}

const SUBPROTOCOL = "liveresource";
/** A request on the socket holds little more than a URI, and its answer is smaller still. */
const SOCKET_LIMITS = { maxMessageBytes: 4096, maxUnreadBytes: 64 * 1024 };
/** Over all sockets. */
const MAX_TOTAL_SUBSCRIPTIONS = 20_000;
/** A client that answers no ping and reads nothing for this many heartbeats is dead. */
const MAX_SILENT_BEATS = 4;

/** As in a URL, but text that is plainly not encoded is taken as it stands. */
function readPath(path: unknown): Address {
  checkArgument(
    typeof path === "string" && path.startsWith("/") && !hasLoneSurrogate(path),
    'changed takes a path below the route, such as "/todos/7"',
  );
  try {
    return parseAddress(path.replace(/%(?![\da-f]{2})/gi, "%25"));
  } catch (thrown) {
    throw new TidewireError("invalid-argument", (thrown as Error).message);
  }
}

/** Serves LiveResource by every mechanism. Writes stay the app's own routes. */
export function liveresource<U extends User = User>(
  options: LiveResourceRouteOptions<U>,
): LiveResourceRoute<U> {
  const given = group(LIVERESOURCE_RULES)(options, "liveresource");
  const advertise = given.advertise.filter(
    (relation) => given.allowCallback ?? !relation.endsWith("-callback"),
  );
  const silenceTimeoutMs = given.heartbeatMs * MAX_SILENT_BEATS;
  const settings = { ...given, advertise, silenceTimeoutMs };
  const mounting = new Mounting((core, mount) => {
    const source = new AppSource(core, mount, settings);
    const checkCallback = callbackCheck(core, settings);
    return new LiveResourceModule({ core, mount, settings, source, checkCallback });
  });
  return {
    protocol: "liveresource",
    mounting,
    async changed(path) {
      await mounting.module.route.source.log.record(readPath(path));
    },
  };
}

/** Objects and collections, followed by every mechanism. */
export class LiveResourceModule<Data extends Source> implements ProtocolModule {
  readonly route: RouteContext & { source: Data };
  readonly #socketOptions: SocketOptions;
  /** Of the subscriptions on all sockets. */
  readonly #quota: Quota;
  readonly #webhooks: Webhooks;

  constructor(route: RouteContext & { source: Data }) {
    this.route = route;
    const { heartbeatMs, silenceTimeoutMs } = route.settings;
    this.#socketOptions = { ...SOCKET_LIMITS, heartbeatMs, silenceTimeoutMs };
    this.#quota = new Quota(MAX_TOTAL_SUBSCRIPTIONS, route.core.limits);
    this.#webhooks = new Webhooks(route.core.limits);
  }

  async handleRequest(exchange: Exchange, url: URL): Promise<void> {
    const { request } = exchange;
    const { route } = this;
    const [, endpoint, path = ""] = /^(\/_[^/]*)?(.*)$/.exec(url.pathname.slice(route.mount.length)) ?? [];
    route.core.authenticator.checkRate(exchange, Math.max(url.searchParams.getAll("u").length, 1));
    const caller = await route.core.authenticator.require(request);
    const context = {
      route,
      exchange,
      url,
      caller,
      publicMount: publicPath(route.core, exchange, route.mount),
    };
    switch (endpoint) {
      case undefined: {
        const address = parseAddress(path, url.searchParams);
        const writes = address.id && route.write ? ["PUT", "DELETE"] : [];
        allowMethods(request, "GET", "HEAD", ...writes);
        if (writes.includes(request.method)) return route.write?.(exchange, address);
        return servePoll(context, address);
      }
      case "/_stream":
        allowMethods(request, "GET");
        return serveStream(context, parseAddress(path, url.searchParams));
      case "/_multiplex":
        allowMethods(request, "GET");
        if (wantsEventStream(request.headers)) return serveMultiplexStream(context);
        return serveMultiplexPoll(context);
      case "/_value-callback":
      case "/_changes-callback":
        return this.#webhooks.serve(context, path, endpoint === "/_value-callback");
      case "/_socket":
        throw needsWebSocket();
      default:
        throw new HttpError(404, "Names that start with _ are reserved");
    }
  }

  async handleUpgrade(exchange: Exchange, url: URL): Promise<void> {
    const { route } = this;
    const publicMount = publicPath(route.core, exchange, route.mount);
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
    slot.onEnd = closeOnEnd(socket);
  }

  disconnect(userId: string): void {
    this.route.source.disconnect?.(userId);
  }

  stats(): Record<string, number> {
    return { subscriptions: this.#quota.used, webhooks: this.#webhooks.count };
  }

  close(): void {
    this.#webhooks.clear();
    this.route.source.close?.();
  }
}
