import { after, type Eventually } from "../base/eventually.js";
import type { HttpError } from "../io/http-error.js";
import type { Writer } from "../io/writer.js";
import type { Address } from "./address.js";
import { changesUri, type ClientContext, errorFor } from "./context.js";

/** One thing to push. */
export interface Update {
  /** Undefined when the object was deleted, or when the subscription's checkpoint has expired. */
  json: string | undefined;
  /** The ETag or checkpoint that it leads to. */
  position: string;
  headers: Record<string, string>;
}

/** The position of an object that does not exist. */
const ABSENT = "deleted";
/** Each may bring a large resource, to be written however little the client has read meanwhile. */
const LOADS_AT_ONCE = 4;

/**
 * One subscriber's place in a resource. Nothing is queued for it: when it is ready for more it is given the
 * present state, so a slow one costs no memory.
 */
export class Subscription {
  readonly client: ClientContext;
  /** The ETag or checkpoint that the subscriber was last told, or started from. */
  position = "";
  /** Whether {@link next} may have something. */
  isDue = false;
  /** Called after each change. */
  onDue: (() => void) | undefined;
  /** Ends the watching. */
  readonly stop: () => void;
  readonly #address: Address;
  /** How far we have looked, which is further than `position` if the changes since were not its to see. */
  #seen = "";

  /** It watches from now on, and must be stopped. */
  constructor(client: ClientContext, address: Address) {
    this.client = client;
    this.#address = address;
    const watcher = (): void => {
      this.isDue = true;
      this.onDue?.();
    };
    this.stop = client.route.source.watch(address, watcher, client.caller);
  }

  /** Whether the object was missing when it was last looked at. */
  get isAbsent(): boolean {
    return this.position === ABSENT;
  }

  /** Starts from `position`, or from now. It throws or rejects if the user may not have the resource. */
  start(position?: string): Eventually<void> {
    return after(this.#now(), (now) => {
      this.position = this.#seen = position ?? now;
      this.isDue ||= this.position !== now;
    });
  }

  /** Takes the place of one that followed the same resource. */
  continueFrom(other: Subscription): void {
    this.position = this.#seen = other.position;
    this.isDue = true;
  }

  /** Moves on, and returns what the subscriber must be told, if anything. One call at a time. */
  next(): Eventually<Update | undefined> {
    this.isDue = false;
    return this.#address.id ? this.#nextValue() : this.#nextChanges();
  }

  #nextValue(): Eventually<Update | undefined> {
    const { route, caller } = this.client;
    return after(route.source.object(this.#address, caller), (version) => {
      const position = version?.etag ?? ABSENT;
      if (position === this.position) return undefined;
      this.position = position;
      const headers: Update["headers"] = version ? { ETag: position } : {};
      return { json: version?.json, position, headers };
    });
  }

  #nextChanges(): Eventually<Update | undefined> {
    const { route, caller, publicMount } = this.client;
    const link = (checkpoint: string): string => `<${changesUri(publicMount, this.#address, checkpoint)}>`;
    const advance = (json: string | undefined, position: string, previous: string): Update => {
      this.position = this.#seen = position;
      const headers = { Link: `${link(position)}; rel=changes, ${link(previous)}; rel=prev-changes` };
      return { json, position, headers };
    };
    return after(route.source.changes(this.#address, this.#seen, caller), (page) => {
      // After an expiry `prev-changes` must not match, or the subscriber would think that it missed nothing.
      if (!page) return after(this.#now(), (now) => advance(undefined, now, now));
      this.#seen = page.next;
      this.isDue ||= page.more;
      return page.count > 0 ? advance(page.json, page.next, this.position) : undefined;
    });
  }

  #now(): Eventually<string> {
    const { route, caller } = this.client;
    if (!this.#address.id) return route.source.checkpoint(this.#address, caller);
    return after(route.source.object(this.#address, caller), (version) => version?.etag ?? ABSENT);
  }
}

/** Where one subscription's updates go. */
interface Subscriber {
  send(update: Update): void;
  /** The resource could not be read, and is followed no further. */
  fail(error: HttpError): void;
}

/** Sends subscriptions' updates to one connection, no faster than it drains. */
export abstract class Feed<Client extends ClientContext = ClientContext> {
  protected readonly client: Client;
  protected readonly connection: Writer;
  readonly #subscribers = new Map<Subscription, Subscriber | undefined>();
  /** In order, so that a busy resource starves no other. */
  readonly #due = new Set<Subscription>();
  readonly #loading = new Set<Subscription>();
  #isClosed = false;

  constructor(client: Client, connection: Writer) {
    this.client = client;
    this.connection = connection;
  }

  /** Makes a subscription that {@link close} stops. */
  subscribe(address: Address): Subscription {
    const subscription = new Subscription(this.client, address);
    if (this.#isClosed) subscription.stop();
    else this.#subscribers.set(subscription, undefined);
    return subscription;
  }

  /** Sends the updates of one of its subscriptions that has started, now and after each change. */
  start(subscription: Subscription, subscriber: Subscriber): void {
    if (!this.#subscribers.has(subscription)) return;
    this.#subscribers.set(subscription, subscriber);
    subscription.onDue = () => this.#schedule(subscription);
    this.#schedule(subscription);
  }

  remove(subscription: Subscription): void {
    subscription.stop();
    this.#subscribers.delete(subscription);
    this.#due.delete(subscription);
  }

  close(): void {
    this.#isClosed = true;
    for (const subscription of this.#subscribers.keys()) this.remove(subscription);
  }

  #schedule(subscription: Subscription): void {
    this.#enqueue(subscription);
    this.#flush();
  }

  #enqueue(subscription: Subscription): void {
    if (subscription.isDue && this.#subscribers.has(subscription) && !this.#loading.has(subscription))
      this.#due.add(subscription);
  }

  readonly #flush = (): void => {
    for (const subscription of this.#due) {
      if (this.#loading.size >= LOADS_AT_ONCE || this.connection.isCongested(this.#flush)) return;
      this.#due.delete(subscription);
      const update = subscription.next();
      if (update instanceof Promise) void this.#sendLater(subscription, update);
      else if (update) this.#subscribers.get(subscription)?.send(update);
      this.#enqueue(subscription);
    }
  };

  async #sendLater(subscription: Subscription, loading: Promise<Update | undefined>): Promise<void> {
    this.#loading.add(subscription);
    try {
      const update = await loading;
      if (update) this.#subscribers.get(subscription)?.send(update);
    } catch (thrown) {
      this.#subscribers.get(subscription)?.fail(errorFor(this.client, thrown));
      this.remove(subscription);
    }
    this.#loading.delete(subscription);
    this.#schedule(subscription);
  }
}
