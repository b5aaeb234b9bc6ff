/** What every runtime's entry exports. */
export { backplane, type BackplaneRoute } from "./backplane/index.js";
export type { BackplaneRouteOptions } from "./backplane/options.js";
export { PublicError } from "./base/public-error.js";
export { withSchema } from "./base/schema.js";
export { bayeux, type BayeuxRoute } from "./bayeux/index.js";
export type { BayeuxRouteOptions, ServiceContext } from "./bayeux/options.js";
export type { RealtimeLimits } from "./core/limits.js";
export type { RealtimeStats } from "./core/realtime.js";
export type { Route } from "./core/route.js";
export type { Access, User } from "./core/user.js";
export { liveresource, type LiveResourceRoute } from "./liveresource/index.js";
export type { LiveResourceRelation, LiveResourceRouteOptions } from "./liveresource/options.js";
export { mbws, type MbwsRoute } from "./mbws/index.js";
export type { MbwsRouteOptions } from "./mbws/options.js";
