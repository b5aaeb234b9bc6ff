import { Fifo } from "@tidewire/transport/internal";
import type { PublishedEvent } from "./published-event.js";

const MAX_BYTES = 16 * 1024 * 1024;

/** The most recent events of all channels, for the replay extension. Their ids count up from 1 without holes. */
export class ReplayLog {
  lastId = 0;
  readonly #maxEvents: number;
  readonly #events = new Fifo<PublishedEvent>();
  #bytes = 0;

  constructor(maxEvents: number) {
    this.#maxEvents = maxEvents;
  }

  add(event: PublishedEvent): void {
    this.lastId = event.id;
    this.#events.push(event);
    this.#bytes += event.plain.length;
    while (this.#events.length > this.#maxEvents || this.#bytes > MAX_BYTES)
      this.#bytes -= this.#events.shift()?.plain.length ?? 0;
  }

  /** A channel's events after `cursor` (-1 none, -2 all kept), or undefined if some may be gone. */
  after(cursor: number, channel: string): PublishedEvent[] | undefined {
    const forgottenUpTo = this.lastId - this.#events.length;
    const start = cursor === -1 ? this.lastId : cursor === -2 ? forgottenUpTo : cursor;
    if (!Number.isInteger(start) || start < forgottenUpTo || start > this.lastId) return undefined;
    const events = Array.from({ length: this.lastId - start }, (_, index) =>
      this.#events.at(start - forgottenUpTo + index),
    );
    return events.filter((event): event is PublishedEvent => event?.channel === channel);
  }
}
