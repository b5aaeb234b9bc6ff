import type { Writable } from "node:stream";
import type { Address } from "./address.js";
import { changesUri, type Site } from "./site.js";

/** One thing to push. */
export interface Notice {
  /** Undefined when the object was deleted, or when the follower's checkpoint has expired. */
  json: string | undefined;
  /** The ETag or checkpoint that it leads to. */
  position: string;
  headers: Record<string, string>;
}

/** The position of an object that does not exist. */
const ABSENT = "deleted";

/**
 * One subscriber's place in a resource. Nothing is queued for it: when it is ready for more it is given the
 * present state, so a slow one costs no memory.
 */
export class Follower {
  readonly address: Address;
  readonly #site: Site;
  #position: string;

  /** Starts from `position`, or from now. */
  constructor(site: Site, address: Address, position?: string) {
    this.#site = site;
    this.address = address;
    this.#position = position ?? this.#now();
  }

  /** Moves on, and returns what the subscriber must be told, if anything. */
  next(): Notice | undefined {
    const { store, mount } = this.#site;
    const { address } = this;
    const previous = this.#position;
    const now = this.#now();
    if (now === previous) return undefined;
    if (address.id) {
      const stored = store.get(address);
      this.#position = now;
      return { json: stored?.json, position: now, headers: stored ? { ETag: now } : {} };
    }
    const page = store.changes(address, previous);
    const position = (this.#position = page?.next ?? now);
    const link = (checkpoint: string): string => `<${changesUri(mount, address, checkpoint)}>`;
    // After an expiry `prev-changes` must not match, or the subscriber would think that it missed nothing.
    const Link = `${link(position)}; rel=changes, ${link(page ? previous : position)}; rel=prev-changes`;
    return { json: page?.json, position, headers: { Link } };
  }

  #now(): string {
    const { store } = this.#site;
    return this.address.id ? (store.get(this.address)?.etag ?? ABSENT) : store.checkpoint(this.address);
  }
}

/** Feeds followers to one connection, no faster than it drains. */
export class Outlet {
  readonly #site: Site;
  readonly #connection: Writable;
  /** Flushes that wait for the connection to drain, in order, so that a busy resource starves no other. */
  readonly #waiting = new Set<() => void>();
  readonly #stops = new Set<() => void>();

  constructor(site: Site, connection: Writable) {
    this.#site = site;
    this.#connection = connection;
    connection.on("drain", () => {
      for (const flush of [...this.#waiting]) {
        if (connection.writableNeedDrain) break;
        this.#waiting.delete(flush);
        flush();
      }
    });
    connection.on("close", () => this.#stops.forEach((stop) => stop()));
  }

  /** Sends what `follower` is owed, now and after each change. Returns the way to stop. */
  add(follower: Follower, send: (notice: Notice) => void): () => void {
    const flush = (): void => {
      while (this.#connection.writable) {
        if (this.#connection.writableNeedDrain) return void this.#waiting.add(flush);
        const notice = follower.next();
        if (!notice) return;
        send(notice);
      }
    };
    const unwatch = this.#site.store.watch(follower.address, flush);
    const stop = (): void => {
      unwatch();
      this.#waiting.delete(flush);
      this.#stops.delete(stop);
    };
    this.#stops.add(stop);
    flush();
    return stop;
  }
}
