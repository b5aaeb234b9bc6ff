import { isService, isWellFormed } from "@tidewire/bayeux-client/internal";
import { checkArgument } from "@tidewire/transport/internal";
import {
  flag,
  hook,
  MIB,
  notNegative,
  optional,
  positive,
  type SettingsOf,
  someOf,
  table,
  whole,
} from "../base/options.js";
import type { Authorize, User } from "../core/user.js";
import type { HeartbeatOptions } from "../io/heartbeat.js";

/** What a service knows of its caller. */
export interface ServiceContext<U extends User = User> {
  readonly user: U;
}

/** What {@link bayeux} takes. */
export interface BayeuxRouteOptions<U extends User = User> {
  /** Asked for each subscribe, publish and call. Default: any user may do anything. */
  authorize?: Authorize<U> | undefined;
  /** Answers for `/service/` channels, by channel. */
  services?: Record<string, (data: never, context: ServiceContext<U>) => unknown> | undefined;
  /** The connection types on offer. Default: all three. */
  transports?: readonly ("websocket" | "eventsource" | "long-polling")[] | undefined;
  /** Whether `callback-polling` is on offer too. Default: false. */
  jsonp?: boolean | undefined;
  /** How long a connect is held. Default: 25 s. */
  timeoutMs?: number | undefined;
  /** The pause that clients are advised to leave between connects. Default: 0. */
  intervalMs?: number | undefined;
  /** How long past that pause a client may stay away before it is forgotten. Default: 60 s. */
  maxIntervalMs?: number | undefined;
  /** A client with more undelivered events than this is forgotten, and so gets a `gap`. Default: 100,000. */
  maxQueued?: number | undefined;
  /** The estimated memory of all clients' undelivered events. Past it, those furthest behind are forgotten. Default: 32 MiB. */
  maxBacklogBytes?: number | undefined;
  /** For one session. Default: 1,000. */
  maxSubscriptions?: number | undefined;
  /** How many events the replay extension can reach back. Default: 10,000. */
  replayEvents?: number | undefined;
  /** The most JSON that those events may hold. Default: 4 MiB. */
  replayBytes?: number | undefined;
}

/** The test server's services get more than {@link ServiceContext}. */
export interface SessionControls {
  clientId: string;
  subscribe(channel: string): void;
  unsubscribe(channel: string): void;
}

export type Service = (data: unknown, context: object) => unknown;

/** Where a server for tests differs from one that faces the public. */
export interface BayeuxPolicy extends HeartbeatOptions {
  /** Sees each message first. Returning an error refuses it. */
  screen?(message: Record<string, unknown>, request: unknown): string | undefined;
  /** The part of a handshake's `ext` that its session keeps for `authenticate`. Throws a Refusal. */
  keptExt(ext: Record<string, unknown>): Record<string, unknown>;
  /** The part of a publish's `ext` that subscribers get. */
  forwardedExt(ext: unknown): unknown;
  /** Whether a replay id goes into an `event` that the data already has. */
  sharesEvent: boolean;
  /** How far past `maxQueued` or `maxBacklogBytes` a reader is dropped with no time to catch up, as a factor. */
  backlogCeiling: number;
  serviceContext(user: User, controls: SessionControls): object;
  /** The reply's fields for what a service threw. Undefined logs it, and the caller gets "internal error". */
  explain(thrown: unknown): Record<string, unknown> | undefined;
}

export type Settings = SettingsOf<typeof BAYEUX_RULES> & BayeuxPolicy;

const TRANSPORTS = ["websocket", "eventsource", "long-polling"];

const readServices = table((value, name, channel) => {
  checkArgument(
    isWellFormed(channel) && isService(channel),
    `${name}: a service's channel is like "/service/echo"`,
  );
  return hook<Service>()(value, name);
});

export const BAYEUX_RULES = {
  authorize: optional(hook<Authorize<User>>()),
  services: (value: unknown, name: string) => readServices(value ?? {}, name),
  transports: someOf(TRANSPORTS, TRANSPORTS),
  jsonp: flag(false),
  timeoutMs: whole(25_000, 3_600_000),
  intervalMs: whole(0, 3_600_000, 0),
  maxIntervalMs: whole(60_000, 86_400_000),
  maxQueued: positive(100_000),
  maxBacklogBytes: positive(32 * MIB),
  maxSubscriptions: positive(1000),
  replayEvents: notNegative(10_000),
  replayBytes: positive(4 * MIB),
};
