import { IS_NODE } from "#platform";
import type { TidewireError } from "../base/errors.js";
import type { Attempt } from "../lifecycle/attempt.js";
import type { RawSocket } from "../platform/contract.js";
import { Fifo } from "../queues/fifo.js";

/** Browsers give no signal when their send buffer drains, so it is polled, less often while it is stuck. */
const FIRST_POLL_MS = 1;
const SLOWEST_POLL_MS = 50;

/** By its descriptor, so that importing runs no getter and needs no such global. */
const timerAtImport = /* @__PURE__ */ (() =>
  Object.getOwnPropertyDescriptor(globalThis, "setTimeout")?.value as typeof setTimeout | undefined)();

/** Follows what a socket has been given on its way out of the process. */
export class Outflow {
  readonly #attempt: Attempt;
  readonly #raw: RawSocket;
  /** Each waits only for the frames sent before it, so that steady traffic cannot hold it up for ever. */
  readonly #waiting = new Fifo<{ mark: number; done(failure?: TidewireError): void }>();
  readonly #sleepers = new Set<() => void>();
  #polling = false;

  constructor(attempt: Attempt, raw: RawSocket) {
    this.#attempt = attempt;
    this.#raw = raw;
    attempt.onEnd((reason) => {
      for (let next; (next = this.#waiting.shift());) next.done(reason);
    });
  }

  /** Calls `done` once all that was sent so far has left, or with the failure if the attempt ends first. */
  afterSend(done: (failure?: TidewireError) => void): void {
    if (this.#attempt.endedBy) return done(this.#attempt.endedBy);
    this.#waiting.push({ mark: this.#raw.mark(), done });
    this.flushed();
    if ((IS_NODE && this.#raw.defer) || this.#polling || this.#waiting.length === 0) return;
    this.#polling = true;
    this.#pollWhile(() => {
      this.flushed();
      return (this.#polling = this.#waiting.length > 0);
    }).catch(() => undefined);
  }

  /** Some bytes may have left. */
  flushed(): void {
    for (let next; (next = this.#waiting.at(0)) && this.#raw.hasSent(next.mark);) {
      this.#waiting.shift();
      next.done();
    }
  }

  /** A hidden tab's timers are slow, so a message that arrives also ends a pause. */
  wake(): void {
    if (this.#sleepers.size > 0) for (const wake of this.#sleepers) wake();
  }

  drain(maxBytes: number): Promise<void> {
    return this.#pollWhile(() => this.#raw.bufferedBytes() > maxBytes);
  }

  /** Waits for a flush, or in browsers for `ms`. Rejects when the attempt ends. */
  pause(ms: number): Promise<void> {
    const { defer } = this.#raw;
    return this.#attempt.race(
      new Promise<void>((resolve) => {
        // A write can finish at once, and a sender that went straight on would never let anything be read.
        if (IS_NODE && defer) return this.afterSend((failure) => failure ?? defer(resolve));
        const wake = (): void => {
          this.#sleepers.delete(wake);
          cancel();
          resolve();
        };
        const cancel = this.#attempt.after(ms, wake);
        // Sending must go on in an app's test that has stopped the timers.
        if (setTimeout !== timerAtImport) timerAtImport?.(wake, ms);
        this.#sleepers.add(wake);
      }),
    );
  }

  async #pollWhile(isStuck: () => boolean): Promise<void> {
    for (let ms = FIRST_POLL_MS; isStuck(); ms = Math.min(ms * 2, SLOWEST_POLL_MS)) await this.pause(ms);
  }
}
