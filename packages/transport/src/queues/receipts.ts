import { Fifo } from "./fifo.js";

/** One frame or request among all that a connection has sent. */
export interface Sent {
  readonly bytes: number;
  /** All bytes sent up to its end. */
  readonly endsAtByte: number;
}

/**
 * What one connection has sent, and how much of it the peer is known to have read. A peer reads in order, so an
 * answer to one frame is a receipt for all before it. No I/O.
 */
export class Receipts<Item extends Sent = Sent> {
  sentBytes = 0;
  readBytes = 0;
  /** The tracked items that have no receipt yet, oldest first. */
  readonly unread = new Fifo<Item>();

  /** Counts a frame, and returns where it ends. */
  count(bytes: number): number {
    return (this.sentBytes += bytes);
  }

  /** How much may still be on its way, up to the end of `item` or else in all. */
  unreadBytes(item?: Sent): number {
    return Math.max((item?.endsAtByte ?? this.sentBytes) - this.readBytes, 0);
  }

  /** The peer has read the first `bytes`. `onRead` gets each tracked item that ends within them. */
  confirm(bytes: number, onRead?: (item: Item) => void): void {
    this.readBytes = Math.max(this.readBytes, bytes);
    for (let next; (next = this.unread.at(0)) && next.endsAtByte <= bytes;) {
      this.unread.shift();
      onRead?.(next);
    }
  }
}

/**
 * After a close with 1009: those of the `unread` frames that certainly took no effect. A peer stops at the first that
 * is too large, and if any is, the largest is, so that one leads the result. Those before it may have been read.
 * A frame of `fittingBytes` is known not to be too large.
 */
export function refusedAsTooLarge<Item extends { readonly bytes: number }>(
  unread: readonly Item[],
  fittingBytes: number,
): Item[] {
  const largest = unread.reduce((most, { bytes }) => Math.max(most, bytes), 0);
  return largest > fittingBytes ? unread.slice(unread.findIndex(({ bytes }) => bytes === largest)) : [];
}
