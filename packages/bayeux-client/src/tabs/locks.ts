/** What befalls a request for a lock. */
export interface LockEvents {
  onGranted(): void;
  /** It was stolen, or the browser refuses locks to this page. */
  onLost?(wasStolen: boolean): void;
}

/** Asks for a lock and keeps it. Returns the way to let go or to stop waiting, after which nothing more is heard. */
export function holdLock(name: string, events: LockEvents, mode?: "steal" | "ifAvailable"): () => void {
  const waiting = new AbortController();
  let release: (() => void) | undefined;
  const letGo = (): void => {
    waiting.abort();
    release?.();
  };
  const hold = async (lock: Lock | null): Promise<void> => {
    // Node grants a free lock before `request` has returned, when the caller is not ready to hear of it.
    await Promise.resolve();
    if (!lock || waiting.signal.aborted) return;
    const held = new Promise<void>((resolve) => (release = resolve));
    events.onGranted();
    return held;
  };
  // A request that does not wait may not have a signal.
  navigator.locks
    .request(name, mode ? { [mode]: true } : { signal: waiting.signal }, hold)
    .catch((reason: unknown) => {
      if (waiting.signal.aborted) return;
      letGo();
      events.onLost?.((reason as Error | undefined)?.name === "AbortError");
    });
  return letGo;
}

/** Calls `onFree` once nobody holds a lock, as when its tab has crashed. Returns the way to stop waiting. */
export function watchLock(name: string, onFree: () => void): () => void {
  const letGo = holdLock(name, {
    onGranted() {
      letGo();
      onFree();
    },
  });
  return letGo;
}

export async function heldLocks(): Promise<string[]> {
  const { held = [] } = await navigator.locks.query();
  return held.map(({ name = "" }) => name);
}

/** Web Locks exist only in a secure context. */
export const canMeetOtherTabs = (): boolean =>
  typeof BroadcastChannel === "function" && typeof navigator === "object" && !!navigator.locks;
