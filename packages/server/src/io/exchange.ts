import { Heartbeat, type HeartbeatOptions } from "./heartbeat.js";
import type { HttpError } from "./http-error.js";
import type { Socket, SocketOptions } from "./socket.js";
import { Writer } from "./writer.js";

/** By lower-case name. */
export type RequestHeaders = Record<string, string | undefined>;
export type ReplyHeaders = Record<string, string>;

/** A request without its body. It can outlive its exchange. */
export interface RequestHead {
  readonly method: string;
  /** The path and query, as they came. */
  readonly url: string;
  readonly headers: RequestHeaders;
  /** The runtime's own request, for `authenticate`. */
  readonly native: unknown;
}

const EVENT_STREAM_HEADERS = {
  "content-type": "text/event-stream; charset=utf-8",
  // These keep a proxy from holding events back, in a compressor or in a buffer.
  "cache-control": "no-store, no-transform",
  "x-accel-buffering": "no",
};

export const wantsEventStream = ({ accept }: Record<string, unknown>): boolean =>
  String(accept).includes("text/event-stream");

export const wantsWebSocket = ({ upgrade }: Record<string, unknown>): boolean =>
  String(upgrade).toLowerCase() === "websocket";

/** The subprotocols that an upgrade request offers, if it names any. */
export const offeredSubprotocols = ({ headers }: RequestHead): string[] | undefined =>
  headers["sec-websocket-protocol"]?.split(",").map((name) => name.trim());

/** One HTTP request and its answer, on any runtime: a whole reply, an event stream or a socket. An adapter supplies the I/O. */
export abstract class Exchange extends Writer {
  readonly request: RequestHead;
  #state: "unanswered" | "streaming" | "answered" | "closed" = "unanswered";
  /** For whichever answer follows. */
  headers: ReplyHeaders | undefined;
  #heartbeat: Heartbeat | undefined;
  #onClose: (() => void)[] | undefined;

  constructor(request: RequestHead) {
    super();
    this.request = request;
  }

  /** Why the server that this came to can have no WebSockets, with the cure. Undefined if it can. */
  abstract readonly whyNoSockets: string | undefined;
  abstract readonly isSecure: boolean;
  /** The same for all requests of one network connection, as far as the runtime shows that. */
  abstract readonly connection: object;

  protected abstract writeReply(status: number, headers: ReplyHeaders, body: string | Uint8Array): void;

  // An exchange that can only be upgraded needs none of these three.
  /** Resolves at the end of the body, and rejects with a 400 if it is cut short. `onChunk` says whether it wants more. */
  readBody?(onChunk: (chunk: Uint8Array) => boolean): Promise<void>;
  /** The first call brings the headers. */
  protected writeStream?(text: string, headers?: ReplyHeaders): void;
  protected endStream?(): void;

  /** Undefined if the handshake has failed, which closes the exchange. */
  protected writeUpgrade?(options: SocketOptions, protocol: string | undefined): Socket | undefined;

  get isUnanswered(): boolean {
    return this.#state === "unanswered";
  }

  get isOpen(): boolean {
    return this.#state === "unanswered" || this.#state === "streaming";
  }

  /** Calls `listener` once the answer is over or the client has gone: now, if that is so already. */
  onClose(listener: () => void): void {
    if (this.#state === "closed") listener();
    else this.#onClose = this.#onClose?.concat(listener) ?? [listener];
  }

  setHeaders(headers: ReplyHeaders): void {
    this.headers = { ...this.headers, ...headers };
  }

  /** Adds to a header that is a list, if it has been set. */
  extendHeader(name: string, value: string): void {
    if (this.headers?.[name]) this.headers[name] += `, ${value}`;
  }

  /** Does nothing once there is an answer. */
  respond(status: number, headers: ReplyHeaders = {}, body: string | Uint8Array = ""): void {
    if (!this.isUnanswered) return;
    this.#state = "answered";
    this.writeReply(status, { ...this.headers, ...headers }, body);
  }

  sendJson(json: string | Uint8Array, headers?: ReplyHeaders): void {
    this.respond(200, { "content-type": "application/json; charset=utf-8", ...headers }, json);
  }

  /** `callback` has passed `checkCallbackName`. The comment keeps the reply from starting with the client's bytes. */
  sendJsonp(callback: string, json: string): void {
    this.respond(200, { "content-type": "text/javascript; charset=utf-8" }, `/**/${callback}(${json});`);
  }

  /** Answers with the error, or cuts an answer that has begun. */
  refuse({ status, message, headers }: HttpError): void {
    if (this.#state === "streaming") this.terminate();
    else this.respond(status, { "content-type": "text/plain; charset=utf-8", ...headers }, `${message}\n`);
  }

  /**
   * The same for a request for an event stream. Any status but 200 ends a browser's EventSource for good, so a refusal
   * that may pass is a stream that ends at once. It has no blank line, which could reset the last event's id.
   */
  refuseStream(error: HttpError): void {
    const { status, message, headers } = error;
    if (!this.isUnanswered || (status < 500 && status !== 429)) return this.refuse(error);
    const text = `retry: 1000\n: ${status} ${message}\n`;
    this.extendHeader("access-control-expose-headers", "Tidewire-Status");
    this.respond(200, { ...EVENT_STREAM_HEADERS, ...headers, "tidewire-status": `${status}` }, text);
  }

  /** Starts server-sent events. `opening` lets the client see its first bytes at once. */
  startStream(heartbeat: HeartbeatOptions, opening = ":"): void {
    if (!this.isUnanswered) return;
    this.#state = "streaming";
    this.#heartbeat = new Heartbeat(this, heartbeat);
    this.writeStream?.(`${opening}\n\n`, { ...this.headers, ...EVENT_STREAM_HEADERS });
  }

  /** `data` is one line. */
  send(data: string): void {
    this.sendEvent(`data: ${data}`);
  }

  /** Takes an event's lines, without the blank one that ends it. */
  sendEvent(lines: string): void {
    if (this.#state !== "streaming") return;
    this.#heartbeat?.sent(lines.length);
    this.writeStream?.(`${lines}\n\n`);
  }

  /** Ends a stream after what has been sent. */
  end(): void {
    if (this.#state !== "streaming") return;
    this.#state = "answered";
    this.endStream?.();
  }

  /** Undefined if the request is over, or its handshake is malformed. The exchange closes with the socket. */
  upgrade(options: SocketOptions, protocol = offeredSubprotocols(this.request)?.[0]): Socket | undefined {
    if (!this.isUnanswered) return undefined;
    this.#state = "answered";
    return this.writeUpgrade?.(options, protocol);
  }

  /** A stream's client sends nothing, so its only sign of life is that it takes what we write. */
  beat(): void {
    if (this.backlog === 0) this.sendEvent(":");
  }

  override flushed(): void {
    this.#heartbeat?.heard();
    super.flushed();
  }

  /** For the adapter to call, as often as it likes. */
  closed(): void {
    const listeners = this.#onClose;
    this.#state = "closed";
    this.#onClose = undefined;
    this.#heartbeat?.stop();
    for (const listener of listeners ?? []) listener();
  }
}
