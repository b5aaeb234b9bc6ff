import type { LiveResourceGap } from "@tidewire/liveresource-client";
import type { TidewireError, UrlSource } from "@tidewire/transport";
import { afterCommit, createStore, type Store } from "../base/store.js";
import { mayShare, readRequest, type ResourceOptions, type ResourceRequest } from "./request.js";
import { IDLE, openResource, type ResourceSnapshot, type SharedResource } from "./shared-resource.js";

/** The store of a component, whose functions are new in each render. */
export interface UpdatableStore extends Store<ResourceSnapshot<unknown>> {
  /** Takes the functions of a later render, if its request has the same shape. */
  update(request: ResourceRequest): void;
}

/** Only stores with a listener add to it, so a server that renders components keeps nothing in it. */
const inUse = /* @__PURE__ */ new Set<SharedResource>();

/**
 * Follows an object or a collection while the store has a listener, with one new snapshot for each burst of changes.
 * Stores with the same address and options share a resource. With a null address it stays idle. Failures are in `error`.
 */
export function resourceStore<T = unknown>(
  url: UrlSource | null | undefined,
  options?: ResourceOptions<T>,
): Store<ResourceSnapshot<T>> {
  const { get, subscribe } = updatableStore(readRequest(url, options));
  return { get, subscribe } as Store<ResourceSnapshot<T>>;
}

export function updatableStore(request: ResourceRequest): UpdatableStore {
  let shared: SharedResource | undefined;
  let snapshot: ResourceSnapshot<unknown> = IDLE;
  /** The content when the last listener left. That may be a pause, so it is shown until there is newer. */
  let kept: Pick<ResourceSnapshot<unknown>, "value" | "items"> | undefined;
  let changed: () => void;
  const latest = (): ResourceRequest => request;
  const onGap = (gap: LiveResourceGap): unknown => request.onGap?.(gap);

  const show = (): void => {
    if (shared?.isLoaded()) kept = undefined;
    if (shared) snapshot = kept ? { ...shared.get(), ...kept } : shared.get();
    changed();
  };
  const join = (): void => {
    try {
      shared =
        [...inUse].find(
          (each) =>
            each.resource.state !== "closed" &&
            mayShare(each.request(), request) &&
            mayShare(each.origin, request),
        ) ?? openResource(latest);
      inUse.add(shared);
      shared.watchers.set(latest, show);
      shared.resource.on("gap", onGap);
    } catch (error) {
      snapshot = { ...IDLE, state: "closed", error: error as TidewireError };
    }
    show();
  };
  const leave = (): void => {
    const left = shared;
    if (!left) return;
    shared = undefined;
    left.resource.off("gap", onGap);
    left.watchers.delete(latest);
    kept = { value: snapshot.value, items: snapshot.items };
    snapshot = { ...IDLE, ...kept };
    afterCommit(() => !left.watchers.size && inUse.delete(left) && left.resource.close());
  };

  return {
    ...createStore(
      () => snapshot,
      (given) => {
        changed = given;
        if (request.url) join();
        return leave;
      },
    ),
    update(next) {
      if (next.shape !== request.shape) return;
      // The others may get the same new functions in this commit. If not, they may hold other credentials.
      if (!mayShare(request, next))
        afterCommit(() => {
          if (!shared || [...shared.watchers.keys()].every((other) => mayShare(other(), request))) return;
          leave();
          kept = undefined;
          join();
        });
      request = next;
    },
  };
}
