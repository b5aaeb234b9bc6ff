import type { Connection } from "./connection.js";
import { causedBy, checkPositive, TidewireError } from "./errors.js";
import { startTimer } from "./timer.js";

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

/** Operations that wait for a connection, or for room on it: in order, and bounded by count, bytes and age. */
export class Outbox<Item extends Unsent> {
  readonly #connection: Pick<Connection<unknown>, "lastFailure">;
  readonly #limits: Required<QueueLimits>;
  /** Each item with the time when it expires, oldest first. */
  readonly #items = new Map<Item, number>();
  #bytes = 0;
  #cancelExpiry: (() => void) | undefined;

  constructor(connection: Pick<Connection<unknown>, "lastFailure">, limits: QueueLimits = {}) {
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
    const { maxCount, maxBytes, maxAgeMs } = this.#limits;
    if (this.size >= maxCount || (this.size > 0 && this.#bytes + item.bytes > maxBytes)) {
      const message = `The send queue is full (${this.size} messages, ${this.#bytes} bytes); see the queue option`;
      item.reject(new TidewireError("limit", message));
      return;
    }
    this.#items.set(item, Date.now() + maxAgeMs);
    this.#bytes += item.bytes;
    this.#cancelExpiry ??= startTimer(maxAgeMs, () => this.#expire());
  }

  /** Takes `item` out, to send it or because its caller gave up. Returns whether it was still here. */
  delete(item: Item): boolean {
    if (!this.#items.delete(item)) return false;
    this.#bytes -= item.bytes;
    if (this.size === 0) {
      this.#cancelExpiry?.();
      this.#cancelExpiry = undefined;
    }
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

  #expire(): void {
    for (const [item, expiresAt] of this.#items) {
      if (expiresAt > Date.now()) {
        this.#cancelExpiry = startTimer(expiresAt - Date.now(), () => this.#expire());
        return;
      }
      this.delete(item);
      item.reject(
        causedBy("unreachable", `Not sent within ${this.#limits.maxAgeMs} ms`, this.#connection.lastFailure),
      );
    }
  }
}
