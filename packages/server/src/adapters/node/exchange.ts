import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Http2ServerResponse } from "node:http2";
import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { Exchange, type ReplyHeaders, type RequestHead, type RequestHeaders } from "../../io/exchange.js";
import { cutShort } from "../../io/http-error.js";
import type { Socket, SocketOptions } from "../../io/socket.js";
import { acceptSocket } from "./socket.js";

/** How many pipelined requests may wait on one connection. With one more, it is cut. */
const MAX_PIPELINED = 1000;

const pipelined = new WeakMap<object, { count: number }>();

/** Node hands over pipelined requests at once. Each waits its turn, so that replies cannot pile up unread. */
export function inTurn(response: ServerResponse, serve: () => void): void {
  const { socket, httpVersionMajor } = response.req;
  if (response.socket || httpVersionMajor === 2) return serve();
  const waiting = pipelined.get(socket) ?? { count: 0 };
  pipelined.set(socket, waiting);
  if (++waiting.count > MAX_PIPELINED) socket.destroy();
  response.once("socket", () => {
    waiting.count--;
    // Node is still in the middle of handing the socket over.
    queueMicrotask(serve);
  });
}

const headOf = (native: IncomingMessage): RequestHead => ({
  method: native.method ?? "",
  url: native.url ?? "",
  headers: native.headers as RequestHeaders,
  native,
});

abstract class NodeExchange extends Exchange {
  get isSecure(): boolean {
    return !!(this.connection as Partial<TLSSocket>).encrypted;
  }
}

/** An ordinary request. That of `node:http2` has the same methods. */
export class NodeRequest extends NodeExchange {
  readonly whyNoSockets: string | undefined;
  /** Its socket, or over HTTP/2 its session. */
  readonly connection: object;
  readonly #response: ServerResponse;
  readonly #http2: Http2ServerResponse["stream"] | undefined;
  readonly #flushed = (): void => this.flushed();

  constructor(response: ServerResponse, whyNoSockets?: string) {
    super(headOf(response.req));
    this.whyNoSockets = whyNoSockets;
    this.#response = response;
    this.#http2 = (response as Partial<Pick<Http2ServerResponse, "stream">>).stream;
    this.connection = this.#http2?.session ?? response.req.socket;
    if (response.destroyed) this.closed();
    else response.on("close", () => this.closed());
  }

  get backlog(): number {
    return this.#response.writableLength;
  }

  terminate(): void {
    // Without an error, an HTTP/2 stream would seem to have ended well.
    this.#response.destroy(this.#http2 && new Error("The reply was cut"));
  }

  override readBody(onChunk: (chunk: Uint8Array) => void): Promise<void> {
    const { req } = this.#response;
    return new Promise((resolve, reject) => {
      const fail = (): void => void (req.readableEnded || reject(cutShort()));
      if (req.destroyed) fail();
      req.on("data", onChunk).on("end", resolve).on("aborted", fail).on("error", fail).on("close", fail);
    });
  }

  protected writeReply(status: number, headers: ReplyHeaders, body: string | Uint8Array): void {
    // Text would stay on the heap for as long as the client does not read it.
    const bytes = typeof body === "string" ? Buffer.from(body) : body;
    const closing = headers.connection === "close" ? this.#http2?.session : undefined;
    if (status !== 204 && status !== 304) headers["content-length"] = `${bytes.length}`;
    // HTTP/2 forbids these.
    if (this.#http2) for (const name of ["connection", "upgrade"]) delete headers[name];
    this.#response.writeHead(status, headers).end(bytes);
    closing?.close();
  }

  protected override writeStream(text: string, headers?: ReplyHeaders): void {
    if (headers) this.#response.writeHead(200, headers);
    this.#response.write(Buffer.from(text), this.#flushed);
  }

  protected override endStream(): void {
    this.#response.end();
  }
}

/** A request for a WebSocket, for which Node has given up its connection. */
export class NodeUpgrade extends NodeExchange {
  readonly whyNoSockets = undefined;
  readonly backlog = 0;
  readonly connection: Duplex;
  /** What came after the request. It is a view of a whole read, and so is not kept for longer than need be. */
  #head: Buffer | undefined;

  constructor(request: IncomingMessage, stream: Duplex, head: Buffer) {
    super(headOf(request));
    this.connection = stream;
    this.#head = head;
    // Node stops listening for errors on an upgraded socket, and an unheard one would end the process.
    stream.on("error", stream.destroy).on("close", this.closed.bind(this));
  }

  terminate(): void {
    this.connection.destroy();
  }

  protected writeReply(status: number, headers: ReplyHeaders, body: string): void {
    if (!this.connection.writable) return this.terminate();
    const all = { ...headers, connection: "close", "content-length": Buffer.byteLength(body) };
    const lines = Object.entries(all)
      .map(([name, value]) => `${name}: ${value}\r\n`)
      .join("");
    this.connection.end(`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\n${lines}\r\n${body}`, () =>
      this.terminate(),
    );
  }

  protected override writeUpgrade(options: SocketOptions, protocol: string | undefined): Socket | undefined {
    const head = this.#head as Buffer;
    this.#head = undefined;
    return acceptSocket(this.request.native as IncomingMessage, this.connection, head, options, protocol);
  }
}
