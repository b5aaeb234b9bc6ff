import type { TidewireError } from "@tidewire/transport";
import { soon } from "@tidewire/transport/internal";
import { BoundedList, type Limits } from "../wire/bounded-list.js";
import { copyMessage, type MbwsMessage } from "../wire/message.js";

/** A handler or a `for await` loop. */
export interface Consumer {
  /** Says, when done with the message, whether all went well. It neither throws nor rejects. */
  take(message: MbwsMessage): boolean | Promise<boolean>;
  /** No more will come. */
  end?(cause: TidewireError | undefined): void;
}

export interface Delivery {
  readonly message: MbwsMessage;
  readonly bytes: number;
  /** Counts the message as handled, on the connection that brought it, which may since have ended. */
  readonly session?: { handled: number };
}

/** Hands each message to every consumer, and the next only when all have finished. With none, messages wait. */
export class Dispatcher {
  readonly buffer: BoundedList<Delivery>;
  readonly consumers = new Set<Consumer>();
  /** Whether a message is in a consumer's hands. */
  busy = false;
  /** Set once the client has closed. */
  ending: { cause: TidewireError | undefined } | undefined;
  readonly #onProgress: (bytes: number) => void;
  /** Ends the holds that departed consumers have on the message in hand. */
  readonly #releases: (() => void)[] = [];

  /** `onProgress` runs each time that the consumers finish with a message. */
  constructor(limits: Limits, onProgress: (bytes: number) => void) {
    this.buffer = new BoundedList(limits);
    this.#onProgress = onProgress;
  }

  add(consumer: Consumer): void {
    this.consumers.add(consumer);
    // Later, so that `subscribe` has returned and consumers added together start at the same message.
    soon(this.run);
  }

  /** Calls `release` as soon as another consumer would have to wait for the message in hand. */
  whenWanted(release: () => void): void {
    this.#releases.push(release);
    soon(this.run);
  }

  /** Delivers what it can. Handlers that return no promise are served without leaving the stack. */
  readonly run = (): void => {
    if (this.#releases.length > 0 && this.consumers.size > 0 && this.buffer.length > 0) {
      for (const release of this.#releases.splice(0)) release();
    }
    while (!this.busy && this.consumers.size > 0 && this.buffer.length > 0) {
      const delivery = this.buffer.shift() as Delivery;
      this.busy = true;
      const outcomes = [...this.consumers].map(
        // One may change the bytes, or transfer them to a worker, before the next has looked.
        (consumer, index, all) =>
          !this.consumers.has(consumer) ||
          consumer.take(index < all.length - 1 ? copyMessage(delivery.message) : delivery.message),
      );
      if (outcomes.every((outcome) => typeof outcome === "boolean")) this.#finish(delivery, outcomes);
      else {
        void Promise.all(outcomes).then((settled) => {
          this.#finish(delivery, settled);
          this.run();
        });
      }
    }
    if (this.ending && this.buffer.length === 0) {
      for (const consumer of this.consumers) consumer.end?.(this.ending.cause);
      this.consumers.clear();
    }
  };

  /** Ends the consumers, once they have had what is buffered. */
  end(cause: TidewireError | undefined): void {
    this.ending = { cause };
    soon(this.run);
  }

  #finish({ session, bytes }: Delivery, outcomes: boolean[]): void {
    this.busy = false;
    // Acknowledgements are cumulative, so only the very last message can be left to the broker. One that
    // fails while we close probably failed because we do.
    if (session && !(this.ending && outcomes.includes(false))) session.handled++;
    this.#onProgress(bytes);
  }
}
