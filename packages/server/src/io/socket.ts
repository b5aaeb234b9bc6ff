import { Fifo } from "@tidewire/transport/internal";
import { MIB } from "../base/options.js";
import { Heartbeat, type HeartbeatOptions } from "./heartbeat.js";
import { Writer } from "./writer.js";

export const NORMAL = 1000;
export const ABNORMAL = 1006;
/** Also what a handler is told when the runtime has refused a frame, whichever code the client got. */
export const PROTOCOL_ERROR = 1002;
export const POLICY = 1008;
export const TOO_LARGE = 1009;
export const FAILED = 1011;
/** The server is restarting. MBWS keeps its connection through this code. */
export const RESTARTING = 1012;
export const TRY_LATER = 1013;

const MAX_REASON_BYTES = 123;
const MAX_UNREAD_BYTES = 4 * MIB;
/** What may arrive after a pause, beside one message. Only a runtime that cannot stop reading comes near it. */
const MAX_HELD_BYTES = 4 * MIB;
const HELD_FRAME_BYTES = 32;

/** What all sockets of a route have in common. */
export interface SocketOptions extends HeartbeatOptions {
  readonly maxMessageBytes: number;
  /** A client that leaves more than this unread is not read from either, so that answers cannot pile up. Default: 4 MiB. */
  readonly maxUnreadBytes?: number;
  /** Whether permessage-deflate is accepted. Only a route that sends no text may ask for it. */
  readonly compression?: boolean;
  /** Whether the route joins its own bursts, so that no frame need wait for another. */
  readonly isBatched?: boolean;
  /** Sent in place of each ping where the runtime has none, for clients that count on them. */
  readonly pingMessage?: Uint8Array;
}

/** A protocol's side of a socket. */
export interface SocketHandler {
  message(data: string | Uint8Array, bytes: number): void;
  /** Comes once and last: as we start to close, or when the client has gone. */
  closed(code: number): void;
  /** A close frame is about to be sent, and nothing can follow it. */
  closing?(): void;
  /** Takes the place of each heartbeat's ping. With `isDelayed`, the last pong may be stuck behind other data. */
  beat?(isDelayed: boolean): void;
  /** Takes the place of {@link Socket.pong}. */
  ping?(payload: Uint8Array): void;
  pong?(): void;
  /** Some bytes have come, perhaps only a part of a message. Not every runtime shows them. */
  read?(bytes: number): void;
}

interface HeldFrame {
  readonly data: string | Uint8Array;
  /** Undefined for a ping. */
  readonly bytes: number | undefined;
}

/** One WebSocket, on any runtime: its heartbeat, its pauses and its limits. An adapter supplies the I/O. */
export abstract class Socket extends Writer {
  readonly options: SocketOptions;
  /** Undefined once the socket has closed. */
  protected handler: SocketHandler | undefined;
  readonly #heartbeat: Heartbeat;
  /** Why it is not read, and the frames that have come all the same. */
  #pause: { reasons: Set<string>; held: Fifo<HeldFrame>; heldBytes: number } | undefined;
  /** What the latest read brought: the end of a frame, or since the last beat only a part of one. */
  #progress: "frame" | "part" | undefined;

  constructor(options: SocketOptions) {
    super();
    this.options = options;
    this.#heartbeat = new Heartbeat(this, options);
  }

  /** Bytes may be used again as soon as it returns. */
  protected abstract write(data: string | Uint8Array, compress: boolean): void;
  protected abstract writeClose(code: number, reason: string): void;
  protected abstract writePing(payload: Uint8Array | undefined): void;
  /** Not for a runtime that answers pings by itself. */
  protected writePong?(payload: Uint8Array): void;
  protected setReading?(isReading: boolean): void;

  protected get isHolding(): boolean {
    return !!this.#pause?.held.length;
  }

  /** A route calls it as soon as it has the socket. */
  listen(handler: SocketHandler): void {
    this.handler = handler;
  }

  send(data: string | Uint8Array, compress = false): void {
    if (!this.isOpen) return;
    this.#heartbeat.sent(data.length);
    this.write(data, compress);
    this.#limitBacklog();
  }

  ping(payload?: Uint8Array): void {
    if (!this.isOpen) return;
    this.#heartbeat.probed();
    this.writePing(payload);
  }

