import { useSyncExternalStore } from "react";
import type { Store } from "./common/store.js";

/** `initial` is what a server renders, and so what hydration must see, whatever has happened in the page by then. */
export const useStore = <Snapshot>(store: Store<Snapshot>, initial: Snapshot): Snapshot =>
  useSyncExternalStore(store.subscribe, store.get, () => initial);
