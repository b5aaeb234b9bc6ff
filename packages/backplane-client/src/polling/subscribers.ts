import type { Inbox } from "@tidewire/transport";
import { soon } from "@tidewire/transport/internal";
import type { BackplaneFrame, BackplaneMessage } from "../wire/message.js";

/** Takes one message. What it throws or rejects with is reported as a `listener` error and disturbs no other. */
export type BackplaneSubscriber = (message: BackplaneMessage, frame: BackplaneFrame) => unknown;

interface Subscription {
  subscriber: BackplaneSubscriber;
  /** What it has yet to be given, oldest first. */
  due: BackplaneFrame[];
}

/** As many as a channel of Janrain's server holds. */
const MAX_KEPT_FRAMES = 100;

/** A client's subscribers and loops, and the messages that are kept for those who come late. */
export class Subscribers {
  readonly #call: (subscriber: BackplaneSubscriber, frame: BackplaneFrame) => void;
  readonly #subscriptions = new Map<number, Subscription>();
  readonly #loops = new Set<Inbox<BackplaneMessage>>();
  #lastId = 0;
  #kept: BackplaneFrame[] | undefined;

  constructor(call: (subscriber: BackplaneSubscriber, frame: BackplaneFrame) => void) {
    this.#call = call;
  }

  subscribe(subscriber: BackplaneSubscriber): number {
    const id = ++this.#lastId;
    this.#subscriptions.set(id, { subscriber, due: [...(this.#kept ?? [])] });
    // Not at once: the subscriber may use its id.
    if (this.#kept) soon(() => this.#catchUp(id));
    return id;
  }

  unsubscribe(id: number): void {
    this.#subscriptions.delete(id);
  }

  addLoop(loop: Inbox<BackplaneMessage>): void {
    this.#loops.add(loop);
    for (const { message } of this.#kept ?? []) loop.push(message);
  }

  removeLoop(loop: Inbox<BackplaneMessage>): void {
    this.#loops.delete(loop);
  }

  /** From here on, keeps what is delivered. A login alone would mislead a late subscriber once a logout has followed. */
  startKeeping(): void {
    this.#kept ??= [];
  }

  /** Drops all that is kept or due, because it belongs to a channel that the app has left. */
  forget(): void {
    this.#kept = undefined;
    for (const { due } of this.#subscriptions.values()) due.length = 0;
    for (const loop of this.#loops) loop.discard();
  }

  deliver(frame: BackplaneFrame): void {
    if (this.#kept && this.#kept.push(frame) > MAX_KEPT_FRAMES) this.#kept.shift();
    for (const loop of this.#loops) loop.push(frame.message);
    for (const { due } of this.#subscriptions.values()) due.push(frame);
    for (const id of [...this.#subscriptions.keys()]) this.#catchUp(id);
  }

  /** Ends the loops, with `cause` if there is one. */
  close(cause: unknown): void {
    this.#kept = undefined;
    this.#subscriptions.clear();
    for (const loop of this.#loops) loop.end(cause);
  }

  #catchUp(id: number): void {
    for (let entry; (entry = this.#subscriptions.get(id))?.due.length;) {
      this.#call(entry.subscriber, entry.due.shift() as BackplaneFrame);
    }
  }
}
