import { Stopwatch } from "../base/clock.js";
import { causedBy, checkPositive, TidewireError } from "../base/errors.js";
import { soon } from "../base/host.js";
import { startTimer } from "../base/timer.js";

/** Bounds on operations that wait to be sent. */
export interface QueueLimits {
  /** One more rejects with `limit`. Default: 10,000. */
  maxCount?: number;
  /** More rejects with `limit`; a lone operation may be larger. Default: 16 MiB. */
  maxBytes?: number;
  /** One that has waited this long rejects with `unreachable`. Default: 30 s. */
  maxAgeMs?: number;
}

/** An operation that has not been sent. */
export interface Unsent {
  readonly bytes: number;
  reject(reason: TidewireError): void;
}

/** Items queued in the same millisecond, which share a timer. */
interface Cohort {
  /** How many of them are still here. */
  size: number;
  readonly age: Stopwatch;
  cancel?(): void;
}

/** Operations that wait for a connection, or for room on it: in order, and bounded by count, bytes and age. */
export class Outbox<Item extends Unsent> {
  readonly #connection: { readonly lastFailure: TidewireError | undefined };
  readonly #limits: Required<QueueLimits>;
  /** In the order of sending. */
  readonly #items = new Map<Item, Cohort>();
  #bytes = 0;
  #newest: Cohort | undefined;

  constructor(connection: { readonly lastFailure: TidewireError | undefined }, limits: QueueLimits = {}) {
    this.#connection = connection;
    this.#limits = {
      maxCount: checkPositive("queue.maxCount", limits.maxCount ?? 10_000),
      maxBytes: checkPositive("queue.maxBytes", limits.maxBytes ?? 16 * 1024 * 1024),
      maxAgeMs: checkPositive("queue.maxAgeMs", limits.maxAgeMs ?? 30_000),
    };
  }

  get size(): number {
    return this.#items.size;
  }

  /** Queues `item`, or rejects it with `limit` if there is no room. */
  add(item: Item): void {
    if (this.#admits(item)) this.#keep(item);
  }

  /** @internal `add`, for an item that a microtask already queued is likely to take. That spares it a timer. */
  addBriefly(item: Item): void {
    if (this.#admits(item)) this.#keep(item, soon);
  }

  /** @internal Puts back items that must be sent again, ahead of later ones. They were accepted, so they fit. */
  restore(items: readonly Item[]): void {
    const later = [...this.#items];
    this.#items.clear();
    for (const item of items) this.#keep(item);
    for (const [item, cohort] of later) this.#items.set(item, cohort);
  }

  /** Takes `item` out, to send it or because its caller gave up. Returns whether it was still here. */
  delete(item: Item): boolean {
    const cohort = this.#items.get(item);
    if (!cohort) return false;
    this.#items.delete(item);
    this.#bytes -= item.bytes;
    if (--cohort.size === 0) cohort.cancel?.();
    return true;
  }

  /** Oldest first. Items may be deleted along the way. */
  items(): IterableIterator<Item> {
    return this.#items.keys();
  }

  /** Rejects everything still here. */
  rejectAll(reason: TidewireError): void {
    for (const item of this.items()) if (this.delete(item)) item.reject(reason);
  }

  #admits(item: Item): boolean {
    const { maxCount, maxBytes } = this.#limits;
    if (this.size >= maxCount || (this.size > 0 && this.#bytes + item.bytes > maxBytes)) {
      const message = `The send queue is full (${this.size} messages, ${this.#bytes} bytes); see the queue option`;
      item.reject(new TidewireError("limit", message));
      return false;
    }
    return true;
  }

  #keep(item: Item, when = (arm: () => void) => arm()): void {
    if (!this.#newest?.size || this.#newest.age.hasTicked) {
      const cohort: Cohort = (this.#newest = { size: 1, age: new Stopwatch() });
      when(() => {
        if (cohort.size > 0) cohort.cancel = startTimer(this.#limits.maxAgeMs, () => this.#expire(cohort));
      });
    } else this.#newest.size++;
    this.#items.set(item, this.#newest);
    this.#bytes += item.bytes;
  }

  #expire(expired: Cohort): void {
    this.#newest = undefined;
    const what = `Not sent within ${this.#limits.maxAgeMs} ms`;
    for (const [item, cohort] of this.#items) {
      if (expired.size === 0) break;
      if (cohort === expired && this.delete(item))
        item.reject(causedBy("unreachable", what, this.#connection.lastFailure));
    }
  }
}
