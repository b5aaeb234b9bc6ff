import type { Store } from "@tidewire/store";
import { useSyncExternalStore } from "react";

/** `initial` is what a server renders, and so what hydration must see, whatever has happened in the page by then. */
export const useStore = <Snapshot>(store: Store<Snapshot>, initial: Snapshot): Snapshot =>
  useSyncExternalStore(store.subscribe, store.get, () => initial);
