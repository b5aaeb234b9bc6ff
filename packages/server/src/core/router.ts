import { quote } from "../base/reporter.js";
import { type Exchange, wantsEventStream, wantsWebSocket } from "../io/exchange.js";
import { HttpError, needsWebSocket, shuttingDown, toHttpError } from "../io/http-error.js";
import { parseRequestUrl } from "../io/input.js";
import type { Core } from "./core.js";
import { allowCrossOrigin, checkOrigin } from "./origins.js";
import type { ProtocolModule } from "./route.js";

/** A protocol at its path. The root's prefix is empty. */
interface Mounted {
  readonly prefix: string;
  readonly module: ProtocolModule;
}

type Middleware = (exchange: Exchange, url: URL) => Promise<void>;

const isAtOrBelow = (address: string, path: string): boolean =>
  address.startsWith(path) && "/?".includes(address.charAt(path.length));

/** Our replies are one user's data, and are never to be run as a script. */
export const COMMON_HEADERS = { "cache-control": "no-store", "x-content-type-options": "nosniff" };

const UPGRADE_DROPPED =
  "A WebSocket was asked for without Upgrade; have your proxy pass on Upgrade and Connection";

/** Hands each request to its route, once it has passed the checks that all routes share. */
export class Router {
  readonly #core: Core;
  readonly #before: Middleware | undefined;
  /** The longest path comes first. */
  readonly #routes: Mounted[];
  /** Until the log has said that they cannot work. */
  readonly #socketOnly: Mounted[];

  /** `before` sees each request ahead of its route, and may hold or answer it. */
  constructor(core: Core, routes: Mounted[], before?: Middleware) {
    this.#before = before;
    this.#core = core;
    this.#routes = [...routes].sort((a, b) => b.prefix.length - a.prefix.length);
    this.#socketOnly = this.#routes.filter(({ module }) => !module.handleRequest);
  }

  /** Whether a request's path and query are a route's. */
  owns(target: string): boolean {
    return this.#routes.some(({ prefix }) => isAtOrBelow(target, prefix));
  }

  serve(exchange: Exchange): void {
    const { request } = exchange;
    this.#route(exchange).catch((thrown: unknown) => {
      const error = toHttpError(thrown, this.#core.reporter, { request });
      if (request.method === "GET" && wantsEventStream(request.headers)) exchange.refuseStream(error);
      else exchange.refuse(error);
    });
  }

  async #route(exchange: Exchange): Promise<void> {
    const { state, settings, reporter } = this.#core;
    const { request, whyNoSockets } = exchange;
    const isUpgrade = wantsWebSocket(request.headers);
    if (!isUpgrade) exchange.setHeaders(COMMON_HEADERS);
    // At any request, since some hosts hang up on an upgrade without showing it to us.
    for (const { prefix } of whyNoSockets ? this.#socketOnly.splice(0) : [])
      reporter.warn(`The route ${quote(prefix)} needs a WebSocket. ${whyNoSockets}`);
    const url = parseRequestUrl(exchange, settings.publicBase?.origin);
    // Parsing has resolved any "..", which may lead out of the route.
    const module = this.#routes.find(({ prefix }) => isAtOrBelow(url.pathname, prefix))?.module;
    if (!module) throw new HttpError(404, "Nothing is served at this path");
    checkOrigin(this.#core, request.headers.origin, url);
    if (!isUpgrade && allowCrossOrigin(exchange)) return;
    if (this.#before) await this.#before(exchange, url);
    if (!exchange.isUnanswered) return;
    if (state === "closed" || (state === "closing" && (isUpgrade || !module.pollsWhileDraining)))
      throw shuttingDown();
    if (whyNoSockets && !module.handleRequest) throw needsWebSocket(`. ${whyNoSockets}`);
    if (!isUpgrade) {
      if (request.headers["sec-websocket-key"]) reporter.warn(UPGRADE_DROPPED);
      if (!module.handleRequest) throw needsWebSocket();
      return module.handleRequest(exchange, url);
    }
    if (!module.handleUpgrade) throw new HttpError(404, "No WebSocket is served at this path");
    if (whyNoSockets) throw new HttpError(400, whyNoSockets);
    await module.handleUpgrade(exchange, url);
  }
}
