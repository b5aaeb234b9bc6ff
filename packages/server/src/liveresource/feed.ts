import type { Writer } from "../io/writer.js";
import type { Follower, Notice } from "./follower.js";

/** Each may bring a large resource, to be written however little the client has read meanwhile. */
const LOADS_AT_ONCE = 4;

/** Where one follower's notices go. */
export interface Subscriber {
  send(notice: Notice): void;
  /** The resource could not be read, and is followed no further. */
  fail(thrown: unknown): void;
}

/** Feeds followers to one connection, no faster than it drains. */
export class Feed {
  readonly #connection: Writer;
  readonly #subscribers = new Map<Follower, Subscriber | undefined>();
  /** In order, so that a busy resource starves no other. */
  readonly #due = new Set<Follower>();
  readonly #loading = new Set<Follower>();
  #isClosed = false;

  constructor(connection: Writer) {
    this.#connection = connection;
  }

  /** Sees to it that `follower` is stopped by {@link close}. */
  adopt(follower: Follower): Follower {
    if (this.#isClosed) follower.stop();
    else this.#subscribers.set(follower, undefined);
    return follower;
  }

  /** Sends what a follower that was adopted and has started is owed, now and after each change. */
  start(follower: Follower, subscriber: Subscriber): void {
    if (!this.#subscribers.has(follower)) return;
    this.#subscribers.set(follower, subscriber);
    follower.onDue(() => this.#schedule(follower));
    this.#schedule(follower);
  }

  remove(follower: Follower): void {
    follower.stop();
    this.#subscribers.delete(follower);
    this.#due.delete(follower);
  }

  close(): void {
    this.#isClosed = true;
    for (const follower of this.#subscribers.keys()) this.remove(follower);
  }

  #schedule(follower: Follower): void {
    this.#enqueue(follower);
    this.#flush();
  }

  #enqueue(follower: Follower): void {
    if (follower.isDue && this.#subscribers.has(follower) && !this.#loading.has(follower))
      this.#due.add(follower);
  }

  readonly #flush = (): void => {
    for (const follower of this.#due) {
      if (this.#loading.size >= LOADS_AT_ONCE || this.#connection.isCongested(this.#flush)) return;
      this.#due.delete(follower);
      const notice = follower.next();
      if (notice instanceof Promise) void this.#sendLater(follower, notice);
      else if (notice) this.#subscribers.get(follower)?.send(notice);
      this.#enqueue(follower);
    }
  };

  async #sendLater(follower: Follower, loading: Promise<Notice | undefined>): Promise<void> {
    this.#loading.add(follower);
    try {
      const notice = await loading;
      if (notice) this.#subscribers.get(follower)?.send(notice);
    } catch (thrown) {
      this.#subscribers.get(follower)?.fail(thrown);
      this.remove(follower);
    }
    this.#loading.delete(follower);
    this.#schedule(follower);
  }
}
