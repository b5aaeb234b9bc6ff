import { IS_NODE } from "#platform";
import type { Attempt } from "../lifecycle/attempt.js";
import type { RawSocket } from "../platform/contract.js";
import { SendTracker } from "./send-tracker.js";

/** Browsers give no signal when their send buffer drains, so it is polled, less often while it is stuck. */
const FIRST_POLL_MS = 1;
const SLOWEST_POLL_MS = 50;

/** By its descriptor, so that importing runs no getter and needs no such global. */
const timerAtImport = /* @__PURE__ */ (() =>
  Object.getOwnPropertyDescriptor(globalThis, "setTimeout")?.value as typeof setTimeout | undefined)();

/** Lets a sender wait for room on a socket. */
export class Outflow {
  readonly raw: RawSocket;
  /** Only in Node, which reports each write that has finished. */
  declare readonly tracker: SendTracker | undefined;
  readonly #attempt: Attempt;
  readonly #sleepers = new Set<() => void>();

  constructor(attempt: Attempt, raw: RawSocket) {
    this.#attempt = attempt;
    this.raw = raw;
    if (IS_NODE) this.tracker = new SendTracker(attempt, raw);
  }

  /** A hidden tab's timers are slow, so a message that arrives also ends a pause. */
  wake(): void {
    if (this.#sleepers.size > 0) for (const wake of this.#sleepers) wake();
  }

  /** Waits for a flush, or in browsers for `ms`. Rejects when the attempt ends. */
  pause(ms: number): Promise<void> {
    return this.#attempt.race(
      new Promise<void>((resolve) => {
        // A write can finish at once, and a sender that went straight on would never let anything be read.
        if (IS_NODE && this.raw.defer)
          return this.tracker?.afterSend((failure) => failure ?? this.raw.defer?.(resolve));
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

  async pollWhile(isStuck: () => boolean): Promise<void> {
    for (let ms = FIRST_POLL_MS; isStuck(); ms = Math.min(ms * 2, SLOWEST_POLL_MS)) await this.pause(ms);
  }
}
