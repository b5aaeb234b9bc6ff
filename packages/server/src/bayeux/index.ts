import { checkChannel, isService, pathOf } from "@tidewire/bayeux-client/internal";
import { stringifyJson } from "@tidewire/transport";
import { checkArgument, isRecord } from "@tidewire/transport/internal";
import type { User } from "../access/user.js";
import { group } from "../base/options.js";
import { isPublicError } from "../base/public-error.js";
import { weighJson } from "../http/requests.js";
import { Mounting, type Route } from "../route/route.js";
import { MAX_NAME_LENGTH, Refusal } from "./message.js";
import { BayeuxModule } from "./module.js";
import { BAYEUX_RULES, type BayeuxManners, type BayeuxRouteOptions } from "./options.js";

/** A Bayeux server. */
export interface BayeuxRoute<U extends User = User> extends Route<U> {
  /** Publishes as the app, with no `authorize`. Resolves once the store has the event. */
  publish(channel: string, data: unknown): Promise<void>;
}

/** As estimated in memory. It takes a token of 8,000 characters and a few more fields. */
const MAX_EXT_BYTES = 20_000;

const DISCREET: BayeuxManners = {
  keptExt(ext) {
    if (weighJson(JSON.stringify(ext)) <= MAX_EXT_BYTES) return ext;
    throw new Refusal("400::The handshake's ext is too large", { reconnect: "none" });
  },
  // Many clients put their token in the `ext` of every message.
  forwardedExt: (ext) => (isRecord(ext) && ext.binary ? { binary: {} } : undefined),
  // It would replace the app's own, and an `EventUuid` there would make clients drop later events as repeats.
  sharesEvent: false,
  // Events wait at the limit. A service's answer cannot, and a replay comes whole.
  backlogCeiling: 1.5,
  serviceContext: (user) => ({ user }),
  explain: (thrown) =>
    isPublicError(thrown) ? { error: `400::${thrown.message}`, ext: thrown.data } : undefined,
};

/** Serves Bayeux 1.0 and the 0.1 draft, with the `ack`, `replay` and `timesync` extensions. */
export function bayeux<U extends User = User>(options?: BayeuxRouteOptions<U>): BayeuxRoute<U> {
  const settings = group(BAYEUX_RULES)(options, "bayeux");
  const transports = [...settings.transports, ...(settings.jsonp ? ["callback-polling"] : [])];
  checkArgument(transports.length > 0, "bayeux.transports must not be empty");
  const mounting = new Mounting(
    (host, path) => new BayeuxModule(host, path, { ...settings, ...DISCREET, transports }),
  );
  return {
    protocol: "bayeux",
    mounting,
    async publish(channel, data) {
      checkChannel(channel, true);
      checkArgument(!isService(channel), "A /service/ channel has no subscribers to publish to");
      checkArgument(channel.length <= MAX_NAME_LENGTH, `A channel has at most ${MAX_NAME_LENGTH} characters`);
      await mounting.module.publish(pathOf(channel), stringifyJson(data));
    },
  };
}
