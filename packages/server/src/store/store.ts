import type { Eventually } from "../base/eventually.js";
import type { Reporter } from "../base/reporter.js";
import type { Broker, BrokerSettings } from "./broker.js";
import type { Log, LogReader, Retention } from "./log.js";

export interface IdLookup {
  /** Changes whenever the set has been forgotten and started again. */
  readonly token: string;
  /** Those of the asked ids that the set holds. */
  readonly known: string[];
}

/** Sets of ids that only grow, until a whole set is forgotten for want of room. */
export interface IdSets {
  /** Looks up `asked`, or with `"all"` every id, and then adds `added`. It rejects with `unreachable`. */
  update(set: string, added: readonly string[], asked: readonly string[] | "all"): Eventually<IdLookup>;
}

/** What must outlive a connection. Nodes that use the same name share what it names. */
export interface Storage {
  /** Without `retention`, a reader starts at the end, and gets each entry ahead of whatever is stored later under another name. */
  log(name: string, reader: LogReader, retention?: Retention): Log;
  broker(name: string, settings: BrokerSettings): Broker;
  idSets(name: string, maxIds: number): IdSets;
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
