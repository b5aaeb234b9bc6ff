import { Fifo } from "@tidewire/transport/internal";
import { fromOctets } from "../base/bytes.js";
import { MAX_READABLE_CONTAINERS } from "../base/json-text.js";

/** A frame as it will be sent. */
export interface StoredFrame {
  id: string;
  /** Its id in the log. */
  number: number;
  /** One character for each byte of its UTF-8. As text, one character beyond Latin-1 would double its memory. */
  octets: string;
  /** How many objects and arrays it holds. */
  containers: number;
}

/** The latest frames of a bus or a channel, bounded by count and size, and by what a client can parse in one reply. */
export class FrameWindow {
  bytes = 0;
  #containers = 0;
  #floor: number;
  readonly #frames = new Fifo<StoredFrame>();
  readonly #maxCount: number;
  readonly #maxBytes: number;

  constructor(maxCount: number, maxBytes: number, floor: number) {
    this.#floor = floor;
    this.#maxCount = maxCount;
    this.#maxBytes = maxBytes;
  }

  /** It has every frame whose number is higher. */
  get floor(): number {
    return this.#floor;
  }

  add(frame: StoredFrame): void {
    this.#frames.push(frame);
    this.bytes += frame.octets.length;
    this.#containers += frame.containers;
    while (
      this.#frames.length > this.#maxCount ||
      this.bytes > this.#maxBytes ||
      this.#containers > MAX_READABLE_CONTAINERS
    ) {
      const { octets, number, containers } = this.#frames.shift() as StoredFrame;
      this.#containers -= containers;
      this.bytes -= octets.length;
      this.#floor = number;
    }
  }

  /** The frames after `since` as a JSON list, oldest first; all of them if it is not among them. */
  read(since: string | null): Uint8Array {
    const newestFirst: string[] = [];
    for (let index = this.#frames.length - 1; index >= 0; index--) {
      const { id, octets } = this.#frames.at(index) as StoredFrame;
      if (id === since) break;
      newestFirst.push(octets);
    }
    return fromOctets(`[${newestFirst.reverse().join(",")}]`);
  }
}
