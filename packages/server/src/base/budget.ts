const SMALL_BYTES = 16 * 1024;
const LEAST_SHARE = 1 / 32;

/** The most that one user may hold of something: as much as is left, but never less than a small part, for ordinary use. */
export const shareOf = (max: number, used: number): number => Math.max(max - used, max * LEAST_SHARE);

/** What one user holds, or all of them together. */
export interface Share {
  usedBytes: number;
}

/**
 * The estimated memory of all that clients have sent and the app's code or the store has yet to finish with. A user
 * may hold no more than is left, so one alone gets half, and several still leave room for the next.
 */
export class Budget implements Share {
  usedBytes = 0;
  readonly #maxBytes: number;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** How much more this user may hold in large messages. */
  roomFor(share: Share): number {
    return Math.min(this.#maxBytes - this.usedBytes, this.#leftOf(share));
  }

  /** Small messages have as much again, so that a few large ones do not stop everybody. A lone one always fits. */
  admits(bytes: number, share?: Share): boolean {
    const maxBytes = bytes <= SMALL_BYTES ? this.#maxBytes * 2 : this.#maxBytes;
    return (this.usedBytes === 0 || this.usedBytes + bytes <= maxBytes) && this.shareAdmits(bytes, share);
  }

  /** The same for bytes that already count against the whole. */
  shareAdmits(bytes: number, share: Share | undefined): boolean {
    // A user whose large messages fill the share can still send small ones.
    return bytes <= this.#leftOf(share) + (bytes <= SMALL_BYTES ? this.#maxBytes * LEAST_SHARE : 0);
  }

  #leftOf(share: Share | undefined): number {
    if (!share?.usedBytes) return Infinity;
    return shareOf(this.#maxBytes, this.usedBytes) - share.usedBytes;
  }
}

/** Memory that is held for one purpose, and counts against the budget and against its user's share. */
export class Charge {
  #budget: Budget | undefined;
  #share: Share | undefined;
  #bytes = 0;

  constructor(budget: Budget, share?: Share) {
    this.#budget = budget;
    this.#share = share;
  }

  get bytes(): number {
    return this.#bytes;
  }

  set bytes(bytes: number) {
    if (this.#budget) this.#budget.usedBytes += bytes - this.#bytes;
    if (this.#share) this.#share.usedBytes += bytes - this.#bytes;
    this.#bytes = bytes;
  }

  /** For a charge whose user was not known at first. */
  assign(share: Share): void {
    if (this.#share) return;
    this.#share = share;
    share.usedBytes += this.#bytes;
  }

  /** From now on it keeps no other user out. It stays in its own user's share, or coming back would add to it for ever. */
  leaveBudget(): void {
    if (this.#budget) this.#budget.usedBytes -= this.#bytes;
    this.#budget = undefined;
  }
}
