import { startTimer } from "@tidewire/transport/internal";

const TICK_MS = 350;
const TICKS_BEFORE_PING = 2;
const TICKS_BEFORE_GIVING_UP = 5;

/**
 * Notices a leader that has stopped without a word, and so still holds its lock. It asks rather than expect a
 * heartbeat, since a hidden leader's timers may run once a minute while its messages are prompt. It counts ticks
 * and not time, so that a stall or sleep of our own is not blamed on the leader.
 */
export class Watchdog {
  readonly #ping: () => void;
  readonly #onSilent: () => void;
  #silentTicks = 0;
  #cancel: (() => void) | undefined;

  constructor(ping: () => void, onSilent: () => void) {
    this.#ping = ping;
    this.#onSilent = onSilent;
  }

  /** Whether nothing has been heard for as long as a leader may take. */
  get hasGivenUp(): boolean {
    return this.#silentTicks >= TICKS_BEFORE_GIVING_UP;
  }

  start(): void {
    this.stop();
    this.#wait();
    this.#ping();
  }

  stop(): void {
    this.#cancel?.();
    this.reassure();
  }

  reassure(): void {
    this.#silentTicks = 0;
  }

  #wait(): void {
    this.#cancel = startTimer(TICK_MS, () => {
      this.#wait();
      if (++this.#silentTicks >= TICKS_BEFORE_PING) this.#ping();
      if (this.#silentTicks % TICKS_BEFORE_GIVING_UP === 0) this.#onSilent();
    });
  }
}
