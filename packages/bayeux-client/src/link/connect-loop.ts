import { startPolling, watchSilence } from "@tidewire/transport";
import { finished, now, reconnectNow } from "@tidewire/transport/internal";
import type { Session } from "../session/session.js";
import { RECONNECT } from "../wire/channel.js";
import type { Link } from "./link.js";

/** Node's `fetch` gives up on a reply after 300 s. */
const LONGEST_HOLD_MS = 240_000;
/** Assumed until the server says how long it holds a connect. Salesforce's 110 s is the longest known. */
const DEFAULT_HOLD_MS = 120_000;
/** How long to wait for a first connect's reply from a server that ignores `timeout: 0`. */
const GRACE_MS = 1000;
/** A connect that is held for less than this share of the advised time has come back early. */
const FULL_HOLD = 0.9;
/** How long a request can linger in the network or a proxy: TCP's maximum segment lifetime. */
const LINGER_MS = 120_000;
const MAX_ABANDONED = 16;

/** A connect that we gave up on. It may yet reach the server, where it would take events that nobody reads. */
export interface AbandonedConnect {
  readonly clientId: unknown;
  readonly at: number;
}

/** Keeps one connect in flight on a link, as advised, and ends the link when the server goes silent. */
export class ConnectLoop {
  leftCleanly = false;
  streamWentSilent = false;
  /** Whether the server has accepted any of its connects. */
  hasConnected = false;
  readonly #link: Link;
  readonly #session: Session;
  readonly #abandoned: AbandonedConnect[];
  #shouldLeave = false;
  #wasDisplaced = false;
  #isHurried = false;
  #endGrace: (() => void) | undefined;

  /** `abandoned` outlives the loop. */
  constructor(link: Link, session: Session, abandoned: AbandonedConnect[]) {
    this.#link = link;
    this.#session = session;
    this.#abandoned = abandoned;
  }

  /** Resolves once the link and the session are known to work. `sendEarly` sends what need not wait for that. */
  async start(isResuming: boolean, sendEarly?: () => void): Promise<void> {
    const link = this.#link;
    const { attempt, carrier } = link;
    if (carrier.listen) {
      // Requests can keep working beside a dead stream, so it has a deadline of its own.
      const watch = attempt.child();
      watch.onEnd((reason) => {
        this.streamWentSilent = !attempt.endedBy && reason.code === "timeout";
        attempt.end(reason);
      });
      // The stream need show life only once per connect, and the next connect waits for the hooks.
      const { incoming } = this.#session;
      let busyMs = incoming.busyMs;
      const heard = watchSilence(watch, () => this.#streamLimitMs() + Math.floor(incoming.busyMs - busyMs));
      await carrier.listen(watch, this.#session.clientId as string, () => {
        busyMs = incoming.busyMs;
        heard();
      });
    }

    if (sendEarly) {
      sendEarly();
      // Not in one request, which a server that ignores `timeout: 0` would hold. Not at once either: a refused
      // connect would cut off the answers, and over HTTP one of the two would need a new connection.
      await this.#withinGrace(link.sending);
      if (this.#isHurried) return;
    }
    const first = this.#connect(true);
    const polling = { poll: () => this.#poll(), pauseMs: () => this.#pauseMs(), pauseFirst: true };
    first.then(() => startPolling(attempt, polling), attempt.end);
    const isProven = await this.#withinGrace(first);
    // A handshake has just shown the link to work. Without one, something else must.
    if (!isProven && isResuming) await attempt.race(Promise.race([first, link.probe()]));
    link.receiver.onLife = watchSilence(
      attempt,
      () => this.#pauseMs() + this.#holdMs() + GRACE_MS,
      () => void link.probe(),
      () => link.requests.receipts.unreadBytes(),
    );
  }

  /** The client is closing, and has no time to wait for a first connect that the server holds. */
  hurry(): void {
    this.#isHurried = true;
    this.#endGrace?.();
  }

  /** Ends the link between two polls, when nothing is in flight and so nothing can be lost. */
  leaveWhenIdle(): void {
    this.#shouldLeave = true;
  }

  async #poll(): Promise<boolean> {
    const { receiver, requests } = this.#link;
    const { eventCount } = receiver;
    this.leftCleanly = this.#shouldLeave && requests.size === 0 && !this.#wasDisplaced;
    if (this.leftCleanly) throw reconnectNow("Moving to a preferred transport");
    await (this.#wasDisplaced ? this.#takeOver() : this.#connect(false));
    return receiver.eventCount > eventCount;
  }

  /** The late connect takes events until another replaces it, so a refetch must wait for that. */
  async #takeOver(): Promise<void> {
    this.#wasDisplaced = false;
    const { gaps } = this.#session;
    const cancel = this.#link.attempt.after(this.#graceMs(), () => gaps.announceIfOpen());
    await this.#connect(true);
    cancel();
    gaps.announceIfOpen();
  }

  async #connect(atOnce: boolean): Promise<void> {
    const link = this.#link;
    const { clientId } = this.#session;
    const holdMs = this.#holdMs();
    const isCut = (this.#session.adviceFor(link.transport).timeout ?? 0) > holdMs;
    // An answer at once shows whether the link and the session work.
    const message = this.#session.writer.connect(link.transport, atOnce ? 0 : isCut ? holdMs : undefined);
    const sentAt = now();
    const stopWatching = link.attempt.onEnd(() => {
      if (link.requests.verdict || link.endedEmpty) return;
      if (this.#abandoned.push({ clientId, at: now() }) > MAX_ABANDONED) this.#abandoned.shift();
    });
    await link.ask(message, holdMs);
    stopWatching();
    this.hasConnected = true;

    const advice = this.#session.adviceFor(link.transport);
    // The draft cannot ask for an answer at once.
    const isHeld =
      (!atOnce || message.channel === RECONNECT) && advice.timeout !== 0 && !advice["multiple-clients"];
    const isEarly = isHeld && now() - sentAt < FULL_HOLD * Math.min(holdMs, this.#holdMs());
    if (isEarly && link.receiver.connectCameEmpty && this.#blameAbandoned(clientId)) {
      this.#wasDisplaced = true;
      this.#session.noteLoss();
    }
  }

  /** Whether an abandoned connect could have displaced this session's. Each can do so only once. */
  #blameAbandoned(clientId: unknown): boolean {
    for (let next; (next = this.#abandoned.shift());)
      if (next.clientId === clientId && now() - next.at <= LINGER_MS) return true;
    return false;
  }

  /** Waits a little for `sign`, and says whether it came. */
  async #withinGrace(sign: Promise<void>): Promise<boolean> {
    const grace = this.#link.attempt.child();
    const over = new Promise<boolean>((resolve) => {
      grace.after(this.#graceMs(), (this.#endGrace = () => resolve(false)));
      if (this.#isHurried) resolve(false);
    });
    try {
      return (await grace.race(Promise.race([sign, over]))) !== false;
    } finally {
      grace.end(finished());
    }
  }

  #graceMs(): number {
    return Math.min(GRACE_MS, this.#link.attempt.endpoint.connectTimeoutMs / 4);
  }

  /** Never 0, which to a link means a handshake. */
  #holdMs(): number {
    return (
      Math.min(this.#session.adviceFor(this.#link.transport).timeout ?? DEFAULT_HOLD_MS, LONGEST_HOLD_MS) || 1
    );
  }

  #pauseMs(): number {
    return this.#session.adviceFor(this.#link.transport).interval ?? 0;
  }

  #streamLimitMs(): number {
    return this.#pauseMs() + this.#holdMs() + 2 * this.#link.attempt.endpoint.connectTimeoutMs;
  }
}
