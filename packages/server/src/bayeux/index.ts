import { checkChannel, isService, pathOf } from "@tidewire/bayeux-client/internal";
import { stringifyJson } from "@tidewire/transport";
import { checkArgument, isRecord } from "@tidewire/transport/internal";
import { group } from "../base/options.js";
import { isPublicError } from "../base/public-error.js";
import { Mounting, type Route } from "../core/route.js";
import type { User } from "../core/user.js";
import type { HeartbeatOptions } from "../io/heartbeat.js";
import { weighJson } from "../io/input.js";
import { MAX_NAME_LENGTH, refusalOf } from "./message.js";
import { BayeuxModule } from "./module.js";
import { BAYEUX_RULES, type BayeuxPolicy, type BayeuxRouteOptions } from "./options.js";

/** A Bayeux server. */
export interface BayeuxRoute<U extends User = User> extends Route<U> {
  /** Publishes as the app, with no `authorize`. Resolves once the store has the event. */
  publish(channel: string, data: unknown): Promise<void>;
}

/** As estimated in memory. It takes a token of 8,000 characters and a few more fields. */
const MAX_EXT_BYTES = 20_000;

const PUBLIC_POLICY: Omit<BayeuxPolicy, keyof HeartbeatOptions> = {
  keptExt(ext) {
    if (weighJson(JSON.stringify(ext)) <= MAX_EXT_BYTES) return ext;
    throw refusalOf(400, "The handshake's ext is too large", { reconnect: "none" });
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
  // A client that is silent for as long as its session can last has gone.
  const silenceTimeoutMs = Math.max(settings.timeoutMs + settings.intervalMs + settings.maxIntervalMs, 3000);
  const heartbeat = { silenceTimeoutMs, heartbeatMs: Math.min(silenceTimeoutMs / 3, 25_000) };
  const mounting = new Mounting(
    (core, path) => new BayeuxModule(core, path, { ...settings, ...PUBLIC_POLICY, ...heartbeat, transports }),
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
