import { encodeUtf8 } from "@tidewire/transport/internal";
import { Exchange, type ReplyHeaders, type RequestHeaders, wantsWebSocket } from "../../io/exchange.js";
import { cutShort } from "../../io/http-error.js";
import type { Socket, SocketOptions } from "../../io/socket.js";

/** What a runtime has beyond `Request` and `Response`. */
export interface WebServer {
  readonly whyNoSockets?: string;
  /** The client's address and port. */
  readonly peer?: string | undefined;
  /** Undefined if the handshake is malformed. */
  upgrade?(
    options: SocketOptions,
    protocol: string | undefined,
    onClosed: () => void,
  ): { socket: Socket; response: Response } | undefined;
}

/** A request that is answered with a `Response`. */
export class WebExchange extends Exchange {
  readonly response: Promise<Response>;
  readonly whyNoSockets: string | undefined;
  readonly isSecure: boolean;
  readonly connection: object;
  readonly #server: WebServer;
  #resolve: (response: Response) => void = () => undefined;
  #stream: ReadableStreamDefaultController<Uint8Array> | undefined;
  #socket: Socket | undefined;

  constructor(request: Request, url: URL, server: WebServer, connection: object) {
    // Next.js puts its own address in the URL, whatever the client asked for, and HTTP/2 has no Host header.
    const headers: RequestHeaders = { host: url.host, ...Object.fromEntries(request.headers) };
    // Once it has been upgraded, Deno lets nobody read a request, and `authenticate` may need it again.
    const native = wantsWebSocket(headers) ? new Request(url, { headers: request.headers }) : request;
    super({ method: request.method, url: url.pathname + url.search, headers, native });
    this.response = new Promise((resolve) => (this.#resolve = resolve));
    this.whyNoSockets = server.whyNoSockets;
    this.isSecure = url.protocol === "https:";
    this.connection = connection;
    this.#server = server;
    // Deno also aborts a request that has been answered.
    const onAbort = (): void => void (this.isOpen && this.terminate());
    if (request.signal.aborted) onAbort();
    else request.signal.addEventListener("abort", onAbort);
  }

  get backlog(): number {
    return 1 - (this.#stream?.desiredSize ?? 1);
  }

  terminate(): void {
    if (this.#socket) return this.#socket.terminate();
    // A handler cannot cut its connection. This is what a proxy makes of a cut, and clients take it as one.
    this.respond(502, {}, "The outcome is unknown\n");
    // Runtimes log a stream's error, so it is kept for when there is memory to free.
    if (this.backlog > 0)
      this.#stream?.error(new Error("An event stream was cut, since its client did not read"));
    else this.#stream?.close();
    this.closed();
  }

  override closed(): void {
    this.#stream = undefined;
    super.closed();
  }

  override async readBody(onChunk: (chunk: Uint8Array) => boolean): Promise<void> {
    const { body, bodyUsed } = this.request.native as Request;
    if (bodyUsed)
      throw new TypeError("Something has read the request's body; hand it to realtime.fetch first");
    const reader = body?.getReader();
    for (let read; (read = await reader?.read().catch(() => Promise.reject(cutShort())))?.value;)
      if (!onChunk(read.value)) return;
  }

  protected writeReply(status: number, headers: ReplyHeaders, body: string | Uint8Array): void {
    const isEmpty = status === 204 || status === 304 || this.request.method === "HEAD";
    this.#resolve(new Response(isEmpty ? null : (body as BodyInit), { status, headers }));
    queueMicrotask(() => this.closed());
  }

  protected override writeStream(text: string, headers?: ReplyHeaders): void {
    if (headers) {
      const source: UnderlyingDefaultSource<Uint8Array> = {
        start: (controller) => (this.#stream = controller),
        pull: () => queueMicrotask(() => (this.isOpen ? this.flushed() : this.endStream())),
        cancel: () => this.closed(),
      };
      // It is pulled from whenever the runtime has taken all that it holds.
      const body = new ReadableStream(source, { highWaterMark: 1, size: ({ length }) => length });
      this.#resolve(new Response(body, { headers }));
    }
    this.#stream?.enqueue(encodeUtf8(text));
  }

  protected override endStream(): void {
    if (this.backlog === 0) this.terminate();
  }

  protected override writeUpgrade(options: SocketOptions, protocol: string | undefined): Socket | undefined {
    const upgraded = this.#server.upgrade?.(options, protocol, this.closed.bind(this));
    if (upgraded) this.#resolve(upgraded.response);
    else this.writeReply(400, {}, "The WebSocket handshake is malformed\n");
    return (this.#socket = upgraded?.socket);
  }
}
