import type { Attempt } from "./attempt.js";
import { TidewireError } from "./errors.js";

/** A timer this late means that we slept or were throttled, and data may be waiting to be read. */
const LATE_MS = 1000;

/**
 * Ends `attempt` when nothing arrives for `limitMs()`, without waiting for a close that a dead link never
 * sends. Call the returned function whenever something arrives.
 *
 * `probe` sends anything that the server answers. With one, the server is asked before it is blamed, and
 * also after a change of network or a return to the page; it has `connectTimeoutMs` to answer. Without one,
 * a change of network ends the attempt, since reconnecting is the only test there is.
 */
export function watchSilence(attempt: Attempt, limitMs: () => number, probe?: () => void): () => void {
  let heardAt = Date.now();
  let suspect = false;
  let cancel: (() => void) | undefined;

  const checkIn = (ms: number): void => {
    const dueAt = Date.now() + ms;
    cancel?.();
    cancel = attempt.after(ms, () => (Date.now() - dueAt > LATE_MS ? checkSoon() : check()));
  };
  const checkSoon = (): void => {
    cancel = attempt.after(LATE_MS, check);
  };
  const ask = (): void => {
    suspect = true;
    checkIn(attempt.endpoint.connectTimeoutMs);
    probe?.();
  };
  const check = (): void => {
    // The clock may have been set back.
    heardAt = Math.min(heardAt, Date.now());
    const silentMs = Date.now() - heardAt;
    if (!suspect && silentMs < limitMs()) checkIn(limitMs() - silentMs);
    else if (!suspect && probe) ask();
    else attempt.end(new TidewireError("timeout", `The server has been silent for ${silentMs} ms`));
  };

  attempt.onWake((reason) => {
    if (suspect) return;
    if (probe) ask();
    else if (reason === "network") attempt.end(new TidewireError("unreachable", "The network changed"));
    else checkIn(LATE_MS);
  });
  checkIn(limitMs());
  return () => {
    heardAt = Date.now();
    suspect = false;
  };
}
