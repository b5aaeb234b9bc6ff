import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import {
  attach,
  COMMON_HEADERS,
  type Exchange,
  HttpError,
  inTurn,
  lenientGroup,
  MIB,
  NodeRequest,
  notNegative,
  parseRequestUrl,
  Router,
  rule,
  table,
  toHttpError,
  wantsEventStream,
  wantsWebSocket,
} from "@tidewire/server/internal";
import { handleFaultCommand } from "./fault-route.js";
import { FaultInjector, type Faults, type Traffic } from "./faults.js";
import { createModules, createOpenCore } from "./modules.js";
import { PROTOCOL_NAMES, type ProtocolName, type ProtocolOptions } from "./options.js";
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

const isText = (value: unknown): boolean => typeof value === "string";

const readServerOptions = (options: TestServerOptions): Required<Omit<TestServerOptions, ProtocolName>> =>
  lenientGroup({
    // As text too, since it often comes from the environment.
    port: rule(
      "a whole number from 0 to 65535",
      (value) => /^\d+$/.test(String(value)) && Number(value) <= 65535,
      0,
    ),
    host: rule("a string", isText, "127.0.0.1"),
    maxMessageBytes: notNegative(16 * MIB),
    files: (value, name) =>
      Object.fromEntries(table(rule<string>("a folder's path", isText))(value ?? {}, name)),
  })(options, "startTestServer");

/** Starts a server for all five protocols on one port. Its state is in memory. */
export async function startTestServer(options: TestServerOptions = {}): Promise<TestServer> {
  const { port, host, maxMessageBytes, files } = readServerOptions(options);
  const core = createOpenCore(maxMessageBytes);
  const modules = createModules(core, options);
  const injector = new FaultInjector((protocol) => {
    for (const name of protocol ? [protocol] : PROTOCOL_NAMES) modules[name].forget();
  });
  const sockets = new Set<Socket>();

  async function applyFaults(exchange: Exchange, url: URL): Promise<void> {
    const { headers } = exchange.request;
    const socket = exchange.connection as Socket;
    const protocol = url.pathname.split("/")[1] as ProtocolName;
    const transport = wantsWebSocket(headers)
      ? "websocket"
      : wantsEventStream(headers)
        ? "eventsource"
        : "http";
    const traffic: Traffic = { protocol, transport };
    exchange.onClose(() => injector.release(socket, traffic));
    await new Promise<void>((resolve) =>
      injector.admit(socket, traffic, () => socket.destroyed || resolve()),
    );
    const refusal = injector.findRefusal(traffic);
    // The very status that was asked for, even to an event stream.
    if (refusal) return exchange.refuse(refusal);
    for (const name in modules[protocol].cors === false ? exchange.headers : {})
      if (name.startsWith("access-control-")) delete exchange.headers?.[name];
  }

  async function serveOwn(exchange: Exchange): Promise<void> {
    exchange.setHeaders(COMMON_HEADERS);
    const url = parseRequestUrl(exchange);
    if (wantsWebSocket(exchange.request.headers))
      throw new HttpError(404, "No WebSocket is served at this path");
    if (url.pathname.startsWith("/faults/"))
      return handleFaultCommand(injector.faults, host, core, exchange, url);
    return serveFile(files, exchange, url);
  }

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, noDelay: true }, (_request, response) =>
    inTurn(response, () => {
      const exchange = new NodeRequest(response);
      serveOwn(exchange).catch((thrown: unknown) => exchange.refuse(toHttpError(thrown, core.reporter)));
    }),
  );
  const routes = PROTOCOL_NAMES.map((name) => ({ prefix: `/${name}`, module: modules[name].module }));
  attach(server, new Router(core, routes, applyFaults));
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });

  const closeModules = (): void => PROTOCOL_NAMES.forEach((name) => modules[name].module.close());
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
    urls: {
      backplane: `${origin}/backplane/v1`,
      bayeux: `${origin}/bayeux`,
      bluerpc: `${origin.replace("http", "ws")}/bluerpc`,
      liveresource: `${origin}/liveresource`,
      mbws: `${origin.replace("http", "ws")}/mbws`,
    },
    faults: injector.faults,
    close,
    [Symbol.asyncDispose]: close,
  };
}
