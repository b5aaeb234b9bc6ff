export type Timer = ReturnType<typeof setTimeout>;

/** `setTimeout` and `setInterval` fire at once when given more. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** Keeps a timer from holding the process open. On some runtimes it is a bare number, and cannot. */
export function unref(timer: Timer): Timer {
  timer.unref?.();
  return timer;
}

/** Runs `action` once the I/O of this turn has been handled. */
export function defer(action: () => void): void {
  if (globalThis.setImmediate) globalThis.setImmediate(action);
  else setTimeout(action);
}

export const nextTurn = (): Promise<void> => new Promise(defer);

export const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
