import { now } from "@tidewire/transport/internal";
import { MIB } from "../base/options.js";
import { quote } from "../base/reporter.js";
import { nextTurn, pause } from "../base/timers.js";
import type { Session, Sessions } from "./session.js";

const MAX_QUEUED_LENGTH = 32 * MIB;
/** How long readers get to make room. It is counted in checks, so that a stall of our own takes none of it. */
const GRACE_MS = 1000;
const CHECK_EVERY_MS = 20;
/** Everyone waits during that time, so a user who has wasted it gets none for this long. */
const NO_GRACE_MS = 60_000;
/** As parts of a limit. Well below it, so that the next event does not start all this again. */
const LOW_WATER = 0.75;

/**
 * Bounds what waits for a route's sessions. At a limit, new events wait while the sockets get their turn, since a burst
 * is not its readers' fault. Only then are those dropped that are still behind: losing the session makes a client
 * shake hands again, and so find out, where dropping single events would be silent.
 */
export class Backpressure {
  /** Set while no more should be delivered, and settles when that is over. */
  draining: Promise<void> | undefined;
  readonly #sessions: Sessions;
  readonly #overfull = new Set<Session>();
  /** When each user's latest session was dropped, oldest first. */
  readonly #droppedAt = new Map<string, number>();
  #lastReplay: Promise<void> = Promise.resolve();

  constructor(sessions: Sessions) {
    this.#sessions = sessions;
  }

  /** Settles when one more replay may start. After a deploy, every client asks for one at once. */
  replayTurn(): Promise<void> {
    return (this.#lastReplay = this.#lastReplay.then(() => nextTurn()).then(() => this.draining));
  }

  /** Call it after each delivery. */
  check(session: Session): void {
    const own = this.#loadOf(session);
    const all = this.#load();
    if (own <= 1 && all <= 1) return;
    if (own > 1) this.#overfull.add(session);
    const { backlogCeiling } = this.#sessions.settings;
    if (own > backlogCeiling) this.#drop([session], "maxQueued");
    else if (all > backlogCeiling) this.#shed(() => true);
    else this.draining ??= this.#drain();
  }

  #loadOf({ mailbox }: Session): number {
    const { maxQueued } = this.#sessions.settings;
    return Math.max(mailbox.count / maxQueued, mailbox.queuedLength / MAX_QUEUED_LENGTH);
  }

  #load(): number {
    return this.#sessions.backlog.bytes / this.#sessions.settings.maxBacklogBytes;
  }

  async #drain(): Promise<void> {
    // One session over its own limit is no reason to drop others.
    let isRouteFull = false;
    this.#forgetOldDrops();
    for (let waitedMs = 0; waitedMs === 0 || isRouteFull || this.#overfull.size > 0;) {
      isRouteFull ||= this.#load() > 1;
      await pause(CHECK_EVERY_MS);
      waitedMs += CHECK_EVERY_MS;
      const isBehind = (session: Session): boolean =>
        waitedMs >= GRACE_MS || session.stalledMs >= GRACE_MS || this.#droppedAt.has(session.caller.userId);
      for (const session of this.#overfull)
        if (session.hasEnded || this.#loadOf(session) <= LOW_WATER) this.#overfull.delete(session);
      this.#drop([...this.#overfull].filter(isBehind), "maxQueued");
      if (isRouteFull) this.#shed(isBehind);
      isRouteFull &&= this.#load() > LOW_WATER;
    }
    this.draining = undefined;
  }

  /**
   * The largest backlog of the user who has most waiting goes first, so that many small ones do not outlast another's
   * large one. It stops at a session that may yet catch up.
   */
  #shed(isBehind: (session: Session) => boolean): void {
    const byUser = new Map<string, number>();
    const backlogs = [...this.#sessions.byId.values()].map((session) => ({
      session,
      length: session.mailbox.owedLength,
    }));
    for (const backlog of backlogs.sort((a, b) => a.length - b.length)) {
      const { userId } = backlog.session.caller;
      byUser.set(userId, (backlog.length += byUser.get(userId) ?? 0));
    }
    const sessions = backlogs.sort((a, b) => b.length - a.length).map(({ session }) => session);
    this.#drop(sessions, "maxBacklogBytes", (next) => this.#load() <= LOW_WATER || !isBehind(next));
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
    const { settings, core } = this.#sessions;
    let count = 0;
    for (let next; (next = sessions[count]) && !stopsAt?.(next); count++) {
      next.end();
      this.#overfull.delete(next);
      this.#droppedAt.delete(next.caller.userId);
      this.#droppedAt.set(next.caller.userId, now());
    }
    this.#forgetOldDrops();
    if (count === 0) return;
    const { userId } = (sessions[0] as Session).caller;
    const others = count > 1 ? ` and ${count - 1} more` : "";
    const bound = limit === "maxQueued" ? ` or ${MAX_QUEUED_LENGTH / MIB} MiB` : "";
    core.reporter.warn(
      `Dropped a session of ${quote(userId)}${others} for being too far behind: bayeux.${limit} is ${settings[limit]}${bound}`,
    );
  }
}
