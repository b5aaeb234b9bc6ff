import type { OperationOptions } from "@tidewire/transport";
import { checkArgument, now } from "@tidewire/transport/internal";
import type { BackplaneClient } from "../clients/client.js";
import type { BackplaneOptions } from "../clients/options.js";
import type { BackplaneSubscriber } from "../polling/subscribers.js";
import { DEFAULT_HINT_SECONDS, type MessageTypes, parseHint } from "../wire/hint.js";
import { liveClient, page, type SharedClient } from "./page.js";
import { PageClient } from "./page-client.js";
import { lockMethods } from "./lock-methods.js";

/** The specification's static library. Its methods may be called before `init`, and without `this`. */
export interface BackplaneLibrary {
  /** Calls `ready` once the first read is done, or soon if it already is. */
  (ready: (client: BackplaneClient) => unknown): void;
  /** The release of Janrain's library that this one stands in for. Widgets choose their protocol by it. */
  readonly version: string;
  /** The options of `init`, with the present `channelName` and `channelID`. Empty before `init`. */
  readonly config: Readonly<Partial<BackplaneOptions> & { channelID?: string }>;
  /**
   * Picks the channel, stores it and starts polling. Returns the page's one client, for its events and
   * `connect()`. While that client is not closed, another call only returns it, and gives it an
   * `initFrameFilter` if it has none. Throws `invalid-argument`.
   */
  init(options: BackplaneOptions): BackplaneClient;
  /** Adds a subscriber, and returns its id: an integer from 1. */
  subscribe(subscriber: BackplaneSubscriber): number;
  /** Removes a subscriber. An unknown id is ignored. */
  unsubscribe(id: number): void;
  /** The channel's URL; undefined before `init`. */
  getChannelID(): string | undefined;
  /** The channel's name; undefined before `init`. */
  getChannelName(): string | undefined;
  /** Polls fast for `seconds`, or until a message of one of `types` arrives. */
  expectMessagesWithin(seconds: number, types?: MessageTypes): void;
  /** `expectMessagesWithin` for 60 seconds. */
  expectMessages(types?: MessageTypes): void;
  /** Moves to a new random channel, as after a logout. Before `init`, it does so as part of `init`. */
  resetCookieChannel(): void;
  /** The client's `reconnect()`. Before `init` there is nothing to ask again, and it resolves at once. */
  reconnect(options?: OperationOptions): Promise<void>;
}

const MAX_WAITING_CALLS = 1000;

/** The page's client. An `init` that Janrain's library got before we were loaded counts for us too. */
function startedClient(): SharedClient | undefined {
  const options = !page().client && page().janrainOptions?.();
  if (options) init(options);
  return page().client;
}

/** Not at once, so that the caller's own `init` comes first if it is on the next line. */
function startSoon(): void {
  if (page().janrainOptions) Promise.resolve().then(startedClient).catch(console.error);
}

function withClient(action: (client: BackplaneClient) => void): void {
  const client = liveClient();
  const { waiting } = page();
  if (client) return action(client);
  // Widgets go on hinting on a page whose client has closed, or never started.
  if (waiting.push(action) > MAX_WAITING_CALLS) waiting.shift();
  startSoon();
}

function whenReady(ready: (client: BackplaneClient) => unknown): void {
  checkArgument(typeof ready === "function", "Backplane() takes a function");
  withClient((client) => {
    // The client reports its own failure to connect.
    client
      .connect()
      .then(
        () => ready(client),
        () => undefined,
      )
      .catch(console.error);
  });
}

function init(options: BackplaneOptions): BackplaneClient {
  const running = liveClient();
  // The copy of the library that made it may be an older one.
  running?.offerFilter?.(options?.initFrameFilter);
  if (running) return running;
  const state = page();
  const client = (state.client = new PageClient(options));
  if (client.state === "closed") return client;
  // Other scripts read the cookie as soon as `init` returns.
  client.getChannelName();
  client.connect().catch(() => undefined);
  for (const entry of state.subscriptions.values()) entry.idInClient = client.subscribe(entry.subscriber);
  for (const action of state.waiting.splice(0)) action(client);
  return client;
}

function subscribe(subscriber: BackplaneSubscriber): number {
  checkArgument(typeof subscriber === "function", "The subscriber must be a function");
  const state = page();
  state.subscriptions.set(++state.lastSubscription, {
    subscriber,
    idInClient: liveClient()?.subscribe(subscriber),
  });
  startSoon();
  return state.lastSubscription;
}

function unsubscribe(id: number): void {
  const { client, subscriptions } = page();
  const idInClient = subscriptions.get(id)?.idInClient;
  subscriptions.delete(id);
  if (idInClient) client?.unsubscribe(idInClient);
}

function expectMessagesWithin(seconds: number, types?: MessageTypes): void {
  const [until, list] = parseHint(seconds, types);
  withClient((client) => {
    const leftMs = until - now();
    if (leftMs >= 0) client.expectMessagesWithin(leftMs / 1000, list);
  });
}

function createLibrary(): BackplaneLibrary {
  const library = lockMethods(whenReady, {
    init,
    subscribe,
    unsubscribe,
    getChannelID: () => startedClient()?.getChannelID(),
    getChannelName: () => startedClient()?.getChannelName?.() ?? page().client?.channelName,
    expectMessagesWithin,
    expectMessages: (types?: MessageTypes) => expectMessagesWithin(DEFAULT_HINT_SECONDS, types),
    resetCookieChannel() {
      startedClient();
      withClient((client) => client.resetCookieChannel());
    },
    reconnect: (options?: OperationOptions) => startedClient()?.reconnect(options) ?? Promise.resolve(),
    version: "1.2.7",
  });
  const config = { get: () => startedClient()?.config ?? {}, set: () => undefined, enumerable: true };
  return Object.defineProperty(library, "config", { ...config, configurable: true }) as BackplaneLibrary;
}

/** The page's one Backplane library. It wraps a {@link BackplaneClient}. */
export const Backplane: BackplaneLibrary = /* @__PURE__ */ createLibrary();
