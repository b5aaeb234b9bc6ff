import { utf8Length } from "@tidewire/transport/internal";
import { hasMethods } from "../../base/options.js";
import { ABNORMAL, PROTOCOL_ERROR, Socket, type SocketOptions } from "../../io/socket.js";
import type { WebServer } from "./exchange.js";

/** What we use of Bun's `ServerWebSocket`. Older ones cannot pause. */
interface BunWebSocket {
  readonly data: BunSocket;
  readonly readyState: number;
  send(data: string | Uint8Array, compress: boolean): number;
  getBufferedAmount(): number;
  ping(payload?: Uint8Array): unknown;
  close(code: number, reason: string): void;
  terminate(): void;
  pause?(): void;
  resume?(): void;
}

/** What we use of Bun's `Server`. */
interface BunServer {
  upgrade(request: Request, options: { data: BunSocket; headers?: Record<string, string> }): boolean;
  timeout(request: Request, seconds: number): void;
  requestIP(request: Request): { address: string; port: number } | null;
}

/** For the `websocket` option of `Bun.serve`. Its other members are Bun's own settings and callbacks. */
export interface BunWebSocketHandler {
  message(socket: unknown, data: string | Uint8Array): void;
}

const OPEN = 1;

class BunSocket extends Socket {
  /** Bun opens it in the course of the upgrade. */
  webSocket!: BunWebSocket;
  readonly onClosed: () => void;

  constructor(options: SocketOptions, onClosed: () => void) {
    super(options);
    this.onClosed = onClosed;
  }

  get isOpen(): boolean {
    return this.webSocket.readyState === OPEN;
  }

  get backlog(): number {
    return this.webSocket.getBufferedAmount();
  }

  terminate(): void {
    this.webSocket.terminate();
  }

  protected write(data: string | Uint8Array): void {
    // Bun has dropped it, and the client must not go on as if it had not.
    if (this.webSocket.send(data, false) === 0 && data.length > 0) this.terminate();
  }

  protected writeClose(code: number, reason: string): void {
    this.webSocket.close(code, reason);
  }

  protected writePing(payload: Uint8Array | undefined): void {
    this.webSocket.ping(payload);
  }

  protected override setReading(isReading: boolean): void {
    if (this.isOpen) this.webSocket[isReading ? "resume" : "pause"]?.();
  }
}

/** Bun has one limit for all sockets, so a route with a lower one refuses a message only once it is whole. */
export function bunHandler(maxMessageBytes: number): BunWebSocketHandler {
  const handler = {
    maxPayloadLength: Math.min(maxMessageBytes, 2 ** 31 - 1),
    // Bun would drop messages past its limit, and has no reason to time a socket that has our heartbeat.
    backpressureLimit: 0,
    idleTimeout: 0,
    sendPings: false,
    open: (webSocket: BunWebSocket) => void (webSocket.data.webSocket = webSocket),
    message: ({ data: socket }: BunWebSocket, data: string | Uint8Array) =>
      socket.received(data, typeof data === "string" ? utf8Length(data) : data.length),
    ping: ({ data: socket }: BunWebSocket, payload: Uint8Array) => socket.received(payload),
    pong: ({ data: socket }: BunWebSocket) => socket.receivedPong(),
    drain: ({ data: socket }: BunWebSocket) => socket.flushed(),
    close({ data: socket }: BunWebSocket, code: number, reason: string) {
      // It reports 1006 for a frame that it has refused. It may also be in the middle of one of our calls.
      const isRefusal = code === ABNORMAL && /too big|invalid/i.test(reason);
      queueMicrotask(() => {
        socket.ended(isRefusal ? PROTOCOL_ERROR : code);
        socket.onClosed();
      });
    },
  };
  return handler;
}

/** Undefined unless `context` is Bun's server. */
export function bunServer(request: Request, context: unknown, hasHandler: boolean): WebServer | undefined {
  if (!hasMethods(context, "upgrade", "timeout", "requestIP")) return undefined;
  const server = context as BunServer;
  const address = server.requestIP(request);
  const peer = address ? `${address.address} ${address.port}` : undefined;
  // By default Bun cuts a request after 10 s of silence, and polls are held for longer.
  server.timeout(request, 0);
  if (!hasHandler) return { peer, whyNoSockets: "Give Bun.serve the option websocket: realtime.websocket" };
  return {
    peer,
    upgrade(options, protocol, onClosed) {
      const socket = new BunSocket(options, onClosed);
      const headers = protocol ? { "sec-websocket-protocol": protocol } : undefined;
      if (!server.upgrade(request, { data: socket, headers })) return void socket.ended(ABNORMAL);
      // Bun ignores the response, but frameworks such as Hono insist on one.
      return { socket, response: new Response() };
    },
  };
}
