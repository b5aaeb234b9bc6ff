import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { corkBursts, FrameSender } from "@tidewire/transport/internal";
import { type WebSocket, WebSocketServer } from "ws";
import { PROTOCOL_ERROR, Socket, type SocketHandler, type SocketOptions } from "../../io/socket.js";

/** Longer ones are not worth keeping in memory for the next caller. */
const MAX_KEPT_LENGTH = 256 * 1024;

let last: { text: string; frame: Buffer } | undefined;

/** A server's final text frame (RFC 6455, section 5.2). A fan-out asks for the same one many times in a row, and gets one buffer. */
export function textFrame(text: string): Buffer {
  if (last?.text === text) return last.frame;
  const length = Buffer.byteLength(text);
  const start = length < 126 ? 2 : length < 2 ** 16 ? 4 : 10;
  const frame = Buffer.allocUnsafe(start + length);
  frame[0] = 0x81;
  frame[1] = start === 2 ? length : start === 4 ? 126 : 127;
  if (start === 4) frame.writeUInt16BE(length, 2);
  if (start === 10) frame.writeBigUInt64BE(BigInt(length), 2);
  frame.write(text, start);
  last = text.length <= MAX_KEPT_LENGTH ? { text, frame } : undefined;
  return frame;
}

const SOCKET = Symbol("socket");
type Emitter = { [SOCKET]: NodeSocket };

/** All sockets share these, and find their own through `this`. Closures would add 400 bytes to each. */
const LISTENERS = Object.entries({
  message(this: Emitter, data: Buffer, isBinary: boolean) {
    this[SOCKET].received(isBinary ? data : data.toString(), data.length);
  },
  ping(this: Emitter, payload: Buffer) {
    this[SOCKET].received(payload);
  },
  pong(this: Emitter) {
    this[SOCKET].receivedPong();
  },
  // `ws` has refused a frame and sent the close code that fits, but would report 1006.
  error(this: Emitter) {
    this[SOCKET].ended(PROTOCOL_ERROR);
  },
  close(this: Emitter, code: number) {
    this[SOCKET].ended(code);
  },
});

function onData(this: Emitter, chunk: Buffer): void {
  this[SOCKET].receivedBytes(chunk.length);
}

/** A WebSocket of `ws`. Most frames are written past it, since it would frame and copy an event again for each subscriber. */
class NodeSocket extends Socket {
  readonly #webSocket: WebSocket;
  readonly #stream: Duplex;
  readonly #flushed = this.flushed.bind(this);
  /** From its first binary message on, this sends all. */
  #sender: FrameSender | undefined;
  #beforeFrame: (() => void) | undefined;

  constructor(webSocket: WebSocket, stream: Duplex, options: SocketOptions) {
    super(options);
    this.#webSocket = Object.assign(webSocket, { [SOCKET]: this });
    this.#stream = Object.assign(stream, { [SOCKET]: this }).on("data", onData);
    for (const [event, listener] of LISTENERS) webSocket.on(event, listener as () => void);
  }

  get isOpen(): boolean {
    return this.#webSocket.readyState === this.#webSocket.OPEN;
  }

  get backlog(): number {
    return this.#sender?.bufferedBytes ?? this.#stream.writableLength;
  }

  terminate(): void {
    this.#webSocket.terminate();
  }

  /** `ws` also closes by itself, over a frame that is too large. */
  override listen(handler: SocketHandler): void {
    super.listen(handler);
    if (!handler.closing) return;
    const close = this.#webSocket.close.bind(this.#webSocket);
    this.#webSocket.close = (code, reason) => {
      this.handler?.closing?.();
      this.#sender?.flush();
      close(code, reason);
    };
  }

  protected write(data: string | Uint8Array, compress: boolean): void {
    if (this.#sender || typeof data !== "string") {
      this.#sender ??= new FrameSender(this.#webSocket, this.#stream, {
        masked: false,
        defer: process.nextTick,
        copy: Buffer.from,
        onFlushed: this.#flushed,
      });
      return this.#sender.send(data, compress);
    }
    if (!this.options.isBatched) (this.#beforeFrame ??= corkBursts(this.#stream, process.nextTick))();
    this.#stream.write(textFrame(data), this.#flushed);
  }

  protected writeClose(code: number, reason: string): void {
    this.#webSocket.close(code, reason);
  }

  protected writePing(payload: Uint8Array | undefined): void {
    // Its pong is to prove that all before it has arrived.
    this.#sender?.flush();
    this.#webSocket.ping(payload, false, this.#flushed);
  }

  protected override writePong(payload: Uint8Array): void {
    this.#webSocket.pong(payload, false, this.#flushed);
  }

  protected override setReading(isReading: boolean): void {
    if (isReading) this.#webSocket.resume();
    else if (this.isOpen) this.#webSocket.pause();
  }
}

const servers = new WeakMap<SocketOptions, WebSocketServer>();
/** `ws` asks for it in the course of the upgrade, which is synchronous. */
let chosenProtocol: string | undefined;

/** Undefined if `ws` has refused the handshake. */
export function acceptSocket(
  request: IncomingMessage,
  stream: Duplex,
  head: Buffer,
  options: SocketOptions,
  protocol: string | undefined,
): Socket | undefined {
  const { maxMessageBytes, compression = false } = options;
  const server =
    servers.get(options) ??
    new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      perMessageDeflate: compression,
      // `ws` keeps the limit in 32 bits, and takes 0 for none.
      maxPayload: maxMessageBytes < 2 ** 31 ? maxMessageBytes : 0,
      handleProtocols: () => chosenProtocol ?? false,
    });
  let socket: Socket | undefined;
  servers.set(options, server);
  chosenProtocol = protocol;
  server.handleUpgrade(
    request,
    stream,
    head,
    (webSocket) => (socket = new NodeSocket(webSocket, stream, options)),
  );
  return socket;
}
