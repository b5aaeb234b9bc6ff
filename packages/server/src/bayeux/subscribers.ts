import { coveringNames, coveringPrefixes } from "@tidewire/bayeux-client/internal";
import { type Limits, Quota } from "../core/limits.js";
import type { Session } from "./session.js";

const MAX_SUBSCRIPTIONS = 200_000;
/** Of the names of all subscriptions together. */
const MAX_SUBSCRIBED_LENGTH = 8_000_000;

type Index = Map<string, Set<Session>>;

/** Who is subscribed to what, in both dialects. Names are paths, with no `?filter`. */
export class Subscribers {
  readonly #byName: Index = new Map();
  readonly #byPrefix: Index = new Map();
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
  add(session: Session, path: string): boolean {
    if (session.subscriptions.has(path) || session.hasEnded) return true;
    const { userId } = session.standing.caller;
    if (!this.#count.hasRoomFor(userId) || !this.#length.hasRoomFor(userId)) return false;
    const index = this.#indexFor(session);
    index.set(path, (index.get(path) ?? new Set<Session>()).add(session));
    session.subscriptions.add(path);
    this.#count.add(userId, 1);
    this.#length.add(userId, path.length);
    return true;
  }

  remove(session: Session, path: string): void {
    if (!session.subscriptions.delete(path)) return;
    const index = this.#indexFor(session);
    index.get(path)?.delete(session);
    if (index.get(path)?.size === 0) index.delete(path);
    const { userId } = session.standing.caller;
    this.#count.add(userId, -1);
    this.#length.add(userId, -path.length);
  }

  /** Each one once, however many of its subscriptions cover the channel. */
  of(channel: string): Iterable<Session> {
    const groups: Set<Session>[] = [];
    const gather = (index: Index, names: string[]): void => {
      for (const name of names) if (index.has(name)) groups.push(index.get(name) as Set<Session>);
    };
    // No wildcard reaches into a client's own channel.
    if (channel.startsWith("/meta/")) gather(this.#byPrefix, [channel.split("/", 4).join("/")]);
    else {
      gather(this.#byName, coveringNames(channel));
      if (this.#byPrefix.size > 0) gather(this.#byPrefix, coveringPrefixes(channel).flat());
    }
    return groups.length > 1 ? new Set(groups.flatMap((group) => [...group])) : (groups[0] ?? []);
  }

  #indexFor(session: Session): Index {
    return session.form === "draft" ? this.#byPrefix : this.#byName;
  }
}
