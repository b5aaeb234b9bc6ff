import type { Reporter } from "../base/reporter.js";
import type { Broker, BrokerSettings } from "./broker.js";
import type { Ledger } from "./ledger.js";
import type { Log, LogReader, Retention } from "./log.js";

/** What must outlive a connection. Nodes that use the same name share what it names. */
export interface Storage {
  /** Without `retention`, a reader starts at the end, and gets each entry ahead of whatever is stored later under another name. */
  log(name: string, reader: LogReader, retention?: Retention): Log;
  broker(name: string, settings: BrokerSettings): Broker;
  ledger(name: string, maxIds: number): Ledger;
  /** Whether it can be written to now. */
  readonly isReady: boolean;
  close(): Promise<void>;
}

/** Where a server keeps its messages. */
export interface Store {
  readonly kind: "memory" | "redis";
  /** @internal */
  open(reporter: Reporter): Storage;
}
