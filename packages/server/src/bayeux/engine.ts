import { RecentIds } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { findUnreadable, MAX_READABLE_BYTES } from "../base/json-text.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import { defer } from "../base/timers.js";
import type { Core } from "../core/core.js";
import { Permissions } from "../core/hooks.js";
import type { Caller } from "../core/user.js";
import { tryLater } from "../io/http-error.js";
import type { Entry, Log, LogReader, Position } from "../store/log.js";
import { Backlog } from "./backlog.js";
import { Backpressure } from "./backpressure.js";
import type { Settings } from "./options.js";
import { PublishedEvent } from "./published-event.js";
import { ReplayLog } from "./replay-log.js";
import { Session, type SessionHost, type Terms } from "./session.js";
import { Subscribers } from "./subscribers.js";
import { WildcardRulings } from "./wildcard-rulings.js";

const MAX_SESSIONS = 50_000;

/** This node's sessions, and who gets what. Every event goes through the store's log, and so has one order everywhere. */
export class Engine implements SessionHost, LogReader {
  readonly core: Core;
  readonly settings: Settings;
  readonly permissions: Permissions;
  readonly backlog = new Backlog();
  readonly backpressure: Backpressure;
  readonly subscribers: Subscribers;
  /** What draft clients have published lately, by client id and message id. */
  readonly publishedIds = new RecentIds();
  readonly replayLog: ReplayLog;
  readonly #log: Log;
  readonly #rulings: WildcardRulings;
  readonly #sessions = new Map<string, Session>();
  readonly #byUser = new Map<string, Set<Session>>();
  #toFlush: Session[] = [];
  #idOrigin = 0;

  constructor(core: Core, path: string, settings: Settings) {
    const { replayEvents: maxCount, replayBytes: maxBytes } = settings;
    this.core = core;
    this.settings = settings;
    this.permissions = new Permissions(core.hooks, settings.authorize);
    this.backpressure = new Backpressure(this, core.reporter);
    this.subscribers = new Subscribers(core.limits);
    this.replayLog = new ReplayLog(maxCount, maxBytes);
    this.#rulings = new WildcardRulings(this.permissions, (session, verdict) =>
      verdict === "failed" ? this.remove(session) : session.ruled(),
    );
    this.#log = core.storage.log(`bayeux:${path}`, this, { maxCount, maxBytes, maxAgeMs: 24 * 3_600_000 });
  }

  get sessions(): ReadonlyMap<string, Session> {
    return this.#sessions;
  }

  find(clientId: unknown): Session | undefined {
    return typeof clientId === "string" ? this.#sessions.get(clientId) : undefined;
  }

  /** Throws an HttpError when the server is full, or the user has too many. */
  create(terms: Terms): Session {
    const { userId } = terms.caller;
    if (this.#sessions.size >= MAX_SESSIONS) throw tryLater(503, "Too many clients");
    this.#makeRoomFor(userId);
    const session = new Session(this, terms);
    this.#sessions.set(session.id, session);
    this.#byUser.set(userId, (this.#byUser.get(userId) ?? new Set<Session>()).add(session));
    if (terms.isDraft) this.subscribers.add(session, `/meta/clients/${session.id}`);
    return session;
  }

  remove(session: Session, byClient = false): void {
    const { userId } = session.standing.caller;
    const own = this.#byUser.get(userId);
    if (own?.delete(session) && own.size === 0) this.#byUser.delete(userId);
    this.#sessions.delete(session.id);
    for (const path of session.subscriptions) this.subscribers.remove(session, path);
    const held = session.end(byClient);
    // After the reply to a disconnect, which clients expect first.
    if (held) defer(() => held.answer([], undefined));
  }

  removeUser(userId: string): void {
    for (const session of this.#byUser.get(userId) ?? []) this.remove(session);
  }

  checkBacklog(session: Session): void {
    this.backpressure.check(session);
  }

  /** Without a word to anyone, as when a process dies. */
  forgetAll(): void {
    for (const session of this.#sessions.values()) {
      session.end();
      this.remove(session);
    }
  }

  flushSoon(session: Session): void {
    if (this.#toFlush.push(session) > 1) return;
    defer(() => {
      const sessions = this.#toFlush;
      this.#toFlush = [];
      for (const due of sessions) due.flush();
    });
  }

  newQueue(caller: Caller | undefined): OrderedQueue {
    return new OrderedQueue(this.core.budget, caller?.account);
  }

  /** An operator who lets clients send more than they read by default has given them a higher limit too. */
  findUnreadable(json: string, levels: number): string | undefined {
    const { maxMessageBytes } = this.core.limits;
    const maxBytes = maxMessageBytes > MAX_READABLE_BYTES ? maxMessageBytes * 2 : MAX_READABLE_BYTES;
    return findUnreadable(json, levels, maxBytes);
  }

  /** `json` is the whole event. */
  publish(channel: string, json: string): Eventually<void> {
    return this.#log.append([{ key: channel, value: json }]);
  }

  /** Comes before a subscribe: its cursor may be from a node that is ahead of us, and past events are not for it. */
  catchUp(): Eventually<void> {
    return this.#log.catchUp();
  }

  /** Events are missing, and losing its session is how a client is told so. */
  restart({ origin, id }: Position): void {
    this.#idOrigin = origin;
    this.replayLog.restart(origin + id);
    for (const session of this.#sessions.values()) if (session.subscriptions.size > 0) this.remove(session);
  }

  take({ key: channel, value }: Entry, id: number, ageMs: number): Eventually<void> {
    const event = new PublishedEvent(
      this.#idOrigin + id,
      channel,
      value,
      Date.now() - ageMs,
      this.settings.sharesEvent,
    );
    const needsRuling = !this.permissions.allowsAll && !channel.startsWith("/meta/");
    this.replayLog.add(event);
    this.#rulings.dropStale();
    for (const session of this.subscribers.of(channel)) {
      if (needsRuling && !session.subscriptions.has(channel)) this.#deliverByWildcard(session, event);
      else session.deliver(event.parcel(session.form));
    }
    return this.backpressure.relief;
  }

  #deliverByWildcard(session: Session, event: PublishedEvent): void {
    const ruling = this.#rulings.get(session, event.channel);
    // We can neither send the event nor drop it in silence.
    if (ruling.verdict === "failed") this.remove(session);
    else if (ruling.verdict !== "forbidden")
      session.deliver(event.parcel(session.form), ruling.verdict ? undefined : ruling);
  }

  /** Reloading a page leaves a session behind, which must not keep its user out. */
  #makeRoomFor(userId: string): void {
    const own = this.#byUser.get(userId);
    if (!own || own.size < this.core.limits.maxConnectionsPerUser) return;
    const abandoned = [...own].find((session) => session.isAway);
    if (!abandoned) throw this.core.slots.tooManyForUser();
    this.remove(abandoned);
  }
}
