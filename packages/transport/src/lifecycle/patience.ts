import { now } from "../base/clock.js";

/** The slowest upload that is allowed for at the first try. */
const SLOW_BYTES_PER_SECOND = 32_768;
/** At that rate, a message of the default largest size takes about this long. */
const MAX_EXTRA_MS = 600_000;
/** The extra time lasts for this many of the waits that ran out, so that the message has time to come again. */
const LAPSE_AFTER_WAITS = 8;

/**
 * Extra time for a message whose progress cannot be seen: any upload, and in a browser a WebSocket frame, a
 * native event or a script. A slow one looks like a dead link, so each wait that runs out doubles the next.
 */
export class Patience {
  readonly #longestPauseMs: number;
  #extraMs = 0;
  #lapsesAt = 0;

  /** `longestPauseMs` is how long the next try can be in coming. */
  constructor(longestPauseMs: number) {
    this.#longestPauseMs = longestPauseMs;
  }

  /** What to add to a deadline while `uploadBytes` may be on their way out, or if `isBlind`, anything on its way in. */
  allowanceMs(uploadBytes: number, isBlind: boolean): number {
    const uploadMs = 1000 * Math.floor(uploadBytes / SLOW_BYTES_PER_SECOND);
    return uploadMs + ((isBlind || uploadMs > 0) && now() < this.#lapsesAt ? this.#extraMs : 0);
  }

  /** A wait ran out in those circumstances. */
  ranOut(waitedMs: number, uploadBytes: number, isBlind: boolean): void {
    if (!isBlind && uploadBytes < SLOW_BYTES_PER_SECOND) return;
    this.#extraMs = Math.min(this.allowanceMs(0, true) + waitedMs, MAX_EXTRA_MS);
    this.#lapsesAt = now() + this.#longestPauseMs + LAPSE_AFTER_WAITS * waitedMs;
  }
}
