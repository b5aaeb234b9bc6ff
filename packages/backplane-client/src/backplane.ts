import { checkArgument, now } from "@tidewire/transport/internal";
import { BackplaneClient, type BackplaneSubscriber } from "./client.js";
import { DEFAULT_HINT_SECONDS, type MessageTypes, parseHint } from "./hint.js";
import type { BackplaneOptions } from "./options.js";

/** The specification's static library. Its methods may be called before `init`, and without `this`. */
export interface BackplaneLibrary {
  /** Calls `ready` once the first read is done, or soon if it already is. */
  (ready: (client: BackplaneClient) => unknown): void;
  /**
   * Picks the channel, stores it and starts polling. Returns the page's one client, for its events and
   * `connect()`. While that client is not closed, another call only returns it. Throws `invalid-argument`.
   */
  init(options: BackplaneOptions): BackplaneClient;
  /** Adds a subscriber, and returns its id: an integer from 1. */
  subscribe(subscriber: BackplaneSubscriber): number;
  /** Removes a subscriber. An unknown id is ignored. */
  unsubscribe(id: number): void;
  /** The channel's URL; undefined before `init`. */
  getChannelID(): string | undefined;
  /** Polls fast for `seconds`, or until a message of one of `types` arrives. */
  expectMessagesWithin(seconds: number, types?: MessageTypes): void;
  /** `expectMessagesWithin` for 60 seconds. */
  expectMessages(types?: MessageTypes): void;
  /** Moves to a new random channel, as after a logout. Before `init`, it does so as part of `init`. */
  resetCookieChannel(): void;
}

interface Subscription {
  subscriber: BackplaneSubscriber;
  idInClient: number | undefined;
}

interface Page {
  client?: BackplaneClient;
  lastSubscription: number;
  subscriptions: Map<number, Subscription>;
  /** Calls that came before `init`. */
  waiting: ((client: BackplaneClient) => void)[];
}

const MAX_WAITING_CALLS = 1000;

/** Kept on the global object, so that every copy of this code on a page, script or module, is the same library. */
function page(): Page {
  const scope = globalThis as Record<symbol, Page | undefined>;
  return (scope[Symbol.for("tidewire.backplane")] ??= {
    lastSubscription: 0,
    subscriptions: new Map(),
    waiting: [],
  });
}

function liveClient(): BackplaneClient | undefined {
  const { client } = page();
  return client?.state === "closed" ? undefined : client;
}

function withClient(action: (client: BackplaneClient) => void): void {
  const client = liveClient();
  const { waiting } = page();
  if (client) return action(client);
  // Widgets go on hinting on a page whose client has closed, or never started.
  if (waiting.push(action) > MAX_WAITING_CALLS) waiting.shift();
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
  if (running) return running;
  const state = page();
  const client = (state.client = new BackplaneClient(options));
  if (client.state === "closed") return client;
  // Other scripts read the cookie as soon as `init` returns.
  void client.channelName;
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

/** The page's one Backplane library. It wraps a {@link BackplaneClient}. */
export const Backplane: BackplaneLibrary = /* @__PURE__ */ Object.assign(whenReady, {
  init,
  subscribe,
  unsubscribe,
  getChannelID: () => page().client?.getChannelID(),
  expectMessagesWithin,
  expectMessages: (types?: MessageTypes) => expectMessagesWithin(DEFAULT_HINT_SECONDS, types),
  resetCookieChannel: () => withClient((client) => client.resetCookieChannel()),
});
