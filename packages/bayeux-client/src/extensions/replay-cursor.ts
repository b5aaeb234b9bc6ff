import { Fifo, RecentIds } from "@tidewire/transport/internal";

/** Events still being handled are remembered up to this many per channel. */
const MAX_UNFINISHED = 100_000;

/** One channel's place in the stream: the last event that was handled with all before it finished. */
export class ReplayCursor {
  /** An event's id, or -1 or -2. */
  position: number;
  #dispatched = new RecentIds();
  readonly #unfinished = new Fifo<{ id: number; handled?: boolean }>();
  readonly #save: (id: number) => Promise<void>;
  #saving: Promise<void> | undefined;
  #saved: number;

  /** `save` never rejects. */
  constructor(position: number, save: (id: number) => Promise<void>) {
    this.position = this.#saved = position;
    this.#save = save;
  }

  /** The server does not know our position. Its ids may have started over, so none counts as a repeat. */
  restart(position: number): void {
    this.position = position;
    this.#dispatched = new RecentIds();
  }

  isRepeat(id: number): boolean {
    return this.#dispatched.has(id);
  }

  track(id: number, handled: Promise<boolean>): void {
    this.#dispatched.add(id);
    // Behind a handler that never finishes, the cursor stays put and later events need no record.
    if (this.#unfinished.length >= MAX_UNFINISHED) return;
    const event: { id: number; handled?: boolean } = { id };
    this.#unfinished.push(event);
    void handled.then((outcome) => {
      event.handled = outcome;
      if (!outcome) this.#dispatched.delete(id);
      while (this.#unfinished.at(0)?.handled !== undefined) {
        const finished = this.#unfinished.shift();
        if (finished?.handled) this.position = finished.id;
      }
      void this.flush();
    });
  }

  /** Saves the latest position. One write runs at a time, so a slow store cannot end on an older one. */
  flush(): Promise<void> {
    return (this.#saving ??= Promise.resolve().then(async () => {
      while (this.position !== this.#saved && this.position >= 0)
        await this.#save((this.#saved = this.position));
      this.#saving = undefined;
    }));
  }
}
