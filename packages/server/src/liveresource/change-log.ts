import { startTimer } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import type { Entry, Log, LogReader, Position } from "../store/log.js";
import { RetainedLog } from "../store/retained-log.js";
import type { Storage } from "../store/store.js";
import type { Address } from "./address.js";
import { Watchers } from "./source.js";

export interface Change {
  /** Its position in the log. */
  readonly id: number;
  /** That of the change before it, in any collection. */
  readonly previous: number;
  readonly collection: string;
  /** Empty if anything in the collection may have changed. */
  readonly item: string;
}

/** No path has this in it, since it would be percent-encoded. */
const anyObjectIn = (collection: string): string => `${collection} `;

/** The key of an entry whose value is a user whose rights may have changed. No path starts like it. */
const USER = "user";
const MAX_USERS = 10_000;

/** Stands for any change at all, and so makes every checkpoint expire. */
const EVERYTHING: Entry = { key: "", value: "" };
const MAX_UNSTORED = 5000;
const RETRY_MS = 500;

/** This node's copy of which paths have changed lately. It holds none of the app's data. */
export class ChangeLog implements LogReader {
  epoch = "";
  /** The position of the latest change. */
  head = 0;
  readonly #log: Log;
  readonly #watchers = new Watchers();
  readonly #history: RetainedLog<Change>;
  /** For a watched collection we know what we forgot of it, so changes elsewhere do not age its checkpoints. */
  readonly #floors = new Map<string, number>();
  /** By user, the position of the latest such entry, oldest first. */
  readonly #users = new Map<string, number>();
  #usersFloor = 0;
  /** The app's data has changed whether or not the store takes the news, so what it did not take is tried until it does. */
  readonly #unstored = new Map<string, Entry>();
  #cancelRetry: (() => void) | undefined;
  #isClosed = false;

  constructor(storage: Storage, name: string, maxCount: number) {
    this.#history = new RetainedLog({
      maxCount,
      keyOf: ({ collection }) => collection,
      onDrop: ({ collection, id }) => this.#floors.has(collection) && this.#floors.set(collection, id),
    });
    this.#log = storage.log(name, this, { maxCount, maxBytes: Infinity, maxAgeMs: 24 * 3_600_000 });
  }

  record({ collection, id }: Address): Eventually<void> {
    return this.#append([{ key: collection, value: id }]);
  }

  /** All that this user sees may have changed. */
  recordUser(userId: string): void {
    void this.#append([{ key: USER, value: userId }]);
  }

  hasUserChanged(userId: string, position: number): boolean {
    return (this.#users.get(userId) ?? this.#usersFloor) > position;
  }

  close(): void {
    this.#isClosed = true;
    this.#cancelRetry?.();
    this.#retry();
  }

  catchUp(): Eventually<void> {
    return this.#log.catchUp();
  }

  /** A collection's changes after `position`, oldest first, or undefined if some may be forgotten. */
  after(collection: string, position: number): Iterable<Change> | undefined {
    const history = this.#history;
    const isKnown = position > history.floor ? history.has(position) : position >= this.#floorOf(collection);
    return isKnown ? history.read(collection, position) : undefined;
  }

  watch({ path, collection, id }: Address, userId: string, watcher: () => void): () => void {
    if (!id) this.#floors.set(path, this.#floorOf(path));
    const stopOwn = this.#watchers.add(path, watcher);
    const stopWider = this.#watchers.add(id ? anyObjectIn(collection) : `${USER} ${userId}`, watcher);
    return () => {
      stopOwn();
      stopWider();
      if (!this.#watchers.has(path)) this.#floors.delete(path);
    };
  }

  restart({ epoch, id }: Omit<Position, "origin">): void {
    this.#history.restart(id);
    this.epoch = epoch;
    this.head = id;
    for (const collection of this.#floors.keys()) this.#floors.set(collection, id);
    this.#watchers.notifyAll();
  }

  take({ key: collection, value: id }: Entry, position: number): void {
    if (collection === EVERYTHING.key) return this.restart({ epoch: this.epoch, id: position });
    this.#history.add({ id: position, previous: this.head, collection, item: id });
    this.head = position;
    if (collection === USER) return this.#takeUser(id, position);
    this.#watchers.notify(id ? collection + encodeURIComponent(id) : anyObjectIn(collection), collection);
  }

  #takeUser(userId: string, position: number): void {
    this.#users.delete(userId);
    this.#users.set(userId, position);
    const [oldest] = this.#users;
    if (oldest && this.#users.size > MAX_USERS) {
      this.#users.delete(oldest[0]);
      this.#usersFloor = oldest[1];
    }
    this.#watchers.notify(`${USER} ${userId}`);
  }

  #floorOf(collection: string): number {
    return this.#floors.get(collection) ?? this.#history.floor;
  }

  #append(changes: Entry[]): Eventually<void> {
    const storing = this.#log.append(changes);
    if (storing instanceof Promise) storing.catch(() => this.#retryLater(changes));
    return storing;
  }

  #retryLater(changes: Entry[]): void {
    for (const change of changes) this.#unstored.set(`${change.key} ${change.value}`, change);
    if (this.#unstored.size > MAX_UNSTORED) {
      this.#unstored.clear();
      this.#unstored.set("", EVERYTHING);
    }
    if (!this.#isClosed) this.#cancelRetry ??= startTimer(RETRY_MS, () => this.#retry());
  }

  #retry(): void {
    const changes = [...this.#unstored.values()];
    this.#cancelRetry = undefined;
    this.#unstored.clear();
    if (changes.length > 0) void this.#append(changes);
  }
}
