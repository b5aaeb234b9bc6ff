import type { IncomingMessage } from "node:http";
import {
  BayeuxModule,
  type Core,
  hook,
  lenientGroup,
  MIB,
  notNegative,
  rule,
  type Service,
  table,
} from "@tidewire/server/internal";
import type { TestModule } from "./module.js";

/** What a service knows of its caller, and can do to it. */
export interface BayeuxServiceContext {
  clientId: string;
  /** Subscribes the caller and tells it so, as the 0.1 draft allows at any time. */
  subscribe(channel: string): void;
  unsubscribe(channel: string): void;
}

/** Settings for the test server's Bayeux endpoint, which speaks both 1.0 and the 0.1 draft. */
export interface BayeuxServerOptions {
  /** How long a connect is held. Default: 25 s. */
  timeoutMs?: number;
  /** The pause that clients are advised to leave between connects. Default: 0. */
  intervalMs?: number;
  /** How long past that pause a client may stay away before it is forgotten. Default: 60 s. */
  maxIntervalMs?: number;
  /** The connection types offered to 1.0 clients. Default: websocket, eventsource, long-polling and callback-polling. */
  transports?: readonly string[];
  /** A client with more undelivered events than this, or 32 MiB of them, is forgotten. Default: 100,000. */
  maxQueued?: number;
  /** How many events, within 16 MiB, the replay extension can reach back. Default: 10,000. */
  replayEvents?: number;
  /** Answers for `/service/` channels; one that throws refuses the call. `/service/echo` is built in. */
  services?: Record<string, (data: never, context: BayeuxServiceContext) => unknown>;
  /** Sees each message from a client. Returning an error, such as `"403::Forbidden"`, refuses it. */
  authorize?: (message: Record<string, unknown>, request: IncomingMessage) => string | undefined;
}

const TRANSPORTS = ["websocket", "eventsource", "long-polling", "callback-polling"];

export function createBayeuxModule(core: Core, options?: BayeuxServerOptions): TestModule {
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
  const module = new BayeuxModule(core, "/bayeux", {
    ...settings,
    services: new Map([["/service/echo", (data) => data], ...services]),
    authorize: undefined,
    jsonp: true,
    maxBacklogBytes: 64 * MIB,
    maxSubscriptions: Infinity,
    replayBytes: 16 * MIB,
    screen: (message, request) => authorize(message, request as IncomingMessage),
    // A test may keep a connection silent for as long as it likes.
    heartbeatMs: Infinity,
    silenceTimeoutMs: Infinity,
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
