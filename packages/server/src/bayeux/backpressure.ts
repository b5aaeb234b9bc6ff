import { now } from "@tidewire/transport/internal";
import { MIB } from "../base/options.js";
import { quote, type Reporter } from "../base/reporter.js";
import { nextTurn, pause } from "../base/timers.js";
import type { Session, SessionHost } from "./session.js";

const MAX_QUEUED_LENGTH = 32 * MIB;
/** How long readers get to make room. It is counted in checks, so that a stall of our own takes none of it. */
const GRACE_MS = 1000;
const CHECK_EVERY_MS = 20;
/** Everyone waits during that time, so a user who has wasted it gets none for this long. */
const NO_GRACE_MS = 60_000;
/** As parts of a limit. Well below it, so that the next event does not start all this again. */
const RELIEVED = 0.75;

/**
 * Bounds what waits for a route's sessions. At a limit, new events wait while the sockets get their turn, since a burst
 * is not its readers' fault. Only then are those dropped that are still behind: losing the session makes a client
 * shake hands again, and so find out, where dropping single events would be silent.
 */
export class Backpressure {
  readonly #engine: SessionHost;
  readonly #reporter: Reporter;
  readonly #overfull = new Set<Session>();
  /** When each user's latest session was dropped, oldest first. */
  readonly #droppedAt = new Map<string, number>();
  #relief: Promise<void> | undefined;
  #lastReplay: Promise<void> = Promise.resolve();

  constructor(engine: SessionHost, reporter: Reporter) {
    this.#reporter = reporter;
    this.#engine = engine;
  }

  /** Set while no more should be delivered, and settles when that is over. */
  get relief(): Promise<void> | undefined {
    return this.#relief;
  }

  /** Settles when one more replay may start. After a deploy, every client asks for one at once. */
  replayTurn(): Promise<void> {
    return (this.#lastReplay = this.#lastReplay.then(() => nextTurn()).then(() => this.#relief));
  }

  /** Call it after each delivery. */
  check(session: Session): void {
    const own = this.#loadOf(session);
    const all = this.#load();
    if (own <= 1 && all <= 1) return;
    if (own > 1) this.#overfull.add(session);
    const { backlogCeiling } = this.#engine.settings;
    if (own > backlogCeiling) this.#drop([session], "maxQueued");
    else if (all > backlogCeiling) this.#shed(() => true);
    else this.#relief ??= this.#relieve();
  }

  #loadOf({ mailbox }: Session): number {
    return Math.max(
      mailbox.count / this.#engine.settings.maxQueued,
      mailbox.queuedLength / MAX_QUEUED_LENGTH,
    );
  }

  #load(): number {
    return this.#engine.backlog.bytes / this.#engine.settings.maxBacklogBytes;
  }

  async #relieve(): Promise<void> {
    // One session over its own limit is no reason to drop others.
    let isRouteFull = false;
    this.#forgetOldDrops();
    for (let waitedMs = 0; waitedMs === 0 || isRouteFull || this.#overfull.size > 0;) {
      isRouteFull ||= this.#load() > 1;
      await pause(CHECK_EVERY_MS);
      waitedMs += CHECK_EVERY_MS;
      const isBehind = (session: Session): boolean =>
        waitedMs >= GRACE_MS ||
        session.stalledMs >= GRACE_MS ||
        this.#droppedAt.has(session.standing.caller.userId);
      for (const session of this.#overfull)
        if (session.hasEnded || this.#loadOf(session) <= RELIEVED) this.#overfull.delete(session);
      this.#drop([...this.#overfull].filter(isBehind), "maxQueued");
      if (isRouteFull) this.#shed(isBehind);
      isRouteFull &&= this.#load() > RELIEVED;
    }
    this.#relief = undefined;
  }

  /**
   * The largest debt of the user who is owed most goes first, so that many small ones do not outlast another's large
   * one. It stops at a session that may yet catch up.
   */
  #shed(isBehind: (session: Session) => boolean): void {
    const byUser = new Map<string, number>();
    const debts = Array.from(this.#engine.sessions.values(), (session) => ({
      session,
      length: session.mailbox.owedLength,
    }));
    for (const debt of debts.sort((a, b) => a.length - b.length)) {
      const { userId } = debt.session.standing.caller;
      byUser.set(userId, (debt.length += byUser.get(userId) ?? 0));
    }
    const sessions = debts.sort((a, b) => b.length - a.length).map(({ session }) => session);
    this.#drop(sessions, "maxBacklogBytes", (next) => this.#load() <= RELIEVED || !isBehind(next));
  }

  #forgetOldDrops(): void {
    for (const [userId, droppedAt] of this.#droppedAt) {
      if (now() - droppedAt < NO_GRACE_MS) return;
      this.#droppedAt.delete(userId);
    }
  }

  #drop(
    sessions: Session[],
    limit: "maxQueued" | "maxBacklogBytes",
    stopsAt?: (next: Session) => boolean,
  ): void {
    const { settings } = this.#engine;
    let count = 0;
    for (let next; (next = sessions[count]) && !stopsAt?.(next); count++) {
      this.#engine.remove(next);
      this.#overfull.delete(next);
      this.#droppedAt.delete(next.standing.caller.userId);
      this.#droppedAt.set(next.standing.caller.userId, now());
    }
    this.#forgetOldDrops();
    if (count === 0) return;
    const { userId } = (sessions[0] as Session).standing.caller;
    const others = count > 1 ? ` and ${count - 1} more` : "";
    const bound = limit === "maxQueued" ? ` or ${MAX_QUEUED_LENGTH / MIB} MiB` : "";
    this.#reporter.warn(
      `Dropped a session of ${quote(userId)}${others} for being too far behind: bayeux.${limit} is ${settings[limit]}${bound}`,
    );
  }
}
