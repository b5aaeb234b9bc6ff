import type { Position } from "../hooks/extension.js";
import type { BayeuxEvent } from "../wire/message.js";
import type { History, Run, Step } from "./history.js";
import type { Place } from "./place.js";
import { randomName } from "./random-name.js";

/** Where one of the session's subscriptions stands, and how it got there. */
export class Track {
  readonly #history: History;
  #era: string;
  #place: Place | undefined;
  #run: Run | undefined;
  #latest: Step | undefined;

  constructor(history: History, start: Place | undefined, era = randomName()) {
    this.#history = history;
    this.#era = era;
    this.#place = start;
    this.#run = start && { start };
  }

  /** The server has the subscription, at `position`. Returns that as a place. */
  settle(position: Position | undefined): Place | undefined {
    if (position && !this.#place) this.#run = { start: (this.#place = { ...position, era: this.#era }) };
    return position && this.#place;
  }

  /** An event has brought the subscription to `position`. Each of its listeners may say so. */
  advance(position: Position | undefined, event: BayeuxEvent | undefined, key: unknown): Step {
    if (event && event === this.#latest?.event) return this.#latest;
    const previous = this.#place;
    if (!position || (previous && position.id < previous.id)) this.interrupt();
    const hasMoved = position?.key !== undefined || !this.#place;
    const cursor = (this.#place = position && (hasMoved ? { ...position, era: this.#era } : this.#place));
    if (cursor && this.#run) this.#history.add(this.#run, { event, key, cursor });
    else this.#run = cursor && { start: cursor };
    return (this.#latest = { event, key, cursor });
  }

  /** Events may have been missed, or ids may have started over. No earlier cursor leads up to the next event. */
  interrupt(): void {
    if (this.#place) this.#era = randomName();
    this.#place = this.#run = undefined;
  }

  /** Where it stands, if it has yet to come to `cursor`. */
  placeShortOf(cursor: Place): Place | undefined {
    return this.#place && cursor.era === this.#era && cursor.id > this.#place.id ? this.#place : undefined;
  }

  since(cursor: Place): Step[] | undefined {
    return this.#run && this.#history.since(this.#run, cursor);
  }
}
