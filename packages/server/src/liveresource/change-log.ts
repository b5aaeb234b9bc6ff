import { Fifo } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { findAfter, hasId } from "../base/find-after.js";
import type { Entry, Log, LogReader, Position } from "../store/log.js";
import type { Storage } from "../store/store.js";
import type { Address } from "./address.js";
import { ChangePublisher, EVERYTHING } from "./change-publisher.js";
import { Watchers } from "./watchers.js";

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

/** This node's copy of which paths have changed lately. It holds none of the app's data. */
export class ChangeLog implements LogReader {
  readonly #maxHistory: number;
  readonly #log: Log;
  readonly #publisher: ChangePublisher;
  readonly #watchers = new Watchers();
  readonly #history = new Fifo<Change>();
  readonly #byCollection = new Map<string, Fifo<Change>>();
  /** For a watched collection we know what we forgot of it, so changes elsewhere do not age its checkpoints. */
  readonly #floors = new Map<string, number>();
  /** By user, the position of the latest such entry, oldest first. */
  readonly #users = new Map<string, number>();
  #usersFloor = 0;
  #epoch = "";
  #head = 0;
  /** The position of the latest change that is forgotten. */
  #floor = 0;

  constructor(storage: Storage, name: string, maxHistory: number) {
    this.#maxHistory = maxHistory;
    this.#log = storage.log(name, this, {
      maxCount: maxHistory,
      maxBytes: Infinity,
      maxAgeMs: 24 * 3_600_000,
    });
    this.#publisher = new ChangePublisher(this.#log);
  }

  get epoch(): string {
    return this.#epoch;
  }

  /** The position of the latest change. */
  get head(): number {
    return this.#head;
  }

  record({ collection, id }: Address): Eventually<void> {
    return this.#publisher.announce({ key: collection, value: id });
  }

  /** All that this user sees may have changed. */
  recordUser(userId: string): void {
    void this.#publisher.announce({ key: USER, value: userId });
  }

  hasUserChanged(userId: string, position: number): boolean {
    return (this.#users.get(userId) ?? this.#usersFloor) > position;
  }

  close(): void {
    this.#publisher.close();
  }

  catchUp(): Eventually<void> {
    return this.#log.catchUp();
  }

  /** A collection's changes after `position`, oldest first, or undefined if some may be forgotten. */
  after(collection: string, position: number): Iterable<Change> | undefined {
    const isKnown =
      position > this.#floor ? hasId(this.#history, position) : position >= this.#floorOf(collection);
    if (!isKnown) return undefined;
    const own = this.#byCollection.get(collection) ?? new Fifo<Change>();
    return (function* () {
      for (let index = findAfter(own, position); index < own.length; index++) yield own.at(index) as Change;
    })();
  }

  watch({ path, collection, id }: Address, userId: string, watcher: () => void): () => void {
    if (!id) this.#floors.set(path, this.#floorOf(path));
    const stops = [path, id ? anyObjectIn(collection) : `${USER} ${userId}`].map((key) =>
      this.#watchers.add(key, watcher),
    );
    return () => {
      for (const stop of stops) stop();
      if (!this.#watchers.has(path)) this.#floors.delete(path);
    };
  }

  restart({ epoch, id }: Omit<Position, "origin">): void {
    while (this.#history.length > 0) this.#dropOldest();
    this.#epoch = epoch;
    this.#head = this.#floor = id;
    for (const collection of this.#floors.keys()) this.#floors.set(collection, id);
    this.#watchers.tellAll();
  }

  take({ key: collection, value: id }: Entry, position: number): void {
    if (collection === EVERYTHING.key) return this.restart({ epoch: this.#epoch, id: position });
    const change = { id: position, previous: this.#head, collection, item: id };
    const own = this.#byCollection.get(collection) ?? new Fifo<Change>();
    this.#byCollection.set(collection, own);
    own.push(change);
    this.#history.push(change);
    this.#head = position;
    if (this.#history.length > this.#maxHistory) this.#dropOldest();
    if (collection === USER) return this.#takeUser(id, position);
    this.#watchers.tell(id ? collection + encodeURIComponent(id) : anyObjectIn(collection), collection);
  }

  #takeUser(userId: string, position: number): void {
    this.#users.delete(userId);
    this.#users.set(userId, position);
    const [oldest] = this.#users;
    if (oldest && this.#users.size > MAX_USERS) {
      this.#users.delete(oldest[0]);
      this.#usersFloor = oldest[1];
    }
    this.#watchers.tell(`${USER} ${userId}`);
  }

  #floorOf(collection: string): number {
    return this.#floors.get(collection) ?? this.#floor;
  }

  #dropOldest(): void {
    const { collection, id: position } = this.#history.shift() as Change;
    const own = this.#byCollection.get(collection);
    this.#floor = position;
    own?.shift();
    if (own?.length === 0) this.#byCollection.delete(collection);
    if (this.#floors.has(collection)) this.#floors.set(collection, position);
  }
}
