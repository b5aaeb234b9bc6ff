import { startPolling, TidewireError, watchSilence } from "@tidewire/transport";
import { finished } from "@tidewire/transport/internal";
import type { Link } from "./link.js";
import { LONGEST_HOLD_MS, type Session } from "./session.js";

/** Assumed until the server says how long it holds a connect. Salesforce's 110 s is the longest known. */
const DEFAULT_HOLD_MS = 120_000;
/** How long to wait for a first connect's reply from a server that ignores `timeout: 0`. */
const GRACE_MS = 1000;

/** Keeps one connect in flight on a link, as advised, and ends the link when the server goes silent. */
export class ConnectLoop {
  /** Set to end the link between two polls, when nothing is in flight and so nothing can be lost. */
  shouldLeave = false;
  leftCleanly = false;
  readonly #link: Link;
  readonly #session: Session;
  #streamHeardAt = Infinity;

  constructor(link: Link, session: Session) {
    this.#link = link;
    this.#session = session;
  }

  /** Resolves once the link and the session are known to work. */
  async start(isResuming: boolean): Promise<void> {
    const link = this.#link;
    const { attempt, carrier } = link;
    if (carrier.listen) {
      // Requests can keep working beside a dead stream, so it has a deadline of its own.
      const watch = attempt.child();
      watch.onEnd(attempt.end);
      const heard = watchSilence(watch, () => this.#streamLimitMs());
      await carrier.listen(this.#session.clientId as string, () => {
        this.#streamHeardAt = Date.now();
        heard();
      });
    }

    const first = this.#connect(true);
    const polling = { poll: () => this.#poll(), pauseMs: () => this.#pauseMs(), pauseFirst: true };
    first.then(() => startPolling(attempt, polling), attempt.end);
    const grace = attempt.child();
    await attempt.race(
      new Promise((resolve, reject) => {
        first.then(resolve, reject);
        // A handshake has just shown the link to work. Without one, something else must.
        grace.after(Math.min(GRACE_MS, attempt.endpoint.connectTimeoutMs / 4), () =>
          resolve(isResuming && link.probe()),
        );
      }),
    );
    grace.end(finished());
    link.onLife = watchSilence(
      attempt,
      () => this.#pauseMs() + this.#holdMs() + GRACE_MS,
      () => void link.probe(),
    );
  }

  streamWentSilent(): boolean {
    return Date.now() - this.#streamHeardAt >= this.#streamLimitMs();
  }

  async #poll(): Promise<boolean> {
    const { eventCount, requests } = this.#link;
    this.leftCleanly = this.shouldLeave && requests.size === 0;
    if (this.leftCleanly) throw new TidewireError("unreachable", "Moving to a preferred transport");
    await this.#connect(false);
    return this.#link.eventCount > eventCount;
  }

  #connect(isFirst: boolean): Promise<unknown> {
    return this.#link.ask(this.#session.connect(this.#link.transport, isFirst), this.#holdMs());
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
