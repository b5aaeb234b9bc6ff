import type { Store } from "@tidewire/store";
import {
  computed,
  type ComputedRef,
  getCurrentInstance,
  hasInjectionContext,
  onBeforeUnmount,
  onMounted,
  onScopeDispose,
  queuePostFlushCb,
  shallowRef,
  watch,
} from "vue";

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
  let hasEnded = false;
  const follow = (): void => {
    if (hasEnded || isCurrent()) return;
    stop?.();
    followed.value = keys();
    stop = create(isCurrent).subscribe((next) => (snapshot.value = next));
  };
  // Not by a watcher's own `post` flush, which `<Suspense>` holds back, and drops with a page that never resolves.
  const followSoon = (): void => queuePostFlushCb(follow);
  // With no document, only a script may connect. A server's components and stores have an injection context.
  if (typeof document !== "undefined" || !hasInjectionContext()) {
    watch(keys, followSoon);
    // A component has its element before it is mounted only while it hydrates. A store outlives one that never mounts.
    const instance = getCurrentInstance();
    if (instance?.vnode.el && !instance.isMounted)
      for (const hook of [onMounted, onBeforeUnmount]) hook(followSoon);
    else followSoon();
  }
  onScopeDispose(() => {
    hasEnded = true;
    stop?.();
  });
  return computed(() => (isCurrent() ? snapshot.value : initial));
}
