import { pathOf } from "@tidewire/bayeux-client/internal";
import { RecentIds } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { findUnreadable, MAX_READABLE_BYTES, onOneLine } from "../base/json-text.js";
import type { Core } from "../core/core.js";
import { Permissions } from "../core/hooks.js";
import type { Entry, Log, LogReader, Position } from "../store/log.js";
import { Backpressure } from "./backpressure.js";
import type { Outgoing, Permission } from "./mailbox.js";
import { refusalOf } from "./message.js";
import type { Settings } from "./options.js";
import { PublishedEvent, ReplayLog } from "./published-event.js";
import { type Session, Sessions } from "./session.js";

/** A verdict on a wildcard's channel stands for at most this long, so a change of rights soon shows. */
const VERDICT_LIFE_MS = 1000;
const MAX_VERDICTS = 100_000;

/** Who gets what. Every event goes through the store's log, and so has one order everywhere. */
export class Engine implements LogReader {
  readonly core: Core;
  readonly settings: Settings;
  readonly permissions: Permissions;
  readonly sessions: Sessions;
  readonly backpressure: Backpressure;
  readonly replayLog: ReplayLog;
  readonly log: Log;
  /** What draft clients have published lately, by client id and message id. */
  readonly publishedIds = new RecentIds();
  /** Whether sessions may have the channels that their wildcards cover, asked by name and briefly remembered. */
  #verdicts:
    { bySession: WeakMap<Session, Map<string, Permission>>; count: number; staleAt: number } | undefined;
  #idOrigin = 0;

  constructor(core: Core, path: string, settings: Settings) {
    const { replayEvents: maxCount, replayBytes: maxBytes } = settings;
    this.core = core;
    this.settings = settings;
    this.permissions = new Permissions(core.hooks, settings.authorize);
    this.sessions = new Sessions(core, settings);
    this.backpressure = new Backpressure(this.sessions);
    this.replayLog = new ReplayLog(maxCount, maxBytes);
    this.log = core.storage.log(`bayeux:${path}`, this, { maxCount, maxBytes, maxAgeMs: 24 * 3_600_000 });
  }

  /** An operator who lets clients send more than they read by default has given them a higher limit too. */
  findUnreadable(json: string, levels: number): string | undefined {
    const { maxMessageBytes } = this.core.limits;
    const maxBytes = maxMessageBytes > MAX_READABLE_BYTES ? maxMessageBytes * 2 : MAX_READABLE_BYTES;
    return findUnreadable(json, levels, maxBytes);
  }

  /** Subscribers get the data as it was written, some of `ext`, and nothing else of the publisher's. Throws a Refusal. */
  publish(channel: string, dataJson: string, ext?: unknown): Eventually<void> {
    const path = pathOf(channel);
    const forwarded = this.settings.forwardedExt(ext);
    const end = forwarded === undefined ? "}" : `,"ext":${JSON.stringify(forwarded)}}`;
    // Joining makes a copy. A slice would keep its whole batch in memory.
    const json = ['{"channel":', JSON.stringify(path), ',"data":', onOneLine(dataJson), end].join("");
    // One level is the batch's, and one the `payload` that replay may put the data under.
    const fault = this.findUnreadable(json, 2);
    if (fault) throw refusalOf(400, fault);
    return this.log.append([{ key: path, value: json }]);
  }

  deliver(session: Session, message: Outgoing, awaited?: Permission): void {
    if (session.hasEnded) return;
    session.mailbox.add(message, awaited);
    this.backpressure.check(session);
    session.scheduleFlush();
  }

  /** Events are missing, and losing its session is how a client is told so. */
  restart({ origin, id }: Position): void {
    this.#idOrigin = origin;
    this.replayLog.restart(origin + id);
    for (const session of this.sessions.byId.values()) if (session.subscriptions.size > 0) session.end();
  }

  take({ key: channel, value }: Entry, id: number, ageMs: number): Eventually<void> {
    const { sharesEvent } = this.settings;
    const event = new PublishedEvent(this.#idOrigin + id, channel, value, Date.now() - ageMs, sharesEvent);
    const isRestricted = !this.permissions.allowsAll && !channel.startsWith("/meta/");
    const known = this.#verdicts;
    if (known && (known.count >= MAX_VERDICTS || performance.now() >= known.staleAt))
      this.#verdicts = undefined;
    this.replayLog.add(event);
    for (const session of this.sessions.subscribers.of(channel)) {
      if (isRestricted && !session.subscriptions.has(channel)) this.#deliverByWildcard(session, event);
      else this.deliver(session, event.inForm(session.eventForm));
    }
    return this.backpressure.draining;
  }

  #deliverByWildcard(session: Session, event: PublishedEvent): void {
    const { channel } = event;
    const permission = this.#verdicts?.bySession.get(session)?.get(channel) ?? this.#ask(session, channel);
    // We can neither send the event nor drop it in silence.
    if (permission.verdict === "failed") session.end();
    else if (permission.verdict !== "forbidden")
      this.deliver(session, event.inForm(session.eventForm), permission.verdict ? undefined : permission);
  }

  #ask(session: Session, channel: string): Permission {
    const answer = this.permissions.ask(session.caller, "subscribe", channel);
    const permission: Permission = { verdict: answer instanceof Promise ? undefined : answer };
    if (answer instanceof Promise)
      void answer.then((verdict) => {
        permission.verdict = verdict;
        if (verdict === "failed") return session.end();
        session.mailbox.advance();
        session.scheduleFlush();
      });
    this.#verdicts ??= { bySession: new WeakMap(), count: 0, staleAt: performance.now() + VERDICT_LIFE_MS };
    const { bySession } = this.#verdicts;
    bySession.set(
      session,
      (bySession.get(session) ?? new Map<string, Permission>()).set(channel, permission),
    );
    this.#verdicts.count++;
    return permission;
  }
}
