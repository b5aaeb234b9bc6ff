import type { Eventually } from "../base/eventually.js";

export interface Entry {
  /** What it is about: a channel, a path or a user. */
  readonly key: string;
  readonly value: string;
}

/** The memory that entries take while they wait to be stored or read, with that of the call. */
export const lengthOf = (entries: readonly Entry[]): number =>
  entries.reduce((sum, { key, value }) => sum + key.length + value.length, 200);

/** A place in a log. */
export interface Position {
  /** Changes whenever the store has lost entries that it had accepted. */
  readonly epoch: string;
  /** Added to an id, it gives a number that no other epoch uses. */
  readonly origin: number;
  /** Ids rise, with holes. One that no entry has may be of an entry that the store has lost. */
  readonly id: number;
}

/** What a node does with a log's entries. It keeps its own copy of those that it needs. */
export interface LogReader {
  /** Entries go on after `position`, and nothing that was read before leads up to it. It comes first of all, too. */
  restart(position: Position): void;
  /** Every node gets every entry, its own included, in one order. With a promise, it asks for no more until that settles. */
  take(entry: Entry, id: number, ageMs: number): Eventually<void>;
}

/** How much of the past a node gets when it starts, or after it was cut off. */
export interface Retention {
  readonly maxCount: number;
  readonly maxBytes: number;
  readonly maxAgeMs: number;
}

/** An ordered log that all nodes write to and read. */
export interface Log {
  /**
   * Stores all of the entries or none, after those of earlier calls. It rejects with `unreachable` if it certainly
   * stored nothing, and otherwise with `outcome-unknown`. The calls that were waiting behind it then reject too.
   */
  append(entries: readonly Entry[]): Eventually<void>;
  /** Settles once the reader has been given all that was stored before the call. It rejects with `unreachable`. */
  catchUp(): Eventually<void>;
}
