import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { Server as NetServer, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { Server as TlsServer } from "node:tls";
import { checkArgument } from "@tidewire/transport/internal";
import type { AppRequests } from "./app-requests.js";

/** Takes the requests and upgrades that are ours. */
export interface Claimant {
  owns(request: IncomingMessage): boolean;
  serveRequest(request: IncomingMessage, response: ServerResponse): void;
  serveUpgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void;
}

/** A request that another server of ours has taken is not the app's. */
const claimed = new WeakSet<IncomingMessage>();

/** Node treats a request as an upgrade only if something listens for upgrades. */
const listenForUpgrades = (): void => undefined;

/**
 * Has Node read a request again without its Upgrade header, as it would have if we were not listening. Java's
 * HttpClient and `curl --http2` offer h2c that way with ordinary requests.
 */
function serveWithoutUpgrade(server: Server, request: IncomingMessage, socket: Socket, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const lines = [`${method} ${url} HTTP/${httpVersion}`];
  for (let index = 0; index < rawHeaders.length; index += 2)
    if (rawHeaders[index]?.toLowerCase() !== "upgrade")
      lines.push(`${rawHeaders[index]}: ${rawHeaders[index + 1]}`);
  socket.unshift(Buffer.concat([Buffer.from(`${lines.join("\r\n")}\r\n\r\n`, "latin1"), head]));
  server.emit(server instanceof TlsServer ? "secureConnection" : "connection", socket);
}

/**
 * Puts `claimant` ahead of all of the server's listeners, those added later too. Being one listener among them would
 * not do: Express would answer 404, and `ws` refuses an upgrade at any path but its own.
 */
export function attach(server: Server, claimant: Claimant, appRequests: AppRequests): void {
  checkArgument(
    server instanceof NetServer && "headersTimeout" in server && !("updateSettings" in server),
    "attach takes a server of node:http or node:https, such as what Express's app.listen() returns, or fastify.server",
  );
  const emit = server.emit.bind(server) as (event: string, ...args: unknown[]) => boolean;

  function takeUpgrade(request: IncomingMessage, socket: Socket, head: Buffer): boolean {
    const isOurs = claimant.owns(request);
    if (!isOurs && server.listeners("upgrade").some((listener) => listener !== listenForUpgrades))
      return false;
    if (isOurs && request.headers.upgrade?.toLowerCase() === "websocket")
      claimant.serveUpgrade(request, socket, head);
    else if (isOurs || isInnermost) serveWithoutUpgrade(server, request, socket, head);
    else return false;
    return true;
  }

  // Another server of ours may have been attached before, and gets its turn.
  const isInnermost = !server.listeners("upgrade").includes(listenForUpgrades);
  if (isInnermost) server.on("upgrade", listenForUpgrades);
  server.emit = (event: string, ...args: unknown[]): boolean => {
    const [request, response] = args as [IncomingMessage, ServerResponse];
    if (event === "upgrade" && takeUpgrade(...(args as [IncomingMessage, Socket, Buffer]))) return true;
    if (event !== "request" && event !== "checkContinue") return emit(event, ...args);
    if (!claimant.owns(request)) {
      const wasHeard = emit(event, ...args);
      if (!claimed.has(request)) appRequests.add(response);
      return wasHeard;
    }
    claimed.add(request);
    if (event === "checkContinue") response.writeContinue();
    claimant.serveRequest(request, response);
    return true;
  };
}
