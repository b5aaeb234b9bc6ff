import {
  BayeuxModule,
  hook,
  type Host,
  lenientGroup,
  MIB,
  notNegative,
  rule,
  type Service,
  table,
} from "@tidewire/server/internal";
import type { TestModule } from "../module.js";
import type { BayeuxServerOptions } from "./options.js";

const TRANSPORTS = ["websocket", "eventsource", "long-polling", "callback-polling"];

export function createBayeuxModule(host: Host, options?: BayeuxServerOptions): TestModule {
  const { authorize, services, ...settings } = lenientGroup({
    timeoutMs: notNegative(25_000),
    intervalMs: notNegative(0),
    maxIntervalMs: notNegative(60_000),
    transports: rule<readonly string[]>("a list of connection types", Array.isArray, TRANSPORTS),
    maxQueued: notNegative(100_000),
    replayEvents: notNegative(10_000),
    services: (value, name) => table(hook<Service>())(value ?? {}, name),
    authorize: (value, name) =>
      hook<Required<BayeuxServerOptions>["authorize"]>()(value ?? (() => undefined), name),
  })(options, "bayeux");
  const module = new BayeuxModule(host, "/bayeux", {
    ...settings,
    services: new Map([["/service/echo", (data) => data], ...services]),
    authorize: undefined,
    jsonp: true,
    maxBacklogBytes: 64 * MIB,
    maxSubscriptions: Infinity,
    replayBytes: 16 * MIB,
    screen: authorize,
    keptExt: () => ({}),
    // As Faye and CometD do.
    forwardedExt: (ext) => ext,
    sharesEvent: true,
    // So that a test can bring about a gap by publishing one more than `maxQueued`.
    backlogCeiling: 1,
    serviceContext: (_user, controls) => controls,
    explain: (thrown) => ({
      error: `500::${thrown instanceof Error ? thrown.message : "The service failed"}`,
    }),
  });
  return { module, forget: () => module.close() };
}
