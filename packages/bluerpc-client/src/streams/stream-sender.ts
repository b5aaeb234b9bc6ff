import { tooLarge } from "@tidewire/transport/internal";
import { packMessage, packValue, Preparation, prepareThrown, type FoundStream } from "../wire/encode.js";
import { CHUNK, STREAM_END, STREAM_FAILURE } from "../wire/message-types.js";
import { MAX_SLICE_BYTES, OctetEncoder } from "../wire/octets.js";
import { carriesOctets, openSource, type Reader } from "../wire/source.js";
import type { Wire } from "./wire.js";

/** Streams wait while the socket holds more than this, so a call never queues behind much stream data. */
const SOCKET_MARK_BYTES = 256 * 1024;
/** A source that is always ready would keep the event loop to itself, so it pauses after this much work. */
const TURN_BYTES = 1024 * 1024;
/** The work of one chunk, apart from its data. */
const CHUNK_WORK_BYTES = 1024;

/** What the senders of one connection share. */
export interface SenderHost {
  readonly wire: Wire;
  readonly maxMessageBytes: number;
  /** Includes the items that were read from a source and cannot be sent yet. */
  heldBytes: number;
}

/** One outgoing stream. It reads its source one item ahead of what credit and the socket allow. */
export class StreamSender {
  readonly id: number;
  /** Set when the source, or an item from it, failed. */
  failure: { cause: unknown } | undefined;
  /** Whether it ended before its source did. */
  stopped = false;
  /** Whether the receiver has sent a Stream Signal. */
  signalled = false;
  /** Resolves once the stream is over, however it ended. */
  readonly done: Promise<void>;
  /** Undefined for an Object Stream. */
  readonly #octets: OctetEncoder | undefined;
  readonly #reader: Reader;
  #wire: Wire | undefined;
  #over = false;
  #markDone!: () => void;
  #onEnd: (() => void) | undefined;
  /** Bytes granted less bytes sent. It is kept up under a Nil signal too. */
  #credit = 0;
  #unlimited = false;
  #onCredit: (() => void) | undefined;

  /** Takes over the source. */
  constructor({ id, stream }: FoundStream) {
    this.id = id;
    this.#octets = carriesOctets(stream) ? new OctetEncoder() : undefined;
    this.#reader = openSource(stream);
    this.done = new Promise((resolve) => (this.#markDone = resolve));
  }

  /** Begins, once the message that holds the stream has been sent. */
  start(host: SenderHost, onEnd: () => void): void {
    if (this.#over) return onEnd();
    this.#wire = host.wire;
    this.#onEnd = onEnd;
    this.#pump(host).catch((cause: unknown) => {
      if (this.#over) return;
      this.failure = { cause };
      this.abort(cause);
    });
  }

  /** Takes in a Stream Signal. */
  signal(credit: number | bigint | null): void {
    this.signalled = true;
    this.#unlimited = credit === null;
    this.#credit += Number(credit);
    this.#onCredit?.();
  }

  /** Ends the stream and tells the receiver why. */
  abort(reason: unknown): void {
    if (!this.#over) this.#wire?.send(packMessage([STREAM_FAILURE, this.id, prepareThrown(reason)]));
    this.stop(reason);
  }

  /** Ends the stream without a word: the receiver cancelled it, is gone, or never heard of it. */
  stop(reason: unknown): void {
    if (this.#over) return;
    this.stopped = true;
    this.#end();
    this.#reader.cancel(reason);
  }

  protected packItem(value: unknown): Uint8Array {
    return packValue(new Preparation().prepare(value, "item"));
  }

  #end(): void {
    this.#over = true;
    this.#onCredit?.();
    this.#onEnd?.();
    this.#markDone();
  }

  async #pump(host: SenderHost): Promise<void> {
    const { wire, maxMessageBytes } = host;
    const octets = this.#octets;
    for (let work = 0; !this.#over;) {
      let data = this.#serialize(await this.#reader.read());
      if (this.#over) return;
      if (!data) {
        wire.send(packMessage([STREAM_END, this.id]));
        return this.#end();
      }
      const sliceBytes = octets ? MAX_SLICE_BYTES : data.length;
      let isCopy = false;
      for (let offset = 0; offset < data.length; offset += sliceBytes) {
        let wait = this.#backpressure(wire);
        if (wait) {
          // The source may reuse its buffer meanwhile, and the next value that anyone packs would overwrite ours.
          if (!isCopy) data = data.slice();
          isCopy = true;
          host.heldBytes += data.length;
          for (; wait; wait = this.#backpressure(wire)) await wait;
          host.heldBytes -= data.length;
          if (this.#over) return;
        }
        const slice = octets ? data.subarray(offset, offset + sliceBytes) : data;
        const frame = packMessage([CHUNK, this.id, slice]);
        if (frame.length > maxMessageBytes) throw tooLarge(maxMessageBytes);
        this.#credit -= slice.length;
        // Octets are often compressed already, and deflating them is far slower than sending them.
        wire.send(frame, !octets);
      }
      work += data.length + CHUNK_WORK_BYTES;
      if (work >= TURN_BYTES) {
        work = 0;
        await wire.nextTurn();
      }
    }
  }

  /** The Stream Data for what was read, or undefined at the end. */
  #serialize(read: IteratorResult<unknown>): Uint8Array | undefined {
    if (read.done) return void this.#octets?.endText();
    return this.#octets?.encode(read.value) ?? this.packItem(read.value);
  }

  /** What must be waited for before the next chunk, if anything. */
  #backpressure(wire: Wire): Promise<void> | undefined {
    if (this.#over) return undefined;
    if (!this.#unlimited && this.#credit <= 0) return new Promise((resolve) => (this.#onCredit = resolve));
    return wire.bufferedBytes() > SOCKET_MARK_BYTES ? wire.drain(SOCKET_MARK_BYTES) : undefined;
  }
}

/** Takes over the sources of a prepared value. */
export function createSenders({ streams }: Preparation): StreamSender[] | undefined {
  return streams && [...streams.values()].map((found) => new StreamSender(found));
}
