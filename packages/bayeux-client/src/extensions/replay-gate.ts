import { Fifo, startTimer } from "@tidewire/transport/internal";

const MAX_HELD = 10_000;
/** How long events wait for a replay that has to come, since one of its events has been seen. */
const OWED_MS = 30_000;
/** How long after the subscribe's reply an event may still be another subscription's, sent ahead of the replay. */
const DOUBT_MS = 1000;

/** Hands over an event that was held. Unless it `isInPlace`, events before it may be missing. */
type Release = (isInPlace: boolean) => void;

/**
 * Keeps one subscription's events in order around its subscribe. Live events of an earlier subscription, a
 * wildcard or another filter look like its own, and can come ahead of its replay. Their ids rise, so the first
 * id that does not is where the replay begins. Until then they are held.
 */
export class ReplayGate {
  #state: "unasked" | "owed" | "doubting" | "open" = "unasked";
  #lastId: number | undefined;
  #held = new Fifo<{ id: number; release: Release }>();
  #cancelTimer: (() => void) | undefined;

  get isHolding(): boolean {
    return this.#held.length > 0;
  }

  /** A subscribe from `position` is on its way. `hasRival`: another subscription may bring the same events. */
  ask(position: number, hasRival: boolean): void {
    this.#cancelTimer?.();
    const isOwed = this.#lastId !== undefined && this.#lastId > position;
    if (position === -1 || !(isOwed || hasRival)) return this.#open(true);
    this.#state = isOwed ? "owed" : "doubting";
    this.#openAfter(OWED_MS);
  }

  /** The server has accepted the subscribe. */
  confirm(): void {
    if (this.#state === "doubting") this.#openAfter(DOUBT_MS);
  }

  /** The subscription is over. Its cursor is short of what was held. */
  shut(): void {
    this.#cancelTimer?.();
    this.#state = "unasked";
    this.#held = new Fifo();
  }

  /** Is told of every event on its channel, whether anyone listens or not, and releases those due before it. */
  see(id: number, namesFilter: boolean): void {
    if (this.#state === "doubting" && namesFilter) this.#state = "open";
    if (this.#state !== "unasked" && this.#lastId !== undefined && id <= this.#lastId) this.#state = "open";
    this.#lastId = id;
    if (this.#state !== "open" || !this.#cancelTimer) return;
    // Not dropped as repeats, since a filter can leave them out of the replay.
    while ((this.#held.at(0)?.id ?? Infinity) <= id) this.#held.shift()?.release(true);
    if (this.#held.length > 0) this.#openAfter(OWED_MS);
    else this.#open(true);
  }

  /** Returns false if the event need not wait. */
  hold(id: number, release: Release): boolean {
    if (this.#state === "open") return false;
    this.#lastId = id;
    this.#held.push({ id, release });
    if (this.#held.length > MAX_HELD) this.#releaseAll(false);
    return true;
  }

  #openAfter(ms: number): void {
    this.#cancelTimer?.();
    this.#cancelTimer = startTimer(ms, () => this.#open(false));
  }

  #open(isInPlace: boolean): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#state = "open";
    this.#releaseAll(isInPlace);
  }

  #releaseAll(isInPlace: boolean): void {
    while (this.#held.length > 0) this.#held.shift()?.release(isInPlace);
  }
}
