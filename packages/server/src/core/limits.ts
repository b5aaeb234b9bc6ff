import { shareOf } from "../base/budget.js";
import { MIB, positive, rule, type Rules, whole } from "../base/options.js";

/** Bounds for the whole server, on this node. `Infinity` lifts any but `maxMessageBytes`. */
export interface RealtimeLimits {
  /** Open sockets, event streams, held polls and webhooks. One more gets 503. Default: 20,000. */
  maxConnections?: number | undefined;
  /** The same for one user, and that user's Bayeux sessions or MBWS connections on a route. One more gets 429. Default: 100. */
  maxConnectionsPerUser?: number | undefined;
  /** For each connection or Bayeux session, which may send a second's worth at once. Default: 1,000. */
  maxMessagesPerSecond?: number | undefined;
  /** The largest body or frame. Default: 1 MiB. */
  maxMessageBytes?: number | undefined;
  /** The estimated memory of all messages that wait for a hook or handler. Those still arriving have as much again. Default: 32 MiB. */
  maxPendingBytes?: number | undefined;
  /** How long a socket may be open without a user, or on MBWS without a Connect, and a body may stop arriving. Default: 10 s. */
  authTimeoutMs?: number | undefined;
  /** How long `authenticate`, `authorize` and `load` may take. Default: 5 s. */
  hookTimeoutMs?: number | undefined;
}

export type Limits = Record<keyof RealtimeLimits, number>;

export const LIMIT_RULES: Rules<Limits> = {
  maxConnections: positive(20_000),
  maxConnectionsPerUser: positive(100),
  maxMessagesPerSecond: rule("a number from 1", (value) => typeof value === "number" && value >= 1, 1000),
  maxMessageBytes: whole(MIB),
  maxPendingBytes: positive(32 * MIB),
  authTimeoutMs: positive(10_000),
  hookTimeoutMs: positive(5000),
};

/** A connection's allowance of messages. It holds a second's worth, and fills at an even pace. */
export class Rate {
  readonly #perSecond: number;
  #left: number;
  #countedAt = performance.now();

  constructor(perSecond: number) {
    this.#perSecond = this.#left = perSecond;
  }

  /** Why {@link take} said no. */
  get refusal(): string {
    return `Too many messages: limits.maxMessagesPerSecond is ${this.#perSecond}`;
  }

  /** Time counts only here, so that a batch is judged at one instant and its later part cannot overtake the rest. */
  refill(): this {
    if (this.#perSecond === Infinity) return this;
    const now = performance.now();
    this.#left = Math.min(this.#left + ((now - this.#countedAt) * this.#perSecond) / 1000, this.#perSecond);
    this.#countedAt = now;
    return this;
  }

  /** A message that counts as more than is left runs into debt, or one that counts as many could never pass. */
  take(count = 1): boolean {
    if (this.#left < 1) return false;
    this.#left -= count;
    return true;
  }

  /** For a message that cannot be refused: how long it must wait for its turn, in milliseconds. */
  reserve(count = 1): number {
    const waitMs = this.#left < 1 ? ((1 - this.#left) * 1000) / this.#perSecond : 0;
    this.#left -= count;
    return waitMs;
  }
}

/** Counts something that all users share. As with the budget of memory, each may have no more of it than is left. */
export class Quota {
  readonly #max: number;
  readonly #hasShares: boolean;
  readonly #byUser = new Map<string, number>();
  used = 0;

  constructor(max: number, { maxConnections, maxConnectionsPerUser }: Limits) {
    this.#max = max;
    // Where one user may have every connection, as when all visitors share an id, a share would only halve the server.
    this.#hasShares = maxConnectionsPerUser < maxConnections;
  }

  hasRoomFor(userId: string): boolean {
    const own = this.#hasShares ? (this.#byUser.get(userId) ?? 0) : 0;
    return this.used < this.#max && own < shareOf(this.#max, this.used);
  }

  /** A negative amount gives some back. */
  add(userId: string, amount: number): void {
    const own = (this.#byUser.get(userId) ?? 0) + amount;
    this.used += amount;
    if (own === 0) this.#byUser.delete(userId);
    else this.#byUser.set(userId, own);
  }
}