  pong(payload: Uint8Array): void {
    if (!this.isOpen) return;
    this.writePong?.(payload);
    this.#limitBacklog();
  }

  /** Starts the close handshake. The handler gets nothing more, not even what was held. */
  close(code: number, reason: string): void {
    const { handler } = this;
    if (!handler) return;
    const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(MAX_REASON_BYTES));
    this.handler = undefined;
    handler.closing?.();
    this.#pause = undefined;
    // Or it would never see the answer. The heartbeat goes on, in case none comes.
    this.setReading?.(true);
    this.writeClose(code, reason.slice(0, read));
    handler.closed(code);
  }

  /** The handler gets no message for as long as there is any reason to pause. */
  setPaused(reason: string, isPaused: boolean): void {
    if (isPaused && this.handler) {
      this.#pause ??= { reasons: new Set(), held: new Fifo(), heldBytes: 0 };
      if (this.#pause.reasons.size === 0) this.setReading?.(false);
      this.#pause.reasons.add(reason);
    } else if (this.#pause?.reasons.delete(reason)) queueMicrotask(() => this.#resume());
  }

  beat(isDelayed: boolean): void {
    const reasons = this.#pause?.reasons;
    // We cannot see the pongs of a client that we do not read. That is no excuse if it is the one who does not read.
    const isUnheard = !!reasons && !reasons.has("backlog");
    const isUploading = this.#progress === "part";
    this.#progress = undefined;
    if (isUnheard) this.receivedPong();
    if (this.handler?.beat) this.handler.beat(isDelayed || isUnheard || isUploading);
    else this.ping();
  }

  // The rest is for the adapter to call.

  /** After the frames that these bytes have completed. */
  receivedBytes(bytes: number): void {
    this.#progress = this.#progress === "frame" ? undefined : "part";
    this.#heartbeat.heard();
    this.handler?.read?.(bytes);
  }

  /** A message, or without `bytes` a ping, which keeps its place among them. */
  received(data: string | Uint8Array, bytes?: number): void {
    const pause = this.#pause;
    const { maxMessageBytes } = this.options;
    this.#progress = "frame";
    this.#heartbeat.heard();
    if (!pause) return this.#deliver(data, bytes);
    pause.held.push({ data, bytes });
    pause.heldBytes += (bytes ?? data.length) + HELD_FRAME_BYTES;
    if (pause.heldBytes > MAX_HELD_BYTES + maxMessageBytes)
      this.close(TRY_LATER, "The client sends faster than the server can take its messages");
  }

  receivedPong(): void {
    this.#progress = "frame";
    this.#heartbeat.heard();
    this.#heartbeat.answered();
    this.handler?.pong?.();
  }

  /** The socket has closed. What its client sent before that still counts. */
  ended(code: number): void {
    const held = this.#pause?.held;
    for (let frame; (frame = held?.shift());) this.#deliver(frame.data, frame.bytes);
    const { handler } = this;
    this.handler = this.#pause = undefined;
    this.#heartbeat.stop();
    if (held) this.setReading?.(true);
    handler?.closed(code);
  }

  #deliver(data: string | Uint8Array, bytes: number | undefined): void {
    const { handler } = this;
    if (bytes !== undefined) {
      if (bytes > this.options.maxMessageBytes) this.close(TOO_LARGE, "");
      else handler?.message(data, bytes);
    } else if (handler?.ping) handler.ping(data as Uint8Array);
    else this.pong(data as Uint8Array);
  }

  #resume(): void {
    for (let pause; (pause = this.#pause) && pause.reasons.size === 0;) {
      const frame = pause.held.shift();
      if (frame) {
        pause.heldBytes -= (frame.bytes ?? frame.data.length) + HELD_FRAME_BYTES;
        this.#deliver(frame.data, frame.bytes);
      } else {
        this.#pause = undefined;
        this.#heartbeat.heard();
        this.setReading?.(true);
      }
    }
  }

  #limitBacklog(): void {
    const { maxUnreadBytes = MAX_UNREAD_BYTES } = this.options;
    if (this.backlog <= maxUnreadBytes || this.#pause?.reasons.has("backlog")) return;
    const resume = (): void => this.setPaused("backlog", false);
    if (this.isCongested(resume, maxUnreadBytes / 2)) this.setPaused("backlog", true);
  }
}
