import { group } from "../base/options.js";
import { Mounting, type Route } from "../core/route.js";
import type { User } from "../core/user.js";
import { BlueRpcModule } from "./module.js";
import { BLUERPC_RULES, type BlueRpcRouteOptions } from "./options.js";

/** Serves BlueRPC 1.0: calls, notifications, cancellation and streams. */
export function bluerpc<U extends User = User>(options: BlueRpcRouteOptions<U>): Route<U> {
  const settings = group(BLUERPC_RULES)(options, "bluerpc");
  return { protocol: "bluerpc", mounting: new Mounting((core) => new BlueRpcModule(core, settings)) };
}
