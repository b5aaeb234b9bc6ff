import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { allowCrossOrigin } from "./cors.js";
import { handleFaultCommand } from "./fault-route.js";
import { FaultInjector, type Faults, type Traffic } from "./faults.js";
import { HttpError, refuseUpgrade, sendError } from "./http.js";
import {
  createModules,
  PROTOCOL_NAMES,
  type ProtocolName,
  type ProtocolOptions,
  protocolUrls,
} from "./protocols.js";
import { serveFile } from "./static-files.js";

/** What {@link startTestServer} takes. */
export interface TestServerOptions extends ProtocolOptions {
  /** Default: 0, any free port. */
  port?: number;
  /** Default: 127.0.0.1. The server has no defences fit for a public network. */
  host?: string;
  /** The largest body or frame accepted. Default: 16 MiB. */
  maxMessageBytes?: number;
  /** Folders to serve as they are, by URL prefix: `{ "/": "public" }`. */
  files?: Record<string, string>;
}

/** A running test server. */
export interface TestServer {
  /** Such as `http://127.0.0.1:8080`. */
  readonly origin: string;
  readonly port: number;
  /** The address to give each protocol's client. */
  readonly urls: Record<ProtocolName, string>;
  readonly faults: Faults;
  /** Cuts every connection and frees the port. It can be called again. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** Longer than clients keep an idle connection, so that a request never races our closing it. */
const KEEP_ALIVE_MS = 65_000;

/** How many pipelined requests may wait on one connection. With one more, it is cut. */
const MAX_PIPELINED = 1000;

function parseRequestUrl(request: IncomingMessage): URL {
  const scheme = request.headers["x-forwarded-proto"] === "https" ? "https" : "http";
  const address = `${scheme}://${request.headers.host}${request.url}`;
  if (!request.url?.startsWith("/") || !URL.canParse(address))
    throw new HttpError(400, "The request's address is malformed");
  return new URL(address);
}

const protocolOf = (url: URL): ProtocolName | undefined =>
  PROTOCOL_NAMES.find((name) => name === url.pathname.split("/")[1]);

/** Starts a server for all five protocols on one port. Its state is in memory. */
export async function startTestServer(options: TestServerOptions = {}): Promise<TestServer> {
  const { port = 0, host = "127.0.0.1", maxMessageBytes = 16 * 1024 * 1024, files = {} } = options;
  const modules = createModules(options, maxMessageBytes);
  const injector = new FaultInjector((protocol) => {
    for (const name of protocol ? [protocol] : PROTOCOL_NAMES) modules[name].forget();
  });
  const sockets = new Set<Socket>();
  const pipelined = new WeakMap<Socket, number>();

  function countPipelined(socket: Socket, change: number): number {
    const count = (pipelined.get(socket) ?? 0) + change;
    pipelined.set(socket, count);
    return count;
  }

  async function serveRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
    response.setHeader("cache-control", "no-store");
    response.setHeader("x-content-type-options", "nosniff");
    const url = parseRequestUrl(request);
    const protocol = protocolOf(url);
    if (url.pathname.startsWith("/faults/"))
      return handleFaultCommand(injector.faults, host, request, response, url);
    if (!protocol) return serveFile(files, response, url);
    if (allowCrossOrigin(request, response)) return;

    const { socket } = request;
    const traffic: Traffic = {
      protocol,
      transport: request.headers.accept?.includes("text/event-stream") ? "eventsource" : "http",
    };
    response.on("close", () => injector.release(socket, traffic));
    await new Promise<void>((resolve) => injector.admit(socket, traffic, resolve));
    if (socket.destroyed) return;
    injector.checkRefusal(traffic);
    if (!modules[protocol].handleRequest)
      throw new HttpError(426, "This protocol needs a WebSocket", { upgrade: "websocket" });
    await modules[protocol].handleRequest(request, response, url);
  }

  async function serveUpgrade(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    const url = parseRequestUrl(request);
    const protocol = protocolOf(url);
    if (!protocol || !modules[protocol].handleUpgrade)
      throw new HttpError(404, "No WebSocket is served at this path");
    const traffic: Traffic = { protocol, transport: "websocket" };
    socket.on("close", () => injector.release(socket, traffic));
    await new Promise<void>((resolve) => injector.admit(socket, traffic, resolve));
    injector.checkRefusal(traffic);
    modules[protocol].handleUpgrade(request, socket, head, url);
  }

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, noDelay: true }, (request, response) => {
    const serve = (): void => {
      serveRequest(request, response).catch((thrown: unknown) => sendError(response, thrown));
    };
    if (response.socket) return serve();
    // Node hands over pipelined requests at once. Each waits its turn, so that replies cannot pile up unread.
    const { socket } = request;
    if (countPipelined(socket, 1) > MAX_PIPELINED) socket.destroy();
    response.once("socket", () => {
      countPipelined(socket, -1);
      // Node is still in the middle of handing the socket over.
      queueMicrotask(serve);
    });
  });
  server.on("upgrade", (request, socket: Socket, head) => {
    // Node stops listening for errors on an upgraded socket, and an unheard one would end the process.
    socket.on("error", () => socket.destroy());
    serveUpgrade(request, socket, head).catch((thrown: unknown) => refuseUpgrade(socket, thrown));
  });
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });

  const closeModules = (): void => PROTOCOL_NAMES.forEach((name) => modules[name].close());
  try {
    await once(server.listen({ port, host, backlog: 4096 }), "listening");
  } catch (cause) {
    closeModules();
    const taken = (cause as NodeJS.ErrnoException).code === "EADDRINUSE";
    const reason = taken
      ? "the port is already in use; choose another, or 0 for any"
      : (cause as Error).message;
    throw new Error(`Cannot listen on ${host}:${port}: ${reason}`, { cause });
  }

  const address = server.address() as AddressInfo;
  const reachableHost =
    host === "0.0.0.0" || host === "::" ? "localhost" : host.includes(":") ? `[${host}]` : host;
  const origin = `http://${reachableHost}:${address.port}`;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= new Promise((resolve) => {
      closeModules();
      server.close(() => resolve());
      for (const socket of sockets) socket.destroy();
    }));
  return {
    origin,
    port: address.port,
    urls: protocolUrls(origin),
    faults: injector.faults,
    close,
    [Symbol.asyncDispose]: close,
  };
}
