import { Fifo, startTimer } from "@tidewire/transport/internal";

/** Events still being handled are remembered up to this many per subscription. */
const MAX_UNFINISHED = 100_000;
/** A server need not know the id before an event's, so that is used only once a first event takes this long. */
const FIRST_EVENT_MS = 1000;

/** One subscription's place in the stream: the last event that was handled with all before it finished. */
export class ReplayCursor {
  /** An event's id, or -1 or -2. */
  position: number;
  #unfinished = new Fifo<{ id: number; handled?: boolean }>();
  /** Just before the first event, until an event has been finished. "New events" would skip it and those behind it. */
  #beforeFirst: number | undefined;
  /** The app had every event up to here from another tab's session, whether it has finished with them or not. */
  #inherited: number | undefined;
  #cancelTimer: (() => void) | undefined;
  readonly #onMove: () => void;

  constructor(position: number, onMove: () => void) {
    this.position = position;
    this.#onMove = onMove;
  }

  get isBusy(): boolean {
    return this.#unfinished.length > 0;
  }

  /** Where to subscribe from. Until a first event is finished, the one in the app's hands will do. */
  get resumeFrom(): number {
    const isEventId = this.position >= 0 && this.#beforeFirst === undefined;
    const own = isEventId ? this.position : (this.#unfinished.at(0)?.id ?? this.position);
    return Math.max(own, this.#inherited ?? own);
  }

  /** The position that would skip nothing if the app stopped now. */
  get safePosition(): number {
    return this.#beforeFirst ?? this.position;
  }

  /** Stops waiting for a first event to be finished. */
  settle(): void {
    this.#cancelTimer?.();
    this.position = this.safePosition;
  }

  /** Our position is of no use any more, and neither are the ids of events still being handled. */
  restart(position: number): void {
    this.#beforeFirst = this.#inherited = undefined;
    this.position = position;
    this.#unfinished = new Fifo();
    this.#onMove();
  }

  /** Goes on after `start.id`, and moves there once `finished` says that it may. Without one, from its own position. */
  inherit(start: { id: number; finished: Promise<boolean> } | undefined): void {
    this.#inherited = undefined;
    if (!start) return;
    const isBehind = this.position !== -1 && this.position < start.id;
    this.restart(isBehind ? this.position : start.id);
    this.#inherited = start.id;
    if (isBehind) this.track(start.id, start.finished);
  }

  track(id: number, handled: Promise<boolean>): void {
    // Behind a handler that never finishes, the cursor stays put and later events need no record.
    if (this.#unfinished.length >= MAX_UNFINISHED) return;
    if (this.safePosition === -1) {
      this.#beforeFirst = id > 0 ? id - 1 : -2;
      this.#cancelTimer?.();
      this.#cancelTimer = startTimer(FIRST_EVENT_MS, () => {
        this.settle();
        this.#onMove();
      });
    }
    const event: { id: number; handled?: boolean } = { id };
    this.#unfinished.push(event);
    void handled.then((outcome) => {
      event.handled = outcome;
      while (this.#unfinished.at(0)?.handled !== undefined) {
        const finished = this.#unfinished.shift();
        if (finished?.handled) [this.position, this.#beforeFirst] = [finished.id, undefined];
        this.settle();
      }
      this.#onMove();
    });
  }
}
