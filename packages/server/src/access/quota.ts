import { shareOf } from "../base/budget.js";
import type { Limits } from "./limits.js";

/** Counts something that all users share. As with the budget of memory, each may have no more of it than is left. */
export class Quota {
  readonly #max: number;
  readonly #hasShares: boolean;
  readonly #byUser = new Map<string, number>();
  #used = 0;

  constructor(max: number, { maxConnections, maxConnectionsPerUser }: Limits) {
    this.#max = max;
    // Where one user may have every connection, as when all visitors share an id, a share would only halve the server.
    this.#hasShares = maxConnectionsPerUser < maxConnections;
  }

  get used(): number {
    return this.#used;
  }

  hasRoomFor(userId: string): boolean {
    const own = this.#hasShares ? (this.#byUser.get(userId) ?? 0) : 0;
    return this.#used < this.#max && own < shareOf(this.#max, this.#used);
  }

  /** A negative amount gives some back. */
  add(userId: string, amount: number): void {
    const own = (this.#byUser.get(userId) ?? 0) + amount;
    this.#used += amount;
    if (own === 0) this.#byUser.delete(userId);
    else this.#byUser.set(userId, own);
  }
}
