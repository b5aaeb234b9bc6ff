import { checkArgument } from "@tidewire/transport/internal";
import { group, hasMethods, hook, optional, rule, type Rules, table } from "../base/options.js";
import type { Logger } from "../base/reporter.js";
import { memoryStore } from "../store/memory/index.js";
import type { Store } from "../store/store.js";
import type { CoreSettings } from "./core.js";
import { LIMIT_RULES, type RealtimeLimits } from "./limits.js";
import { readOrigins } from "./origins.js";
import { readPublicBase } from "./public-base.js";
import type { Route } from "./route.js";
import type { Authenticate, User } from "./user.js";

/** What `createRealtime` takes. `Incoming` is the runtime's own kind of request. */
export interface ServerOptions<U extends User, Incoming> {
  /** The protocols by path. A route owns its path and all below it. */
  routes: Record<string, Route<NoInfer<U>>>;
  /** Runs for each request and upgrade, except Backplane's. Returning nothing refuses it with 401. */
  authenticate: Authenticate<U, Incoming>;
  /** The pages that may connect. Any other gets 403. Default: those of the server's own origin. */
  origins?: readonly string[] | ((origin: string) => boolean) | undefined;
  /**
   * Where clients reach this server's `/`, if a proxy takes a prefix off: `"/shop"` or `"https://example.com/shop"`.
   * Default: the path in `X-Forwarded-Prefix`, if there is one.
   */
  publicBase?: string | undefined;
  /** Default: this process's memory. */
  store?: Store | undefined;
  /** Default: `console`. */
  logger?: Logger | undefined;
  limits?: RealtimeLimits | undefined;
}

/** TypeScript has its own only from 5.4. */
type NoInfer<T> = [T][T extends unknown ? 0 : never];

function readRoute(value: unknown, name: string, path: string): Route {
  checkArgument(
    path === "/" || /^(\/(?!\.\.?(\/|$))[\w.~-]+)+$/.test(path),
    `${name}: a route's path is like "/api/live", with no final slash, parameter or wildcard`,
  );
  const route = value as Route | undefined;
  checkArgument(
    route && hasMethods(route.mounting, "mount"),
    `${name} must be what backplane(), bayeux(), bluerpc(), liveresource() or mbws() returns`,
  );
  checkArgument(!route.mounting.isTaken, `${name} is already in use by a server that is still open`);
  return route;
}

export const RULES: Rules<CoreSettings & { routes: Map<string, Route> }> = {
  routes: table(readRoute),
  authenticate: hook(),
  origins: readOrigins,
  publicBase: optional(readPublicBase),
  store: rule("a store, such as redisStore() returns", (value) => hasMethods(value, "open"), memoryStore),
  logger: rule<Logger>(
    "an object with warn and error methods",
    (value) => hasMethods(value, "warn", "error"),
    console,
  ),
  limits: group(LIMIT_RULES),
};
