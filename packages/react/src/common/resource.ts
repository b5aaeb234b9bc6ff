import type { LiveResourceGap } from "@tidewire/liveresource-client";
import type { TidewireError } from "@tidewire/transport";
import { mayShare, type Wish } from "./resource-key.js";
import { IDLE, openResource, type ResourceSnapshot, type SharedResource } from "./shared-resource.js";
import type { Store } from "./store.js";

export interface ResourceStore extends Store<ResourceSnapshot<unknown>> {
  /** Takes the functions of a later render, if its wish has the same shape. */
  update(wish: Wish): void;
}

/** Only mounted components add to it, so on a server it stays empty. */
const inUse = /* @__PURE__ */ new Set<SharedResource>();

/** Runs after the present commit, in which Strict Mode or a successor may take up what was just let go. */
const afterCommit = (action: () => unknown): void => void Promise.resolve().then(action);

/** One component's view of a resource that it shares with those that wish for the same. */
export function resourceStore(wish: Wish): ResourceStore {
  let shared: SharedResource | undefined;
  let unshared: ResourceSnapshot<unknown> = IDLE;
  let onChange: () => void;
  const latest = (): Wish => wish;
  const onGap = (gap: LiveResourceGap): unknown => wish.onGap?.(gap);

  const join = (): void => {
    try {
      shared =
        [...inUse].find(
          (each) =>
            each.resource.state !== "closed" && mayShare(each.wish(), wish) && mayShare(each.origin, wish),
        ) ?? openResource(latest);
      inUse.add(shared);
      shared.watchers.set(latest, onChange);
      shared.resource.on("gap", onGap);
    } catch (error) {
      unshared = { ...IDLE, state: "closed", error: error as TidewireError };
    }
    onChange();
  };
  const leave = (): void => {
    const left = shared;
    if (!left) return;
    shared = undefined;
    left.resource.off("gap", onGap);
    left.watchers.delete(latest);
    afterCommit(() => !left.watchers.size && inUse.delete(left) && left.resource.close());
  };

  return {
    get: () => shared?.get() ?? unshared,
    subscribe(listener) {
      onChange = listener;
      if (wish.url) join();
      return leave;
    },
    update(next) {
      if (next.shape !== wish.shape) return;
      // The others may get the same new functions in this commit. If not, they may hold other credentials.
      if (!mayShare(wish, next))
        afterCommit(() => {
          if (!shared || [...shared.watchers.keys()].every((other) => mayShare(other(), wish))) return;
          leave();
          join();
        });
      wish = next;
    },
  };
}
