import { Fifo } from "@tidewire/transport/internal";
import type { BayeuxEvent } from "../wire/message.js";
import { weigh } from "./copy.js";

const MAX_EVENTS = 10_000;
const MAX_BYTES = 4 * 1024 * 1024;

/** A stretch of one subscription's events with none missing. */
interface Run {
  /** The position just before the oldest that is kept. */
  start: number;
  newest?: BayeuxEvent;
}

/** An event, and the subscription's position once it is given. */
export interface PastEvent {
  readonly event: BayeuxEvent;
  readonly cursor: number;
}

/** The latest events that had a cursor, for tabs that come back while the others have moved on. */
export class History {
  readonly #runs = new Map<string, Run>();
  readonly #kept = new Fifo<PastEvent & { run: Run; bytes: number }>();
  #bytes = 0;

  /** What is kept of this subscription no longer leads up to its next event. */
  interrupt(channel: string): void {
    this.#runs.delete(channel);
  }

  /** A subscription stands at `cursor`: because of `event`, or as it begins. Each of its listeners may say so. */
  record(channel: string, cursor: number | undefined, event?: BayeuxEvent): void {
    const run = this.#runs.get(channel);
    if (cursor === undefined) return event && this.interrupt(channel);
    if (!run) return void this.#runs.set(channel, { start: cursor, newest: event });
    if (!event || event === run.newest) return;
    run.newest = event;
    const bytes = weigh(event);
    this.#kept.push({ event, cursor, run, bytes });
    this.#bytes += bytes;
    for (
      let oldest;
      (this.#kept.length > MAX_EVENTS || this.#bytes > MAX_BYTES) && (oldest = this.#kept.shift());
    ) {
      oldest.run.start = oldest.cursor;
      this.#bytes -= oldest.bytes;
    }
  }

  /** All that followed `cursor`, or undefined if we never stood exactly there: ids can be used again. */
  since(channel: string, cursor: number): PastEvent[] | undefined {
    const run = this.#runs.get(channel);
    let found: PastEvent[] | undefined = run?.start === cursor ? [] : undefined;
    for (let index = 0; run && index < this.#kept.length; index++) {
      const past = this.#kept.at(index);
      if (past?.run !== run) continue;
      if (found) found.push(past);
      else if (past.cursor === cursor) found = [];
    }
    return found;
  }
}
