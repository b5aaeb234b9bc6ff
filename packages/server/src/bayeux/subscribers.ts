import { coveringNames, coveringPrefixes } from "@tidewire/bayeux-client/internal";
import { type Limits, Quota } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import type { Dialect } from "./dialect.js";

const MAX_SUBSCRIPTIONS = 200_000;
/** Of the names of all subscriptions together. */
const MAX_SUBSCRIBED_LENGTH = 8_000_000;

interface Subscriber {
  readonly caller: Caller;
  readonly dialect: Dialect;
  readonly subscriptions: Set<string>;
  readonly hasEnded: boolean;
}

/** Who is subscribed to what, in both dialects. Names are paths, with no `?filter`. */
export class Subscribers<S extends Subscriber> {
  readonly #byName = new Map<string, Set<S>>();
  readonly #byPrefix = new Map<string, Set<S>>();
  readonly #count: Quota;
  readonly #length: Quota;

  constructor(limits: Limits) {
    this.#count = new Quota(MAX_SUBSCRIPTIONS, limits);
    this.#length = new Quota(MAX_SUBSCRIBED_LENGTH, limits);
  }

  get count(): number {
    return this.#count.used;
  }

  /** Returns false when the server is full, or the user's share of it. */
  add(session: S, path: string): boolean {
    if (session.subscriptions.has(path) || session.hasEnded) return true;
    const { userId } = session.caller;
    if (!this.#count.hasRoomFor(userId) || !this.#length.hasRoomFor(userId)) return false;
    const index = session.dialect.matchesPrefixes ? this.#byPrefix : this.#byName;
    index.set(path, (index.get(path) ?? new Set<S>()).add(session));
    session.subscriptions.add(path);
    this.#count.add(userId, 1);
    this.#length.add(userId, path.length);
    return true;
  }

  remove(session: S, path: string): void {
    if (!session.subscriptions.delete(path)) return;
    const index = session.dialect.matchesPrefixes ? this.#byPrefix : this.#byName;
    index.get(path)?.delete(session);
    if (index.get(path)?.size === 0) index.delete(path);
    const { userId } = session.caller;
    this.#count.add(userId, -1);
    this.#length.add(userId, -path.length);
  }

  /** Each one once, however many of its subscriptions cover the channel. */
  of(channel: string): Iterable<S> {
    const groups: Set<S>[] = [];
    const gather = (index: Map<string, Set<S>>, names: string[]): void => {
      for (const name of names) if (index.has(name)) groups.push(index.get(name) as Set<S>);
    };
    // No wildcard reaches into a client's own channel.
    if (channel.startsWith("/meta/")) gather(this.#byPrefix, [channel.split("/", 4).join("/")]);
    else {
      gather(this.#byName, coveringNames(channel));
      if (this.#byPrefix.size > 0) gather(this.#byPrefix, coveringPrefixes(channel).flat());
    }
    return groups.length > 1 ? new Set(groups.flatMap((group) => [...group])) : (groups[0] ?? []);
  }
}
