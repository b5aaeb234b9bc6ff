/** `setTimeout` fires at once when given more than this. */
const LONGEST_TIMEOUT_MS = 0x7fffffff;

/** Calls `action` after `ms`, however large; never for `Infinity`. Returns the way to cancel. */
export function startTimer(ms: number, action: () => void): () => void {
  let handle: ReturnType<typeof setTimeout>;
  const wait = (remainingMs: number): void => {
    handle =
      remainingMs > LONGEST_TIMEOUT_MS
        ? setTimeout(() => wait(remainingMs - LONGEST_TIMEOUT_MS), LONGEST_TIMEOUT_MS)
        : setTimeout(action, Math.max(remainingMs, 0));
  };
  if (ms < Infinity) wait(ms);
  return () => clearTimeout(handle);
}
