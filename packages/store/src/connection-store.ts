import type { ConnectionState } from "@tidewire/transport";
import { createStore, type Store } from "./base/store.js";

/** Any Tidewire client. */
export interface StatefulClient {
  readonly state: ConnectionState;
  on(name: "state", listener: () => void): unknown;
  off(name: "state", listener: () => void): unknown;
}

/** The state of any Tidewire client, which it neither connects nor closes. It is `idle` with no client. */
export function connectionStore(client: StatefulClient | null | undefined): Store<ConnectionState> {
  return createStore(
    () => client?.state ?? "idle",
    (changed) => {
      client?.on("state", changed);
      return () => client?.off("state", changed);
    },
  );
}
