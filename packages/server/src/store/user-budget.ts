import { quote } from "../base/reporter.js";

/** Of the limit: what a user can still hold once others have reached it, and what all such shares may come to. */
const SHARE = 1 / 16;
const ALL_SHARES = 1 / 2;

export const droppedWarning = (count: number, userId = ""): string =>
  `${count} messages of ${quote(userId)} were dropped: their MBLWS socket closed while too much waited to be stored`;

/** Memory that users hold in common. Whoever uses it up, the others keep a share each. */
export class UserBudget {
  readonly #maxBytes: number;
  readonly #shareBytes: number;
  readonly #byUser = new Map<string | undefined, number>();
  #bytes = 0;
  /** The part of that which is within its user's share. */
  #bytesInShares = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
    this.#shareBytes = maxBytes * SHARE;
  }

  /** A negative number gives bytes back. */
  add(userId: string | undefined, bytes: number): void {
    const before = this.#byUser.get(userId) ?? 0;
    const after = before + bytes;
    if (after === 0) this.#byUser.delete(userId);
    else this.#byUser.set(userId, after);
    this.#bytes += bytes;
    this.#bytesInShares += Math.min(after, this.#shareBytes) - Math.min(before, this.#shareBytes);
  }

  /** Whether this user should be given no more. */
  isSpentFor(userId: string | undefined): boolean {
    if (this.#bytes <= this.#maxBytes) return false;
    const own = this.#byUser.get(userId) ?? 0;
    return own > this.#shareBytes || this.#bytesInShares > this.#maxBytes * ALL_SHARES;
  }
}
