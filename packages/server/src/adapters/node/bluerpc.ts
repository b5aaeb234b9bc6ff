// On Node, a method's headers have Node's own type, so that an app can pass them to and from its other code.
import type { IncomingHttpHeaders } from "node:http";
import { bluerpc as onAnyRuntime } from "../../bluerpc/index.js";
import type { MethodContext as Context } from "../../bluerpc/invocation.js";
import type { BlueRpcRouteOptions as Options } from "../../bluerpc/options.js";
import type { Route } from "../../core/route.js";
import type { User } from "../../core/user.js";

/** What a method gets beside its parameter. */
export type MethodContext<U extends User = User> = Context<U, IncomingHttpHeaders>;
/** What {@link bluerpc} takes. */
export type BlueRpcRouteOptions<U extends User = User> = Options<U, IncomingHttpHeaders>;
/** Serves BlueRPC 1.0: calls, notifications, cancellation and streams. */
export const bluerpc: <U extends User = User>(options: BlueRpcRouteOptions<U>) => Route<U> = onAnyRuntime;
