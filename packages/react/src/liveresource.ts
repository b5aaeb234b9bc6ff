import type { UrlSource } from "@tidewire/transport";
import { useInsertionEffect, useMemo } from "react";
import { resourceStore } from "./common/resource.js";
import { readWish, type ResourceOptions } from "./common/resource-key.js";
import { IDLE, type ResourceSnapshot } from "./common/shared-resource.js";
import { useStore } from "./use-store.js";

/**
 * Follows an object or a collection while the component is mounted, with one new snapshot for each burst of changes.
 * Components with the same address and options share a resource. A null address pauses it. Failures are in `error`.
 */
export function useLiveResource<T = unknown>(
  url: UrlSource | null | undefined,
  options?: ResourceOptions<T>,
): ResourceSnapshot<T> {
  const wish = readWish(url, options);
  const store = useMemo(() => resourceStore(wish), [wish.shape]);
  // Not in the render, which React may throw away.
  useInsertionEffect(() => store.update(wish));
  return useStore(store, IDLE) as ResourceSnapshot<T>;
}
