import { Fifo } from "@tidewire/transport/internal";

/** Events still being handled are remembered up to this many per subscription. */
const MAX_UNFINISHED = 100_000;

/** One subscription's place in the stream: the last event that was handled with all before it finished. */
export class ReplayCursor {
  /** An event's id, or -1 or -2. */
  position: number;
  #unfinished = new Fifo<{ id: number; handled?: boolean }>();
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
    return this.position < 0 ? (this.#unfinished.at(0)?.id ?? this.position) : this.position;
  }

  /** Our position is of no use any more, and neither are the ids of events still being handled. */
  restart(position: number): void {
    this.position = position;
    this.#unfinished = new Fifo();
    this.#onMove();
  }

  track(id: number, handled: Promise<boolean>): void {
    // Behind a handler that never finishes, the cursor stays put and later events need no record.
    if (this.#unfinished.length >= MAX_UNFINISHED) return;
    const event: { id: number; handled?: boolean } = { id };
    this.#unfinished.push(event);
    void handled.then((outcome) => {
      event.handled = outcome;
      while (this.#unfinished.at(0)?.handled !== undefined) {
        const finished = this.#unfinished.shift();
        if (finished?.handled) this.position = finished.id;
      }
      this.#onMove();
    });
  }
}
