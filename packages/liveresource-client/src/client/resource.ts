import {
  type Attempt,
  Client,
  type ClientEvents,
  type ConnectionState,
  Inbox,
  type MessagesOptions,
  TidewireError,
  type UrlSource,
} from "@tidewire/transport";
import { type EventMap, withoutQuery } from "@tidewire/transport/internal";
import { Replica, type ResourceMessage } from "../copy/replica.js";
import type { InitialRequest } from "../reading/loader.js";
import type { LiveResourceGap } from "../reading/resource-state.js";
import { Reader } from "../reading/reader.js";
import { type LiveResourceOptions, readSettings } from "./options.js";

/** The events of a resource. `T` is the object's value, or one item of the collection. */
export interface LiveResourceEvents<T = unknown> extends ClientEvents<LiveResourceGap> {
  /** The object was first received, or has changed. */
  value: [value: T];
  /** The resource is gone. The client closes. */
  removed: [];
  /** An item that is new to this client, including each of the initial ones. */
  "child-added": [item: T];
  "child-changed": [item: T];
  /** The id is a string, as in `items`. */
  "child-removed": [id: string];
}

/** A collection that is written to without pause never gives an empty page, and must still open. */
const MAX_PAGES_BEFORE_OPEN = 20;

/** A copy of a resource with its events. A subclass supplies the way that it hears of changes. */
export abstract class Resource<
  T,
  Link,
  Events extends EventMap<Events> & LiveResourceEvents<T>,
> extends Client<Link, Events> {
  /** @internal */
  protected readonly reader: Reader;
  readonly #given: string | undefined;
  readonly #inboxes = new Set<Inbox<ResourceMessage>>();

  /** `url` is undefined when `options.updates` stands in for it. */
  constructor(url: UrlSource | undefined, options: LiveResourceOptions<T>) {
    const settings = readSettings(options);
    super(url ?? (settings.updates as UrlSource), options);
    this.#given = typeof url === "function" ? undefined : url?.toString();
    const replica = new Replica(settings.maxItems, (message) => this.#deliver(message));
    this.reader = new Reader(replica, settings, {
      onError: (error) => this.state !== "closed" && this.report(error),
      onGap: (gap) => {
        this.#emit("gap", gap);
        if (!url)
          throw new TidewireError(
            "refused",
            "The `updates` link has expired, and there is no URL to start over from",
          );
      },
    });
  }

  /**
   * The resource's address, after redirects once it has answered. A collection's has no query and no final
   * slash, so that an item is at `${uri}/${id}`. Undefined while a URL function is yet to be asked.
   */
  get uri(): string | undefined {
    const { url } = this.reader.position;
    return url && this.reader.isCollection
      ? withoutQuery(url).replace(/\/$/, "")
      : (url?.href ?? this.#given);
  }

  /** The object's latest value; undefined before it arrives and once it is removed. Do not change it. */
  get value(): T | undefined {
    return this.reader.replica.value as T | undefined;
  }

  /** The collection's items by id, in order of arrival. The same map is kept up to date. Do not change them. */
  get items(): ReadonlyMap<string, T> {
    return this.reader.replica.items as Map<string, T>;
  }

  /** The first reply from the resource itself. Undefined until then, which with `updates` may be for ever. */
  get initialRequest(): InitialRequest | undefined {
    return this.reader.loader.initialRequest;
  }

  /** Adds a listener. One for `value` or `child-added` is called at once with what has already arrived. */
  override on<Name extends keyof Events & string>(
    name: Name,
    listener: (...args: Events[Name]) => unknown,
    context?: unknown,
  ): this {
    super.on(name, listener, context);
    const known = name === "child-added" ? this.items.values() : name === "value" ? [this.value] : [];
    for (const content of known)
      if (content !== undefined) this.guard(() => listener.apply(context ?? this, [content] as Events[Name]));
    return this;
  }

  /**
   * Yields what has already arrived, then each change. It ends when the resource is closed or removed, and
   * throws the failure that closed it, or `limit` when the loop falls more than `maxBuffered` behind.
   */
  messages(options?: MessagesOptions): AsyncIterableIterator<ResourceMessage<T>> {
    const inbox: Inbox<ResourceMessage> = new Inbox(() => this.#inboxes.delete(inbox), options);
    this.#inboxes.add(inbox);
    if (this.value !== undefined) inbox.push({ type: "value", value: this.value });
    for (const [id, item] of this.items) inbox.push({ type: "child-added", id, item });
    this.startFor(inbox);
    return inbox as Inbox<ResourceMessage<T>>;
  }

  protected override listenerAdded(name: string): void {
    if (/^(value|removed|child-)/.test(name)) this.#start();
  }

  /** @internal */
  protected override credentialsChanged(): void {
    this.reader.credentialsChanged();
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state !== "closed") return;
    for (const inbox of this.#inboxes) inbox.end(cause);
  }

  /** @internal Discovers the resource, or after an outage fetches what was missed. */
  protected async synchronize(attempt: Attempt): Promise<void> {
    // Each request has a deadline of its own.
    attempt.setDeadline();
    const { reader } = this;
    reader.expectNews();
    for (let page = 1; await reader.read(attempt); page++)
      if (page === MAX_PAGES_BEFORE_OPEN || reader.repeatedPages.pauseMs) break;
    if (attempt.endedBy) throw attempt.endedBy;
  }

  #start(): void {
    try {
      this.connection.start();
    } catch {
      // Listening to a closed resource is no mistake: it still has its last content to give.
    }
  }

  #deliver(message: ResourceMessage): void {
    for (const inbox of this.#inboxes) inbox.push(message);
    if (message.type === "removed") {
      this.#emit(message.type);
      void this.close();
    } else {
      this.#emit(
        message.type,
        "value" in message ? message.value : "item" in message ? message.item : message.id,
      );
    }
  }

  /** A listener may close the resource in the middle of a page. */
  #emit<Name extends keyof LiveResourceEvents>(name: Name, ...args: unknown[]): void {
    if (this.state !== "closed") this.emit(name, ...(args as Events[Name]));
  }
}
