import { Stopwatch } from "@tidewire/transport/internal";

/** Pings are at most 10 s apart (section 8.3), so this long without one means that we slept through them. */
const MISSED_PING_MS = 15_000;

/** Follows the server's countdown to closing an idle connection. The server's clock runs on while we sleep. */
export class IdleCountdown {
  readonly #maxIdleMs: number;
  readonly #quiet = new Stopwatch();
  /** The latest ping's count of pings to come. Browsers never see one. */
  #pingsLeft: number | undefined;

  constructor(maxIdleMs: number) {
    this.#maxIdleMs = maxIdleMs;
  }

  /** Whether the countdown may be about to run out. */
  get isRunningOut(): boolean {
    if (this.#pingsLeft === undefined) return this.#quiet.elapsedMs >= this.#maxIdleMs;
    return this.#pingsLeft === 0 || this.#quiet.elapsedMs >= MISSED_PING_MS;
  }

  pinged(pingsLeft: number | undefined): void {
    this.#pingsLeft = pingsLeft;
    if (pingsLeft !== undefined) this.#quiet.restart();
  }

  /** Any request restarts the server's countdown. */
  requested(): void {
    if (this.#pingsLeft === 0) this.#pingsLeft = undefined;
  }

  /** The connection has opened, or the last that was open on it may have ended. */
  begin(): void {
    this.#quiet.restart();
  }
}
