import {
  computed,
  type ComputedRef,
  hasInjectionContext,
  onScopeDispose,
  shallowRef,
  watchPostEffect,
} from "vue";
import type { Store } from "../../react/src/common/store.js";

/**
 * Follows a store until the effect scope ends, and makes a new one whenever a key is another. Each shows `initial` until
 * the render is over, so hydration sees what the server did, and no render sees the store before it.
 */
export function useStore<Snapshot>(
  keys: () => unknown[],
  create: (isCurrent: () => boolean) => Store<Snapshot>,
  initial: Snapshot,
): ComputedRef<Snapshot> {
  const followed = shallowRef<unknown[]>();
  const snapshot = shallowRef(initial);
  const isCurrent = (): boolean => keys().every((key, index) => key === followed.value?.[index]);
  let stop: (() => void) | undefined;
  // On a server Vue skips the watchers of a component's setup, but not those of a store that a router guard made.
  if (typeof document !== "undefined" || !hasInjectionContext())
    watchPostEffect(() => {
      if (isCurrent()) return;
      stop?.();
      followed.value = keys();
      const store = create(isCurrent);
      const read = (): unknown => (snapshot.value = store.get());
      stop = store.subscribe(read);
      read();
    });
  // Not the effect's own clean-up, which also runs when the keys stay the same.
  onScopeDispose(() => stop?.());
  return computed(() => (isCurrent() ? snapshot.value : initial));
}
