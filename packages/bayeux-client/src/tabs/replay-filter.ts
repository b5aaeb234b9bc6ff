import { startTimer } from "@tidewire/transport/internal";
import { isSamePlace, type Place } from "./place.js";

/** How long a replay may pause short of the tab's cursor, once it has begun. */
const PATIENCE_MS = 5000;

/**
 * A new leader resumes from the hindmost tab's cursor, so a tab that was ahead is spared events until the replay
 * reaches its own. If the replay never does, they may have been new events under old ids, and it is told.
 */
export class ReplayFilter {
  readonly #target: Place;
  readonly #onDoubt: () => void;
  #position: Place;
  #cancelTimer: (() => void) | undefined;
  #isOver = false;

  constructor(position: Place, target: Place, onDoubt: () => void) {
    this.#position = position;
    this.#target = target;
    this.#onDoubt = onDoubt;
  }

  /** The tab's cursor, while that is ahead. */
  get cursor(): Place | undefined {
    return this.#isOver ? undefined : this.#target;
  }

  /** Whether the tab has had the event that brings the subscription to `cursor`. */
  covers(cursor: Place | undefined): boolean {
    // An event that does not move the cursor is out of its place, and could be any.
    if (this.#isOver || (cursor && isSamePlace(cursor, this.#position))) return false;
    const { id, key, era } = this.#target;
    // A cursor that came from a store knows no event.
    const isOther = cursor?.id === id && key !== undefined && cursor.key !== key;
    if (!cursor || cursor.era !== era || cursor.id > id || isOther) {
      this.#giveUp(isOther);
      return false;
    }
    this.#position = cursor;
    this.#cancelTimer?.();
    if (cursor.id === id) this.end();
    else this.#cancelTimer = startTimer(PATIENCE_MS, () => this.#giveUp());
    return true;
  }

  end(): void {
    this.#isOver = true;
    this.#cancelTimer?.();
  }

  #giveUp(isProven = false): void {
    this.end();
    if (isProven || this.#cancelTimer) this.#onDoubt();
  }
}
