import { TidewireError } from "@tidewire/transport";
import { type ReceiverHost, StreamReceiver } from "../streams/stream-receiver.js";
import type { SenderHost, StreamSender } from "../streams/stream-sender.js";
import type { Chunk } from "../streams/unread-items.js";
import type { Wire } from "../streams/wire.js";
import { decodeValue, type DecodeContext } from "../wire/decode.js";
import { checkWire } from "../wire/errors.js";
import type { BlueRpcLimits } from "../wire/limits.js";
import {
  CANCEL,
  CHUNK,
  DRAINING,
  SIGNAL,
  STREAM_CANCEL,
  STREAM_END,
  STREAM_FAILURE,
} from "../wire/message-types.js";
import { type Message, parseMessage } from "../wire/parse-message.js";

/** A message about calls, which is for the client or server to deal with. */
export interface CallMessage extends Message {
  /** The streams in its value. Each must be accepted or cancelled at once. */
  streams: StreamReceiver[] | undefined;
  /** An estimate of the memory that its value takes. */
  heldBytes: number;
}

/** The limits of one connection. */
export interface PeerLimits extends Required<BlueRpcLimits> {
  maxMessageBytes: number;
  /** A stream whose next item would take the connection's `heldBytes` past this fails with `limit`. */
  maxHeldBytes: number;
}

/** About what an empty object takes in V8. */
const BYTES_PER_VALUE = 64;

/** What client and server have in common: it reads a connection's messages and runs its streams. */
export class Peer implements ReceiverHost, SenderHost {
  readonly wire: Wire;
  readonly windowBytes: number;
  readonly maxMessageBytes: number;
  readonly receivers = new Map<unknown, StreamReceiver>();
  readonly senders = new Map<unknown, StreamSender>();
  heldBytes = 0;
  readonly #limits: PeerLimits;
  /** The streams in the message being read, and those of them that lie outside its ignored parts. */
  #found: Map<number, StreamReceiver> | undefined;
  #used: StreamReceiver[] | undefined;
  readonly #context: DecodeContext;

  constructor(wire: Wire, limits: PeerLimits) {
    this.wire = wire;
    this.windowBytes = limits.streamWindowBytes;
    this.maxMessageBytes = limits.maxMessageBytes;
    this.#limits = limits;
    this.#context = {
      values: 0,
      maxValues: limits.maxMessageValues,
      ignoring: false,
      onStream: (id, octets) => this.#streamFound(id, octets),
    };
  }

  /** How many streams are open, in both directions. */
  get streamCount(): number {
    return this.receivers.size + this.senders.size;
  }

  /** Deals with a binary frame, or returns it if it is about calls. Throws `protocol` or `limit`. */
  receive(frame: Uint8Array): CallMessage | undefined {
    const context = this.#context;
    context.values = 0;
    context.ignoring = false;
    const message = parseMessage(frame, context);
    const streams = this.#used;
    if (this.#found) {
      const used = new Set(streams);
      for (const receiver of this.#found.values()) if (!used.has(receiver)) receiver.cancel();
      this.#found = this.#used = undefined;
    }
    if (!message) return undefined;
    const { type, id, method, value } = message;
    if (type <= CANCEL || type === DRAINING) {
      return { type, id, method, value, streams, heldBytes: frame.length + context.values * BYTES_PER_VALUE };
    }
    checkWire(!streams, "a stream carries a Stream");
    if (type === CHUNK) this.#chunk(this.receivers.get(id), value as Uint8Array);
    else if (type === STREAM_END || type === STREAM_FAILURE) this.#finalChunk(this.receivers.get(id), value);
    else if (type === SIGNAL) this.senders.get(id)?.signal(value as number | bigint | null);
    else if (type === STREAM_CANCEL) {
      this.senders.get(id)?.stop(new TidewireError("closed", "The receiver cancelled the stream"));
    }
    return undefined;
  }

  decodeItem(data: Uint8Array, octets: boolean): Chunk {
    const context = { values: 0, maxValues: this.#limits.maxMessageValues };
    // A byte stream takes over the whole buffer of what it is given, so it gets a copy.
    const value = octets ? new Uint8Array(data) : decodeValue(data, context);
    return {
      value,
      bytes: data.length,
      heldBytes: data.length + (octets ? 4 : context.values) * BYTES_PER_VALUE,
    };
  }

  /** Starts the streams of a message that has just been sent. `onEnd` runs as each ends, however it does. */
  start(senders: StreamSender[], onEnd?: (sender: StreamSender) => void): void {
    for (const sender of senders) {
      this.senders.set(sender.id, sender);
      sender.start(this, () => {
        this.senders.delete(sender.id);
        onEnd?.(sender);
      });
    }
  }

  /** The connection is gone. Readers get what is unread and then `reason`, and sources are cancelled. */
  end(reason: TidewireError): void {
    for (const receiver of this.receivers.values()) receiver.end(reason);
    for (const sender of this.senders.values()) sender.stop(reason);
  }

  #streamFound(id: number, octets: boolean): unknown {
    let receiver = this.#found?.get(id);
    if (!receiver) {
      const { maxStreams } = this.#limits;
      checkWire(!this.receivers.has(id), "a Stream's id is in use");
      if (this.receivers.size >= maxStreams) {
        throw new TidewireError("limit", `More than maxStreams (${maxStreams}) streams are open`);
      }
      receiver = new StreamReceiver(this, id, octets);
      (this.#found ??= new Map()).set(id, receiver);
      if (!this.#context.ignoring) (this.#used ??= []).push(receiver);
    }
    checkWire(receiver.octets === octets, "one Stream is of both kinds");
    return receiver.stream;
  }

  #finalChunk(receiver: StreamReceiver | undefined, error: unknown): void {
    receiver?.end(error);
    // The reference package halts a stream that finds the socket filled by another, until its next signal.
    if (receiver?.isLarge) for (const other of this.receivers.values()) other.repeatSignal();
  }

  #chunk(receiver: StreamReceiver | undefined, data: Uint8Array): void {
    if (!receiver) return;
    const { maxHeldBytes } = this.#limits;
    const item = this.decodeItem(data, receiver.octets);
    if (this.heldBytes + item.heldBytes <= maxHeldBytes) receiver.push(item, data);
    else receiver.cancel(new TidewireError("limit", `Unread items outgrew maxHeldBytes (${maxHeldBytes})`));
  }
}
