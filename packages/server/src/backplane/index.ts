import { stringifyJson, TidewireError } from "@tidewire/transport";
import { group } from "../base/options.js";
import { Mounting, type Route } from "../core/route.js";
import { HttpError } from "../io/http-error.js";
import { BackplaneModule } from "./module.js";
import { BACKPLANE_RULES, type BackplaneRouteOptions } from "./options.js";
import { checkChannelName } from "./request.js";

/** A Backplane server. Its clients' base URL is the route's path and `/v1`. */
export interface BackplaneRoute extends Route {
  /** Posts one message or several, with no login. Resolves once the store has them all. */
  post(bus: string, channel: string, messages: object | readonly object[]): Promise<void>;
}

/** Serves Backplane 1.x, where a channel is open to whoever knows its name and a bus to its password. */
export function backplane(options: BackplaneRouteOptions): BackplaneRoute {
  const settings = group(BACKPLANE_RULES)(options, "backplane");
  const mounting = new Mounting(
    (core, path) => new BackplaneModule(core, path, { ...settings, namesPosition: true }),
  );
  return {
    protocol: "backplane",
    mounting,
    async post(bus, channel, messages) {
      try {
        checkChannelName(channel);
        await mounting.module.find(bus).bus.post(channel, stringifyJson([messages].flat()), JSON.parse);
      } catch (thrown) {
        if (!(thrown instanceof HttpError)) throw thrown;
        throw new TidewireError(thrown.status === 413 ? "limit" : "invalid-argument", thrown.message);
      }
    },
  };
}
