// An alias, since an app's declarations could not name an interface from an entry that it does not import.
/** A changing value to render. Making one does nothing: the first listener starts its work, and the last ends it. */
export type Store<Snapshot> = {
  /** The present snapshot, which is the same until something changes. It starts nothing. */
  readonly get: () => Snapshot;
  /**
   * Calls `listener` at once and with each new snapshot, and returns the way to stop. What a listener throws or rejects with
   * goes to the console, and disturbs no other.
   */
  readonly subscribe: (listener: (snapshot: Snapshot) => void) => () => void;
};

/** `start` runs for the first listener, and what it returns runs when the last has left. */
export function createStore<Snapshot>(
  get: () => Snapshot,
  start: (changed: () => void) => () => void,
): Store<Snapshot> {
  const listeners = new Set<() => void>();
  let stop: () => void;
  return {
    get,
    subscribe(listener) {
      // It starts as something that no snapshot can be.
      let told: unknown = listeners;
      // Each reads for itself, since an earlier listener may have caused a newer snapshot.
      const tell = (): void => {
        try {
          if (told !== get()) Promise.resolve(listener((told = get()))).catch(console.error);
        } catch (thrown) {
          console.error(thrown);
        }
      };
      if (listeners.add(tell).size === 1) stop = start(() => listeners.forEach((each) => each()));
      tell();
      return () => {
        if (listeners.delete(tell) && !listeners.size) stop();
      };
    },
  };
}

/** Runs after a framework's present commit, in which Strict Mode or a successor may take up what was just let go. */
export const afterCommit = (action: () => unknown): void => void Promise.resolve().then(action);
