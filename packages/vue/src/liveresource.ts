import {
  IDLE,
  readRequest,
  type ResourceOptions,
  type ResourceSnapshot,
  type UpdatableStore,
  updatableStore,
} from "@tidewire/store/internal";
import type { UrlSource } from "@tidewire/transport";
import { computed, type ComputedRef, type MaybeRefOrGetter, type Ref, toValue } from "vue";
import { useStore } from "./use-store.js";

type Refs<Snapshot> = { readonly [Name in keyof Snapshot]: ComputedRef<Snapshot[Name]> };

/**
 * Follows an object or a collection until the effect scope ends, with one update for each burst of changes. Callers with
 * the same address and options share a resource. A null address pauses it. Failures are in `error`. A function is taken
 * as a getter, which may in turn return an address function.
 */
export function useLiveResource<T = unknown>(
  url:
    | string
    | URL
    | null
    | undefined
    | Readonly<Ref<UrlSource | null | undefined>>
    | (() => UrlSource | null | undefined),
  options?: MaybeRefOrGetter<ResourceOptions<T> | undefined>,
): Refs<ResourceSnapshot<T>> {
  const request = computed(() => readRequest(toValue(url as () => UrlSource), toValue(options)));
  let store: UpdatableStore | undefined;
  const snapshot = useStore(
    () => {
      store?.update(request.value);
      return [request.value.shape];
    },
    () => (store = updatableStore(request.value)),
    IDLE,
  );
  const refs: Record<string, unknown> = {};
  for (const name in IDLE) refs[name] = computed(() => snapshot.value[name as keyof typeof IDLE]);
  return refs as Refs<ResourceSnapshot<T>>;
}
