import { after, type Eventually } from "../base/eventually.js";
import type { Caller } from "../core/user.js";
import type { Address } from "./address.js";
import { changesUri, type Client, type Site } from "./site.js";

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
  readonly #site: Site;
  readonly #caller: Caller;
  readonly #publicMount: string;
  readonly #address: Address;
  readonly #unwatch: () => void;
  /** What the subscriber was last told. */
  #told = "";
  /** How far we have looked, which is further if the changes since were not its to see. */
  #seen = "";
  #isDue = false;
  #onDue: (() => void) | undefined;

  /** It watches from now on, and must be stopped. */
  constructor(site: Site, { caller, publicMount }: Client, address: Address) {
    this.#site = site;
    this.#caller = caller;
    this.#publicMount = publicMount;
    this.#address = address;
    const watcher = (): void => {
      this.#isDue = true;
      this.#onDue?.();
    };
    this.#unwatch = site.source.watch(address, watcher, caller);
  }

  /** Whether {@link next} may have something. */
  get isDue(): boolean {
    return this.#isDue;
  }

  /** The ETag or checkpoint that the subscriber was last told, or started from. */
  get position(): string {
    return this.#told;
  }

  /** Whether the object was missing when it was last looked at. */
  get isAbsent(): boolean {
    return this.#told === ABSENT;
  }

  /** Starts from `position`, or from now. It throws or rejects if the user may not have the resource. */
  start(position?: string): Eventually<void> {
    return after(this.#now(), (now) => {
      this.#told = this.#seen = position ?? now;
      this.#isDue ||= this.#told !== now;
    });
  }

  /** Takes the place of one that followed the same resource. */
  continueFrom(other: Follower): void {
    this.#told = this.#seen = other.#told;
    this.#isDue = true;
  }

  onDue(listener: () => void): void {
    this.#onDue = listener;
  }

  /** Moves on, and returns what the subscriber must be told, if anything. One call at a time. */
  next(): Eventually<Notice | undefined> {
    this.#isDue = false;
    return this.#address.id ? this.#nextValue() : this.#nextChanges();
  }

  stop(): void {
    this.#unwatch();
  }

  #nextValue(): Eventually<Notice | undefined> {
    return after(this.#site.source.object(this.#address, this.#caller), (version) => {
      const position = version?.etag ?? ABSENT;
      if (position === this.#told) return undefined;
      this.#told = position;
      const headers: Notice["headers"] = version ? { ETag: position } : {};
      return { json: version?.json, position, headers };
    });
  }

  #nextChanges(): Eventually<Notice | undefined> {
    const link = (checkpoint: string): string =>
      `<${changesUri(this.#publicMount, this.#address, checkpoint)}>`;
    const tell = (json: string | undefined, position: string, previous: string): Notice => {
      this.#told = this.#seen = position;
      return {
        json,
        position,
        headers: { Link: `${link(position)}; rel=changes, ${link(previous)}; rel=prev-changes` },
      };
    };
    return after(this.#site.source.changes(this.#address, this.#seen, this.#caller), (page) => {
      // After an expiry `prev-changes` must not match, or the subscriber would think that it missed nothing.
      if (!page) return after(this.#now(), (now) => tell(undefined, now, now));
      this.#seen = page.next;
      this.#isDue ||= page.more;
      return page.count > 0 ? tell(page.json, page.next, this.#told) : undefined;
    });
  }

  #now(): Eventually<string> {
    const { source } = this.#site;
    if (!this.#address.id) return source.checkpoint(this.#address, this.#caller);
    return after(source.object(this.#address, this.#caller), (version) => version?.etag ?? ABSENT);
  }
}
