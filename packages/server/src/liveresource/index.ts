import { TidewireError } from "@tidewire/transport";
import { checkArgument, hasLoneSurrogate } from "@tidewire/transport/internal";
import { group } from "../base/options.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import type { Core } from "../core/core.js";
import { orFailed, readVerdict } from "../core/hooks.js";
import { Mounting, type Route } from "../core/route.js";
import type { User } from "../core/user.js";
import { HttpError } from "../io/http-error.js";
import { type Address, parseAddress } from "./address.js";
import { AppSource } from "./app-source.js";
import type { RouteContext } from "./context.js";
import { LiveResourceModule } from "./module.js";
import { LIVERESOURCE_RULES, type LiveResourceRouteOptions, type LiveResourceSettings } from "./options.js";

/** The app's own data, served with the links that let a client follow it. */
export interface LiveResourceRoute<U extends User = User> extends Route<U> {
  /**
   * Says that what `load` gives for a path may have changed. Call it after the write is committed. An item's path
   * covers its collection, and a collection's covers all of its items.
   */
  changed(path: string): Promise<void>;
}

const MAX_TOTAL_SUBSCRIPTIONS = 20_000;
/** A client that answers no ping and reads nothing for this many heartbeats is dead. */
const MAX_SILENT_BEATS = 4;

/** As in a URL, but text that is plainly not encoded is taken as it stands. */
function readPath(path: unknown): Address {
  checkArgument(
    typeof path === "string" && path.startsWith("/") && !hasLoneSurrogate(path),
    'changed takes a path below the route, such as "/todos/7"',
  );
  try {
    return parseAddress(path.replace(/%(?![\da-f]{2})/gi, "%25"));
  } catch (thrown) {
    throw new TidewireError("invalid-argument", (thrown as Error).message);
  }
}

function callbackCheck(
  { hooks }: Core,
  { allowCallback }: LiveResourceSettings,
): RouteContext["checkCallback"] {
  if (!allowCallback) return undefined;
  return async (url, caller) => {
    const hook = (): unknown => allowCallback(new URL(url), { user: caller.user });
    const verdict = orFailed(await hooks.run(() => "allowCallback", caller, hook, readVerdict));
    if (verdict === "failed") throw new HttpError(500, INTERNAL_ERROR);
    if (verdict === "forbidden") throw new HttpError(403, "Webhooks may not go to that address");
  };
}

/** Serves LiveResource by every mechanism. Writes stay the app's own routes. */
export function liveresource<U extends User = User>(
  options: LiveResourceRouteOptions<U>,
): LiveResourceRoute<U> {
  const settings = group(LIVERESOURCE_RULES)(options, "liveresource");
  const advertise = settings.advertise.filter(
    (relation) => settings.allowCallback ?? !relation.endsWith("-callback"),
  );
  const mounting = new Mounting(
    (core, mount) =>
      new LiveResourceModule({
        core,
        mount,
        settings: { ...settings, advertise },
        source: new AppSource(core, mount, settings),
        checkCallback: callbackCheck(core, settings),
        maxTotalSubscriptions: MAX_TOTAL_SUBSCRIPTIONS,
        silenceTimeoutMs: settings.heartbeatMs * MAX_SILENT_BEATS,
      }),
  );
  return {
    protocol: "liveresource",
    mounting,
    async changed(path) {
      await mounting.module.source.log.record(readPath(path));
    },
  };
}
