import {
  IDLE,
  readRequest,
  type ResourceOptions,
  type ResourceSnapshot,
  updatableStore,
} from "@tidewire/store/internal";
import type { UrlSource } from "@tidewire/transport";
import { useInsertionEffect, useMemo } from "react";
import { useStore } from "./use-store.js";

/**
 * Follows an object or a collection while the component is mounted, with one new snapshot for each burst of changes.
 * Components with the same address and options share a resource. A null address pauses it. Failures are in `error`.
 */
export function useLiveResource<T = unknown>(
  url: UrlSource | null | undefined,
  options?: ResourceOptions<T>,
): ResourceSnapshot<T> {
  const request = readRequest(url, options);
  const store = useMemo(() => updatableStore(request), [request.shape]);
  // Not in the render, which React may throw away.
  useInsertionEffect(() => store.update(request));
  return useStore(store, IDLE) as ResourceSnapshot<T>;
}
