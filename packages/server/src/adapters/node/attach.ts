import { subscribe } from "node:diagnostics_channel";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { checkArgument } from "@tidewire/transport/internal";
import { hasMethods } from "../../base/options.js";
import type { Router } from "../../core/router.js";
import { wantsWebSocket } from "../../io/exchange.js";
import type { AppRequests } from "./app-requests.js";
import { inTurn, NodeRequest, NodeUpgrade } from "./exchange.js";

/** What Node has from 22.21 and 24.9 on: a say in which requests are upgrades, before their bodies are parsed. */
type AnyServer = Server & {
  shouldUpgradeCallback?(request: IncomingMessage): boolean;
  ALPNProtocols?: unknown;
};

const NEEDS_HTTP1 = "This server takes only HTTP/2; a WebSocket needs createSecureServer with allowHTTP1";

/** A request that another server of ours has taken is not the app's. */
const claimed = new WeakSet<IncomingMessage>();

/** Node treats a request as an upgrade only if something listens for upgrades. */
const listenForUpgrades = (): void => undefined;

/**
 * Has an older Node read a request again without its Upgrade header, as it would have if we were not listening.
 * Java's HttpClient and `curl --http2` offer h2c that way with ordinary requests.
 */
function serveWithoutUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const lines = [`${method} ${url} HTTP/${httpVersion}`];
  for (let index = 0; index < rawHeaders.length; index += 2)
    if (rawHeaders[index]?.toLowerCase() !== "upgrade")
      lines.push(`${rawHeaders[index]}: ${rawHeaders[index + 1]}`);
  socket.unshift(Buffer.concat([Buffer.from(`${lines.join("\r\n")}\r\n\r\n`, "latin1"), head]));
  server.emit("encrypted" in socket ? "secureConnection" : "connection", socket);
}

/**
 * Puts `router` ahead of all of the server's listeners, those added later too. Being one listener among them would
 * not do: Express would answer 404, and `ws` refuses an upgrade at any path but its own. `main` has the app's listeners
 * for upgrades.
 */
function intercept(server: AnyServer, main: Server, router: Router, appRequests?: AppRequests): void {
  const emit = server.emit.bind(server) as (event: string, ...args: unknown[]) => boolean;
  const isHttp2Only = "updateSettings" in server && !String(server.ALPNProtocols).includes("http/1.1");
  const owns = ({ url = "" }: IncomingMessage): boolean => router.owns(url);
  const appTakesUpgrades = (): boolean =>
    main.listeners("upgrade").some((listener) => listener !== listenForUpgrades);
  // Another server of ours may have been attached before, and gets its turn.
  const isInnermost = !server.listeners("upgrade").includes(listenForUpgrades);
  if (isInnermost) server.on("upgrade", listenForUpgrades);

  const shouldUpgrade = server.shouldUpgradeCallback?.bind(server);
  if (shouldUpgrade)
    server.shouldUpgradeCallback = (request) =>
      owns(request)
        ? wantsWebSocket(request.headers)
        : (!isInnermost || appTakesUpgrades()) && shouldUpgrade(request);

  function takeUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): boolean {
    if (owns(request) && wantsWebSocket(request.headers))
      router.serve(new NodeUpgrade(request, socket, head));
    else if (owns(request) || (isInnermost && !appTakesUpgrades()))
      serveWithoutUpgrade(server, request, socket, head);
    else return false;
    return true;
  }

  server.emit = function emitPastRoutes(event: string, ...args: unknown[]): boolean {
    const [request, response] = args as [IncomingMessage, ServerResponse];
    if (event === "upgrade" && takeUpgrade(...(args as [IncomingMessage, Duplex, Buffer]))) return true;
    if (event !== "request" && event !== "checkContinue") return emit(event, ...args);
    if (!owns(request)) {
      const wasHeard = emit(event, ...args);
      if (!claimed.has(request)) appRequests?.add(response);
      return wasHeard;
    }
    claimed.add(request);
    if (event === "checkContinue") response.writeContinue();
    inTurn(response, () => router.serve(new NodeRequest(response, isHttp2Only ? NEEDS_HTTP1 : undefined)));
    return true;
  };
}

/** By a server's request listener, what to do with each of its siblings. */
let siblingSetUps: WeakMap<object, ((sibling: Server) => void)[]> | undefined;
const seen = new WeakSet<object>();

/**
 * For each further address of `localhost`, Fastify makes a sibling server that it shows to nobody. One is known at its
 * first connection: it has the same request listener, and hands its upgrades to the first server's `emit`.
 */
function findSibling(message: unknown): void {
  const { server } = (message as { socket: { server?: Server } }).socket;
  if (!server || seen.has(server)) return;
  seen.add(server);
  if (!server.listeners("upgrade").some(({ name }) => name.startsWith("bound emit"))) return;
  for (const setUp of siblingSetUps?.get(server.listeners("request")[0] as object) ?? []) setUp(server);
}

export function attach(server: Server, router: Router, appRequests?: AppRequests): void {
  // By its shape, since Bun's is no instance of Node's classes.
  checkArgument(
    hasMethods(server, "emit", "listen", "listeners") &&
      ("headersTimeout" in server || "updateSettings" in server),
    "attach takes a server of node:http, node:https or node:http2, such as what Express's app.listen() returns, or fastify.server",
  );
  intercept(server, server, router, appRequests);
  seen.add(server);
  const [listener] = server.listeners("request");
  if (!listener) return;
  if (!siblingSetUps) subscribe("net.server.socket", findSibling);
  siblingSetUps ??= new WeakMap();
  const setUp = (sibling: Server): void => intercept(sibling, server, router, appRequests);
  siblingSetUps.set(listener, [...(siblingSetUps.get(listener) ?? []), setUp]);
}
