import type { BackplaneClient } from "../clients/client.js";
import type { BackplaneOptions } from "../clients/options.js";
import type { BackplaneSubscriber } from "../polling/subscribers.js";
import type { MessageTypes } from "../wire/hint.js";

/** The options of `init`, with what became of them. */
export type PageConfig = Partial<BackplaneOptions> & { channelID?: string };

/** The page's one client, which any copy of the library may have made. */
export type SharedClient = BackplaneClient & { readonly busName: string; readonly config: PageConfig };

/** What we touch of Janrain's backplane.js 1.2, when that is the global `Backplane`. */
export interface Janrain {
  version?: string;
  initialized?: boolean;
  config: PageConfig;
  channelByBus: Record<string, string | undefined>;
  cachedMessages?: object;
  cachedMessagesIndex?: unknown[];
  /** Runs the callbacks of `Backplane(callback)`. */
  onInit?(): void;
  /** Takes the name that the server has made up, as a JSONP callback. */
  finishInit?(channelName: unknown): void;
  init(options: BackplaneOptions): unknown;
  resetCookieChannel(): void;
  expectMessagesWithin(seconds: number, types?: MessageTypes): void;
}

interface Subscription {
  subscriber: BackplaneSubscriber;
  idInClient: number | undefined;
}

/** What the static library holds. */
interface Page {
  client?: SharedClient;
  lastSubscription: number;
  subscriptions: Map<number, Subscription>;
  /** Calls that came before `init`. */
  waiting: ((client: SharedClient) => void)[];
  /** Janrain's library, once detected, and its own way to take a hint. */
  janrain?: { library: Janrain; hint: Janrain["expectMessagesWithin"] };
  /** From the script-tag file: the options that Janrain's library is running with, if it is. */
  janrainOptions?: () => BackplaneOptions | undefined;
}

/** Kept on the global object, so that every copy of this code on a page, script or module, is the same library. */
export function page(): Page {
  const scope = globalThis as Record<symbol, Page | undefined>;
  return (scope[Symbol.for("tidewire.backplane")] ??= {
    lastSubscription: 0,
    subscriptions: new Map(),
    waiting: [],
  });
}

/** The page's client, unless it has closed. */
export function liveClient(): SharedClient | undefined {
  const { client } = page();
  return client?.state === "closed" ? undefined : client;
}
