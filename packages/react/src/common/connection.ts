import type { ConnectionState } from "@tidewire/transport";
import type { Store } from "./store.js";

/** Any Tidewire client. */
export interface StatefulClient {
  readonly state: ConnectionState;
  on(name: "state", listener: () => void): unknown;
  off(name: "state", listener: () => void): unknown;
}

export const connectionStore = (client: StatefulClient | null | undefined): Store<ConnectionState> => ({
  get: () => client?.state ?? "idle",
  subscribe(onChange) {
    client?.on("state", onChange);
    return () => client?.off("state", onChange);
  },
});
