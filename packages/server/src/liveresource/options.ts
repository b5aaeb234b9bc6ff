import { hook, optional, type SettingsOf, someOf, whole } from "../base/options.js";
import type { Authorize, User } from "../core/user.js";
import type { HeartbeatOptions } from "../io/heartbeat.js";

export const RELATIONS = [
  "value-wait",
  "value-stream",
  "value-callback",
  "changes",
  "changes-wait",
  "changes-stream",
  "changes-callback",
  "multiplex-wait",
  "multiplex-stream",
  "multiplex-ws",
] as const;

/** A link relation of the LiveResource protocol. */
export type LiveResourceRelation = (typeof RELATIONS)[number];

/** What {@link liveresource} takes. */
export interface LiveResourceRouteOptions<U extends User = User> {
  /**
   * Gives what a user sees at a path below the route, percent-encoded as in a URL: an object, or for a path that ends
   * in a slash a list of items with an `id` each. Nothing means 404.
   */
  load: (path: string, context: { readonly user: U }) => unknown;
  /** Asked before each `load`, and for each item of a collection. Default: any user may have what `load` gives. */
  authorize?: Authorize<U> | undefined;
  /** Turns webhooks on, for the addresses that it returns `true` for. The server will POST to them. */
  allowCallback?: ((url: URL, context: { readonly user: U }) => boolean | PromiseLike<boolean>) | undefined;
  /** The relations to put in `Link` headers. Default: all that are served. */
  advertise?: readonly LiveResourceRelation[] | undefined;
  /** The longest that a long poll is held, whatever its `Wait`. Default: 55 s. */
  maxWaitMs?: number | undefined;
  /** How often a stream gets a comment, and a socket a ping. Default: 15 s. */
  heartbeatMs?: number | undefined;
  /** How many changes are remembered. A client that is further behind gets a `gap`. Default: 10,000. */
  maxHistory?: number | undefined;
  /** How many ids are remembered as given to users. Those of the longest unused listing go first, with a `gap`. Default: 200,000. */
  maxKnownIds?: number | undefined;
  /** How many resources one socket, stream or poll may follow. Default: 1,000. */
  maxSubscriptions?: number | undefined;
}

/** What serving the protocol needs, wherever the data comes from. */
export interface RouteSettings extends HeartbeatOptions {
  advertise: readonly LiveResourceRelation[];
  maxWaitMs: number;
  maxSubscriptions: number;
}

export type LiveResourceSettings = SettingsOf<typeof LIVERESOURCE_RULES>;

export const LIVERESOURCE_RULES = {
  load: hook<LiveResourceRouteOptions["load"]>(),
  authorize: optional(hook<Authorize<User>>()),
  allowCallback: optional(hook<LiveResourceRouteOptions["allowCallback"]>()),
  advertise: someOf(RELATIONS, RELATIONS),
  maxWaitMs: whole(55_000),
  heartbeatMs: whole(15_000),
  maxHistory: whole(10_000),
  maxKnownIds: whole(200_000),
  maxSubscriptions: whole(1000),
};
