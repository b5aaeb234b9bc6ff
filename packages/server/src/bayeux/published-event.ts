import { memberOf, withMember } from "../base/json-text.js";
import { RetainedLog } from "../store/retained-log.js";
import { outgoing, type Outgoing } from "./mailbox.js";

/** How a session wants its events: 1.0, 1.0 with replay ids, or the draft with the engine's ids. */
export type EventForm = "plain" | "replay" | "draft";

/** A published message, written once in each form however many clients get it. */
export class PublishedEvent {
  readonly id: number;
  readonly channel: string;
  readonly plain: string;
  readonly #publishedAt: number;
  readonly #sharesEvent: boolean;
  readonly #forms: Partial<Record<EventForm, Outgoing>> = {};

  constructor(id: number, channel: string, plain: string, publishedAt: number, sharesEvent: boolean) {
    this.id = id;
    this.channel = channel;
    this.plain = plain;
    this.#sharesEvent = sharesEvent;
    this.#publishedAt = publishedAt;
  }

  inForm(form: EventForm): Outgoing {
    return (this.#forms[form] ??= outgoing(this.#json(form), this.id, this.channel));
  }

  #json(form: EventForm): string {
    if (form === "plain") return this.plain;
    if (form === "replay") return this.#withReplayId();
    const timestamp = new Date(this.#publishedAt).toISOString();
    return `${this.plain.slice(0, -1)},"id":"${this.id}","timestamp":"${timestamp}"}`;
  }

  /** Salesforce keeps the id in `data.event`, and puts data that is no object under `payload`. */
  #withReplayId(): string {
    const own = memberOf(this.plain, "data") as string;
    const event = own.startsWith("{") ? memberOf(own, "event") : undefined;
    const isShared = own.startsWith("{") && (this.#sharesEvent || event === undefined);
    const stamp = withMember(isShared && event?.startsWith("{") ? event : "{}", "replayId", `${this.id}`);
    return withMember(this.plain, "data", withMember(isShared ? own : `{"payload":${own}}`, "event", stamp));
  }
}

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
