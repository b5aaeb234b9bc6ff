import { packMessage } from "../wire/encode.js";
import { checkWire } from "../wire/errors.js";
import { SIGNAL, STREAM_CANCEL } from "../wire/message-types.js";
import { plainStream } from "./plain-stream.js";
import { type Chunk, UnreadItems } from "./unread-items.js";
import type { Wire } from "./wire.js";

/** A stream from the other side. Leaving a `for await` early cancels it. */
export type ReceivedStream<Item> = ReadableStream<Item> & AsyncIterable<Item>;

/** What the receivers of one connection share. */
export interface ReceiverHost {
  readonly wire: Wire;
  readonly windowBytes: number;
  /** The streams that may still get chunks. */
  readonly receivers: Map<unknown, StreamReceiver>;
  /** An estimate of the memory in unread items. */
  heldBytes: number;
  /** Throws `protocol` or `limit`. The item shares no memory with `data`. */
  decodeItem(data: Uint8Array, octets: boolean): Chunk;
}

const LARGE_BYTES = 256 * 1024;
/** How many windows of memory decoding may add to unread items. With less, a quick reader would decode many twice. */
const DECODED_WINDOWS = 3;

/** The best stream that the host has: WebKit has no byte streams, and React Native no streams at all. */
function createStream(source: UnderlyingDefaultSource<unknown>, octets: boolean): ReceivedStream<unknown> {
  if (!globalThis.ReadableStream) return plainStream(source) as ReceivedStream<unknown>;
  const strategy = { highWaterMark: 0 };
  try {
    if (octets)
      return new ReadableStream({ ...source, type: "bytes" } as UnderlyingSource<unknown>, strategy);
  } catch {
    // An ordinary stream lacks only the reader that brings its own buffer.
  }
  return new ReadableStream(source, strategy);
}

/** One incoming stream. It grants credit as the app reads, so at most a window and one message are unread. */
export class StreamReceiver {
  readonly octets: boolean;
  readonly stream: ReceivedStream<unknown>;
  readonly #id: number;
  readonly #host: ReceiverHost;
  /** Items wait here and not in the `ReadableStream`, which would drop them when it fails. */
  readonly #unread: UnreadItems;
  #controller!: ReadableStreamDefaultController<unknown> &
    Partial<Pick<ReadableByteStreamController, "byobRequest">>;
  /** Whether a read is waiting. */
  #wanted = false;
  /** How the stream ends, once its unread items are gone. */
  #ending: { error?: unknown } | undefined;
  #credit = 0;
  #receivedBytes = 0;
  /** Bytes that were read and not yet granted again. */
  #owed = 0;

  /** Joins the host's open streams. Follow with `accept` or `cancel`. */
  constructor(host: ReceiverHost, id: number, octets: boolean) {
    this.#host = host;
    this.#id = id;
    this.octets = octets;
    this.#unread = new UnreadItems(host.windowBytes * DECODED_WINDOWS, (data) =>
      host.decodeItem(data, octets),
    );
    const source: UnderlyingDefaultSource<unknown> = {
      start: (controller) => void (this.#controller = controller),
      pull: () => {
        this.#wanted = true;
        this.#deliver();
      },
      cancel: () => this.#discard(),
    };
    this.stream = Object.defineProperty(createStream(source, octets), Symbol.asyncIterator, {
      value: () => this.#iterate(),
    });
    host.receivers.set(id, this);
  }

  /** Whether it has carried enough to have filled its sender's socket. */
  get isLarge(): boolean {
    return this.#receivedBytes >= LARGE_BYTES;
  }

  /** Sends a signal that grants nothing. */
  repeatSignal(): void {
    this.#host.wire.send(packMessage([SIGNAL, this.#id, 0]));
  }

  /** Sends the first credit. */
  accept(): void {
    this.#grant(this.#host.windowBytes);
  }

  /** Takes in one chunk, with the `data` that it was decoded from. Throws `protocol` if the sender had no credit. */
  push(item: Chunk, data: Uint8Array): void {
    const { bytes, heldBytes } = item;
    checkWire(this.#credit > 0, "a stream ran past its credit");
    this.#credit -= bytes;
    this.#receivedBytes += bytes;
    // A byte stream refuses an empty chunk.
    if (bytes === 0) return;
    this.#host.heldBytes += heldBytes;
    this.#unread.push(item, data, this.#wanted);
    this.#deliver();
  }

  /** No more will come. The reader gets what is unread, then the end or `error`. */
  end(error?: unknown): void {
    this.#host.receivers.delete(this.#id);
    this.#ending = { error };
    this.#deliver();
  }

  /** Stops the sender and drops what is unread. A reader gets `reason`. */
  cancel(reason?: unknown): void {
    this.#discard();
    this.#controller.error(reason);
  }

  get #open(): boolean {
    return this.#host.receivers.get(this.#id) === this;
  }

  #discard(): void {
    if (this.#open) {
      this.#host.receivers.delete(this.#id);
      this.#host.wire.send(packMessage([STREAM_CANCEL, this.#id]));
    }
    this.#host.heldBytes -= this.#unread.heldBytes;
    this.#unread.clear();
  }

  #grant(bytes: number): void {
    if (!this.#open) return;
    this.#credit += bytes;
    this.#owed = 0;
    this.#host.wire.send(packMessage([SIGNAL, this.#id, bytes]));
  }

  #take(): unknown {
    const { value, bytes, heldBytes } = this.#unread.shift();
    this.#host.heldBytes -= heldBytes;
    this.#owed += bytes;
    if (this.#owed * 4 >= this.#host.windowBytes) this.#grant(this.#owed);
    return value;
  }

  #deliver(): void {
    const controller = this.#controller;
    if (this.#wanted && this.#unread.length > 0) {
      this.#wanted = false;
      controller.enqueue(this.#take());
    }
    // A reader with a buffer of its own may have left part of a chunk in the `ReadableStream`.
    if (!this.#ending || this.#unread.length > 0 || controller.desiredSize !== 0) return;
    const { error } = this.#ending;
    this.#ending = undefined;
    if (error) return controller.error(error);
    try {
      controller.close();
      // eslint-disable-next-line tidewire/oldest-browsers -- it is undefined there
      controller.byobRequest?.respond(0);
    } catch {
      // The bytes ended within an element of the reader's typed array, and its read has failed with that.
    }
  }

  /** Safari cannot iterate a `ReadableStream`. Taking unread items directly is also several times faster. */
  #iterate(): AsyncIterableIterator<unknown> {
    const reader = this.stream.getReader();
    let reads = 0;
    let finished = false;
    const finish = (): IteratorResult<unknown> => {
      finished = true;
      reader.releaseLock();
      return { done: true, value: undefined };
    };
    const read = async (): Promise<IteratorResult<unknown>> => {
      reads++;
      try {
        const result = await reader.read();
        return result.done ? finish() : result;
      } catch (error) {
        finish();
        throw error;
      } finally {
        reads--;
      }
    };
    const iterator: AsyncIterableIterator<unknown> = {
      next: () => {
        if (finished) return Promise.resolve(finish());
        // The last item goes through the stream, so that the stream notices its end.
        const direct = reads === 0 && this.#unread.length > 1 && this.#controller.desiredSize === 0;
        return direct ? Promise.resolve({ done: false, value: this.#take() }) : read();
      },
      return: () => reader.cancel().then(finish, finish),
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }
}
