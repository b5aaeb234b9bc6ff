import { connectionStore } from "@tidewire/store";
import type { StatefulClient } from "@tidewire/store/internal";
import type { ConnectionState } from "@tidewire/transport";
import { useMemo } from "react";
import { useStore } from "./use-store.js";

/** The state of any Tidewire client, which it does not connect. It is `idle` with no client, on a server and while hydrating. */
export function useConnectionState(client: StatefulClient | null | undefined): ConnectionState {
  return useStore(
    useMemo(() => connectionStore(client), [client]),
    "idle",
  );
}
