import { startTimer } from "@tidewire/transport/internal";

/** How long a replay may take to reach the tab's cursor, once it has begun. */
const PATIENCE_MS = 5000;

/**
 * A new leader resumes from the hindmost tab's cursor, so a tab that was ahead is spared events until the replay
 * reaches its own. If the replay never does, they may have been new events under old ids, and it is told.
 */
export class HeadStart {
  readonly #target: number;
  readonly #onDoubt: () => void;
  #position: number;
  #cancelTimer: (() => void) | undefined;
  #isOver = false;

  constructor(position: number, target: number, onDoubt: () => void) {
    this.#position = position;
    this.#target = target;
    this.#onDoubt = onDoubt;
  }

  /** The tab's cursor, while that is ahead. */
  get cursor(): number | undefined {
    return this.#isOver ? undefined : this.#target;
  }

  /** Whether the tab has had the event that brings the subscription to `cursor`. */
  covers(cursor: number | undefined): boolean {
    // An event that does not move the cursor is out of its place, and could be any.
    if (this.#isOver || cursor === this.#position) return false;
    if (cursor === undefined || cursor > this.#target) {
      this.#giveUp();
      return false;
    }
    this.#position = cursor;
    if (cursor === this.#target) this.end();
    else this.#cancelTimer ??= startTimer(PATIENCE_MS, () => this.#giveUp());
    return true;
  }

  end(): void {
    this.#isOver = true;
    this.#cancelTimer?.();
  }

  #giveUp(): void {
    this.end();
    if (this.#cancelTimer) this.#onDoubt();
  }
}
