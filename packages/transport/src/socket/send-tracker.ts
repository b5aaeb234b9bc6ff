import type { TidewireError } from "../base/errors.js";
import type { Attempt } from "../lifecycle/attempt.js";
import type { RawSocket } from "../platform/contract.js";
import { Fifo } from "../queues/fifo.js";

/** Tells when the frames that a socket was given have left the process. */
export class SendTracker {
  readonly #attempt: Attempt;
  readonly #raw: RawSocket;
  /** Each waits only for the frames sent before it, so that steady traffic cannot hold it up for ever. */
  readonly #waiting = new Fifo<{ mark: number; done(failure?: TidewireError): void }>();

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
    this.check();
  }

  /** Some bytes may have left. Returns whether anything still waits. */
  check(): boolean {
    for (let next; (next = this.#waiting.at(0)) && this.#raw.hasSent(next.mark);) {
      this.#waiting.shift();
      next.done();
    }
    return this.#waiting.length > 0;
  }
}
