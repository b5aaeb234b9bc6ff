import { coveringNames, coveringPrefixes, pathOf } from "@tidewire/bayeux-client/internal";
import { RecentIds } from "@tidewire/transport/internal";
import { Backlog } from "./backlog.js";
import type { Settings } from "./options.js";
import { type EventForm, PublishedEvent } from "./published-event.js";
import { ReplayLog } from "./replay-log.js";
import { Session, type SessionHost } from "./session.js";

const MAX_SESSIONS = 50_000;
const MAX_SUBSCRIPTIONS = 200_000;
/** Of the names of all subscriptions together. */
const MAX_SUBSCRIBED_LENGTH = 8_000_000;
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;

type Index = Map<string, Set<Session>>;

/** All sessions, and who gets what. Messages pass freely between the two dialects. */
export class Router implements SessionHost {
  readonly backlog = new Backlog();
  /** What draft clients have published lately, by client id and message id. */
  readonly publishedIds = new RecentIds();
  readonly log: ReplayLog;
  readonly #settings: Settings;
  readonly #sessions = new Map<string, Session>();
  readonly #byName: Index = new Map();
  readonly #byPrefix: Index = new Map();
  #subscriptionCount = 0;
  #subscribedLength = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.log = new ReplayLog(settings.replayEvents);
  }

  find(clientId: unknown): Session | undefined {
    return typeof clientId === "string" ? this.#sessions.get(clientId) : undefined;
  }

  /** Undefined when the server is full. */
  create(form: EventForm): Session | undefined {
    if (this.#sessions.size >= MAX_SESSIONS) return undefined;
    const session = new Session(this.#settings, form, this);
    this.#sessions.set(session.id, session);
    if (form === "draft") this.subscribe(session, `/meta/clients/${session.id}`);
    return session;
  }

  remove(session: Session): void {
    this.#sessions.delete(session.id);
    for (const channel of session.subscriptions) this.unsubscribe(session, channel);
    const held = session.end();
    // After the reply to a disconnect, which clients expect first.
    if (held) setImmediate(() => held.answer([], undefined));
  }

  /** Once too much waits, forgets those that are furthest behind. Each finds out from its next connect. */
  shedLoad(): void {
    if (this.backlog.bytes <= MAX_BACKLOG_BYTES) return;
    const debts = Array.from(this.#sessions.values(), (session) => ({ session, length: session.owedLength }));
    for (const { session } of debts.sort((a, b) => b.length - a.length)) {
      // Well below the limit, so that the next event does not sort them all again.
      if (this.backlog.bytes <= MAX_BACKLOG_BYTES * 0.75) return;
      this.remove(session);
    }
  }

  /** Without a word to anyone, as when a process dies. */
  forgetAll(): void {
    for (const session of this.#sessions.values()) {
      session.end();
      this.remove(session);
    }
  }

  /** Returns false when the server is full. A `?filter` is accepted and has no effect. */
  subscribe(session: Session, channel: string): boolean {
    const path = pathOf(channel);
    if (session.subscriptions.has(path) || session.hasEnded) return true;
    if (this.#subscriptionCount >= MAX_SUBSCRIPTIONS || this.#subscribedLength >= MAX_SUBSCRIBED_LENGTH)
      return false;
    const index = this.#indexFor(session);
    index.set(path, (index.get(path) ?? new Set<Session>()).add(session));
    session.subscriptions.add(path);
    this.#subscriptionCount++;
    this.#subscribedLength += path.length;
    return true;
  }

  unsubscribe(session: Session, channel: string): void {
    const path = pathOf(channel);
    if (!session.subscriptions.delete(path)) return;
    const index = this.#indexFor(session);
    index.get(path)?.delete(session);
    if (index.get(path)?.size === 0) index.delete(path);
    this.#subscriptionCount--;
    this.#subscribedLength -= path.length;
  }

  /** Each subscriber gets one copy, however many of its subscriptions cover the channel. */
  publish(channel: string, data: unknown, ext: unknown): void {
    const event = new PublishedEvent(this.log.lastId + 1, channel, data, ext);
    const recipients = new Set<Session>();
    const gather = (index: Index, names: string[]): void => {
      for (const name of names) index.get(name)?.forEach((session) => recipients.add(session));
    };
    this.log.add(event);
    // No wildcard reaches into a client's own channel.
    if (channel.startsWith("/meta/")) gather(this.#byPrefix, [channel.split("/", 4).join("/")]);
    else {
      gather(this.#byName, coveringNames(channel));
      if (this.#byPrefix.size > 0) gather(this.#byPrefix, coveringPrefixes(channel).flat());
    }
    for (const session of recipients) session.deliver(event.parcel(session.form));
  }

  #indexFor(session: Session): Index {
    return session.form === "draft" ? this.#byPrefix : this.#byName;
  }
}
