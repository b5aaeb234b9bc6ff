import type { Eventually } from "../base/eventually.js";
import type { Caller } from "../core/user.js";
import type { Address } from "./address.js";

export interface Version {
  readonly json: string;
  readonly etag: string;
}

export interface Listing {
  readonly json: string;
  /** Whether items follow those that `offset` and `max` select. */
  readonly more: boolean;
  readonly checkpoint: string;
}

/** Some of a collection's changes, as a JSON list, and the checkpoint that follows them. */
export interface Page {
  readonly json: string;
  readonly count: number;
  readonly next: string;
  /** Whether more changes follow already. */
  readonly more: boolean;
}

/** A page of changes stops growing at either of these. */
export const DEFAULT_PAGE_ITEMS = 1000;
export const PAGE_CHARACTERS = 1024 * 1024;

/** Where resources come from. Each read is for one user, and throws or rejects with an HttpError to refuse. */
export interface Source {
  /** Undefined if there is no such object. */
  object(address: Address, caller: Caller): Eventually<Version | undefined>;
  list(address: Address, caller: Caller): Eventually<Listing>;
  /** The checkpoint that stands for now. */
  checkpoint(address: Address, caller: Caller): Eventually<string>;
  /** The present state of items that changed since `after`. Undefined if that has expired or was never ours. */
  changes(address: Address, after: string, caller: Caller): Eventually<Page | undefined>;
  /** Calls `watcher` after each change of an object, or within a collection. Returns the way to stop. */
  watch(address: Address, watcher: () => void, caller: Caller): () => void;
  /** The app has disconnected this user, perhaps over a change of rights. */
  disconnect?(userId: string): void;
  /** Stops its timers. */
  close?(): void;
}

/** Who waits to hear of which paths. */
export class Watchers {
  readonly #byPath = new Map<string, Set<() => void>>();

  has(path: string): boolean {
    return this.#byPath.has(path);
  }

  /** Returns the way to stop. */
  add(path: string, watcher: () => void): () => void {
    const watchers = this.#byPath.get(path) ?? new Set();
    this.#byPath.set(path, watchers.add(watcher));
    return () => {
      if (watchers.delete(watcher) && watchers.size === 0) this.#byPath.delete(path);
    };
  }

  notify(...paths: string[]): void {
    for (const path of paths) for (const watcher of [...(this.#byPath.get(path) ?? [])]) watcher();
  }

  notifyAll(): void {
    for (const path of [...this.#byPath.keys()]) this.notify(path);
  }
}
