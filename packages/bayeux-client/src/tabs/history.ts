import { Fifo } from "@tidewire/transport/internal";
import type { BayeuxEvent } from "../wire/message.js";
import { weigh } from "./copy.js";
import { isSamePlace, type Place } from "./place.js";

const MAX_EVENTS = 10_000;
const MAX_BYTES = 4 * 1024 * 1024;

/** A stretch of one subscription's events with none missing. */
export interface Run {
  /** The place just before the oldest that is kept. */
  start: Place;
}

/** What brought a subscription to `cursor`. With no `event`, a hook or schema kept it from the app. */
export interface Step {
  readonly event: BayeuxEvent | undefined;
  readonly key: unknown;
  readonly cursor: Place | undefined;
}

/** The latest events that had a cursor, for tabs that come back while the others have moved on. */
export class History {
  readonly #kept = new Fifo<Step & { cursor: Place; run: Run; bytes: number }>();
  #bytes = 0;

  add(run: Run, step: Step & { cursor: Place }): void {
    const bytes = weigh(step.event);
    this.#kept.push({ ...step, run, bytes });
    this.#bytes += bytes;
    for (
      let oldest;
      (this.#kept.length > MAX_EVENTS || this.#bytes > MAX_BYTES) && (oldest = this.#kept.shift());
    ) {
      oldest.run.start = oldest.cursor;
      this.#bytes -= oldest.bytes;
    }
  }

  /** All that followed `cursor`, or undefined if the run never stood exactly there. */
  since(run: Run, cursor: Place): Step[] | undefined {
    let found: Step[] | undefined = isSamePlace(run.start, cursor) ? [] : undefined;
    for (let index = 0; index < this.#kept.length; index++) {
      const step = this.#kept.at(index);
      if (step?.run !== run) continue;
      if (found) found.push(step);
      else if (isSamePlace(step.cursor, cursor)) found = [];
    }
    return found;
  }
}
