import { Fifo, RecentIds } from "@tidewire/transport/internal";
import type { Place } from "./place.js";

interface Unfinished {
  readonly before: Place | undefined;
  isHandled?: boolean;
  /** Is told, once this and all before it are finished, whether the cursor may pass them. */
  onPassed?: (isHandled: boolean) => void;
}

/** How far one handler or loop of this tab has got. Leaders come and go, and it alone knows. */
export class Progress {
  /** It has been given every event up to here. */
  #cursor: Place | undefined;
  readonly #unfinished = new Fifo<Unfinished>();
  /** The first of the events at the end that it gave up on. */
  #abandoned: Unfinished | undefined;
  #given = new RecentIds();

  constructor(cursor: Place | undefined) {
    this.#cursor = cursor;
  }

  get cursor(): Place | undefined {
    return this.#cursor;
  }

  /** Where a successor must start, so as to skip nothing that was not handled. */
  get safeCursor(): Place | undefined {
    const oldest = this.#abandoned ?? this.#unfinished.at(0);
    return oldest ? oldest.before : this.#cursor;
  }

  moveTo(cursor: Place | undefined): void {
    this.#cursor = cursor;
  }

  /** Its place is lost, and ids may have started over. */
  startOver(cursor?: Place): void {
    if (this.#cursor) this.#given = new RecentIds();
    this.#cursor = cursor;
  }

  /** An event has come. Returns the way to say that it is finished, or nothing for a repeat. */
  begin(cursor: Place | undefined, key: unknown): ((isHandled: boolean) => void) | undefined {
    const event: Unfinished = { before: this.#cursor };
    this.#cursor = cursor;
    if (key !== undefined && !this.#given.add(key)) return undefined;
    this.#unfinished.push(event);
    return (isHandled) => {
      event.isHandled = isHandled;
      if (!isHandled) this.#given.delete(key);
      while (this.#unfinished.at(0)?.isHandled !== undefined) {
        const finished = this.#unfinished.shift();
        this.#abandoned = finished?.isHandled ? undefined : (this.#abandoned ?? finished);
        finished?.onPassed?.(!this.#abandoned);
      }
    };
  }

  /** Calls back once all that it has been given so far is finished. */
  whenFinished(onPassed: (isHandled: boolean) => void): void {
    const newest = this.#unfinished.at(Math.max(this.#unfinished.length - 1, 0));
    if (newest) newest.onPassed = onPassed;
    else onPassed(!this.#abandoned);
  }
}
