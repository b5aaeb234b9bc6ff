import type { Store } from "../store.js";
import { MemoryBroker } from "./broker.js";
import { MemoryLedger } from "./ledger.js";
import { MemoryLog } from "./log.js";

/** For one node, until it stops. */
export const memoryStore: Store = {
  kind: "memory",
  open: (reporter) => ({
    log: (_name, reader) => new MemoryLog(reader),
    broker: (name, settings) => new MemoryBroker(settings, (text) => reporter.warn(`${name}: ${text}`)),
    ledger: (_name, maxIds) => new MemoryLedger(maxIds),
    isReady: true,
    close: () => Promise.resolve(),
  }),
};
