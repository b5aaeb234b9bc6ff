import { now } from "../base/clock.js";
import type { TidewireError } from "../base/errors.js";
import { startTimer } from "../base/timer.js";
import type { BasicAttempt } from "./basic-attempt.js";

/** The protocol's side of closing. */
export interface Leaver<Link, Try> {
  newAttempt(): Try;
  /** Whether something that the app has asked for still needs a connection. */
  hasWork?(): boolean | undefined;
  /** Takes leave on an open link. The attempt ends when it settles, or after `remainingMs`. */
  leave?(link: Link, attempt: Try, remainingMs: number): Promise<unknown> | undefined;
}

/** Where a connection stood when it was closed, and how to open another. */
export interface Farewell<Link, Try> {
  /** The try that is open or under way, if there is one. */
  current: { attempt: Try; link(): Link | Promise<Link> } | undefined;
  /** How long the server has asked us to stay away. */
  pauseMs: number;
  limitMs: number;
  reason: TidewireError;
  open(attempt: Try): Promise<Link>;
}

/** Ordinary backoff would outlast the time that there is. */
const RETRY_MS = 250;
/** The failures that another try at once can get past. */
const PASSING = /^(unreachable|outcome-unknown|timeout)$/;

/** Gives a closed client's work its time: on the open link, or else on one that is finished or made for it. */
export async function takeLeave<Link, Try extends BasicAttempt>(
  leaver: Leaver<Link, Try>,
  farewell: Farewell<Link, Try>,
): Promise<void> {
  const { limitMs, reason, open } = farewell;
  const endsAt = now() + limitMs;
  let { current, pauseMs } = farewell;
  while (current || (leaver.hasWork?.() && now() + pauseMs < endsAt)) {
    if (!current && pauseMs > 0) await new Promise<void>((resolve) => startTimer(pauseMs, resolve));
    const attempt = current?.attempt ?? leaver.newAttempt();
    const cancel = attempt.after(endsAt - now(), () => attempt.end(reason));
    try {
      // Not at once, so that the state has changed, and what the app sends in this tick is queued.
      const link = await attempt.race(Promise.resolve().then(current?.link ?? (() => open(attempt))));
      cancel();
      attempt.setTimeLimit(endsAt - now());
      await attempt
        .race(Promise.resolve(leaver.leave?.(link, attempt, endsAt - now())))
        .catch(() => undefined);
      attempt.end(reason);
    } catch (thrown) {
      attempt.end(thrown);
    }
    const { code, retryAfterMs = 0 } = attempt.endedBy as TidewireError;
    if (!PASSING.test(code)) return;
    current = undefined;
    pauseMs = retryAfterMs + RETRY_MS;
  }
}
