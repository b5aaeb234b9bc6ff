import { RetainedLog } from "../store/retained-log.js";
import type { PublishedEvent } from "./published-event.js";

/** The most recent events of all channels, for the replay extension. */
export class ReplayLog extends RetainedLog<PublishedEvent> {
  constructor(maxEvents: number, maxBytes: number) {
    super({
      maxCount: maxEvents,
      weights: [{ max: maxBytes, of: ({ plain }) => plain.length }],
      keyOf: ({ channel }) => channel,
    });
  }

  /** A channel's events after `cursor` (-1 none, -2 all kept), or undefined if some may be gone. */
  after(cursor: number, channel: string): PublishedEvent[] | undefined {
    if (cursor === -1) return [];
    const since = cursor === -2 ? this.floor : cursor;
    return since === this.floor || this.has(since) ? [...this.read(channel, since)] : undefined;
  }
}
