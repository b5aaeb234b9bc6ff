import type { Pending, TidewireError } from "@tidewire/transport";
import type { Rules } from "../dialects/dialect.js";
import { isWildcard, pathOf, trimmed } from "../wire/channel.js";
import type { BayeuxEvent } from "../wire/message.js";

export const NOT_HANDLED = {};

/** One `subscribe` or `messages` of the app's. */
export interface Listener {
  readonly channel: string;
  /** May return a promise for when the app is done with the event, or of `NOT_HANDLED` if it never got there. */
  take(event: BayeuxEvent): unknown;
  /** The server has the subscription. */
  confirm?(): void;
  /** It is over, and not because the app asked. */
  end(error: TidewireError): void;
}

/** One subscription, as the app wants it and as the server has it. */
export interface Entry {
  readonly channel: string;
  readonly listeners: Set<Listener>;
  readonly unconfirmed: Set<Listener>;
  /** Whether the server has it. Undefined if a request's outcome is unknown. */
  onServer: boolean | undefined;
  /** Whether it has ever been confirmed, so that the app counts on it. */
  established?: boolean;
  /** Whether an event has come for it since the latest request. */
  hasEvents?: boolean;
  /** Whether the server must drop it before it can be wanted again. */
  mustLeave?: boolean;
  /** Whether the unsubscribe of another filter on its path may have ended it. */
  mustRenew?: boolean;
  /** Whether an event has named its filter, which shows that the server keeps filters apart. */
  isKeptApart?: boolean;
  /** Whether a refusal has made it ask the `ext` function, which it does once for each change. */
  hasRenewedExt?: boolean;
  /** Whether a request for it is open. */
  busy?: boolean;
  /** Whether an extension wants that request sent again if it is refused. */
  retry?: boolean;
  /** `unsubscribe` calls that await the server. */
  leaving: Pending<void>[];
}

/** How many subscriptions to one path may stay on the server for the sake of the others. */
const MAX_PARKED = 100;

export const isWanted = (entry: Entry): boolean => entry.listeners.size > 0 && !entry.mustLeave;

/** The subscriptions by channel, and which of them an event or a filter concerns. */
export class Entries {
  readonly #byChannel = new Map<string, Entry>();
  /** Those with a `?filter`, by their path, since some servers leave the filter off their events. */
  readonly #filtered = new Map<string, Set<Entry>>();
  #wildcards = 0;

  get(channel: string): Entry | undefined {
    return this.#byChannel.get(channel);
  }

  all(): Entry[] {
    return [...this.#byChannel.values()];
  }

  create(channel: string): Entry {
    const entry: Entry = {
      channel,
      listeners: new Set(),
      unconfirmed: new Set(),
      onServer: false,
      leaving: [],
    };
    const path = pathOf(channel);
    this.#byChannel.set(channel, entry);
    if (isWildcard(channel)) this.#wildcards++;
    if (path !== channel) this.#filtered.set(path, (this.#filtered.get(path) ?? new Set<Entry>()).add(entry));
    return entry;
  }

  delete(entry: Entry): void {
    const path = pathOf(entry.channel);
    this.#byChannel.delete(entry.channel);
    if (isWildcard(entry.channel)) this.#wildcards--;
    if (this.#filtered.get(path)?.delete(entry) && this.#filtered.get(path)?.size === 0)
      this.#filtered.delete(path);
  }

  clear(): void {
    this.#byChannel.clear();
    this.#filtered.clear();
  }

  /** The listeners for an event. `onKeptApart` is told when that shows the server to keep an entry's filter apart. */
  match(spelling: string, rules: Rules, onKeptApart: (entry: Entry) => void): Listener[] {
    const channel = trimmed(spelling);
    const found: Listener[] = [];
    const gather = (name: string): boolean => {
      const entry = this.#byChannel.get(name);
      if (entry && !entry.isKeptApart && name === channel && name.includes("?")) {
        entry.isKeptApart = true;
        onKeptApart(entry);
      }
      if (entry && !entry.mustLeave) {
        entry.hasEvents = true;
        for (const listener of entry.listeners) found.push(listener);
      }
      return found.length > 0;
    };
    rules.cover(channel, this.#wildcards > 0, gather);
    this.#filtered.get(channel)?.forEach((entry) => gather(entry.channel));
    return found;
  }

  /** The other subscriptions to its path. */
  onSamePath(entry: Entry): Entry[] {
    const path = pathOf(entry.channel);
    const filtered = this.#filtered.get(path);
    return filtered
      ? [this.#byChannel.get(path) ?? [], ...filtered].flat().filter((each) => each !== entry)
      : [];
  }

  /** The same, if the server may be one that ignores filters and takes them all for one. */
  siblings(entry: Entry): Entry[] {
    const others = this.onSamePath(entry);
    return [entry, ...others].some((each) => each.isKeptApart) ? [] : others;
  }

  /** Whether it stays on the server without listeners, because its unsubscribe could end a sibling. */
  isParked(entry: Entry): boolean {
    if (entry.listeners.size > 0 || entry.onServer === false) return false;
    const siblings = this.siblings(entry);
    const idle = siblings.filter((each) => each.listeners.size === 0).length;
    return idle < MAX_PARKED && siblings.some(isWanted);
  }
}
