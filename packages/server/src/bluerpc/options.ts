import type { PeerLimits } from "@tidewire/bluerpc-client/internal";
import { flag, hook, MIB, optional, positive, rule, type SettingsOf, table, whole } from "../base/options.js";
import type { Authorize, User } from "../core/user.js";
import type { RequestHeaders } from "../io/exchange.js";
import type { SocketOptions } from "../io/socket.js";
import type { Method, MethodContext } from "./invocation.js";

/** What {@link bluerpc} takes. */
export interface BlueRpcRouteOptions<U extends User = User, HeaderMap = RequestHeaders> {
  /** By name. Each returns its result, or a promise of it. Pass their type to `BlueRpcClient`. */
  methods: Record<string, (param: never, context: MethodContext<U, HeaderMap>) => unknown>;
  /** Asked for each call and notification. Default: any user may call any method. */
  authorize?: Authorize<U> | undefined;
  /** The time between pings, at most 10 s. Default: 3 s. */
  heartbeatIntervalMs?: number | undefined;
  /** How many pings an idle connection gets before it is closed, at most 256. Default: 3. */
  heartbeatTries?: number | undefined;
  /** Whether permessage-deflate is accepted, which takes about 300 kB for each connection that uses it. Default: false. */
  compression?: boolean | undefined;
  /** How many methods may be running for one connection. Further calls fail. Default: 1,000. */
  maxCalls?: number | undefined;
  /**
   * The estimated memory that one connection may hold in the parameters of running methods and in unread
   * stream items. Past it, the call or stream fails. Default: 16 MiB.
   */
  maxHeldBytes?: number | undefined;
  /** How many values a message may hold. More closes the connection with 1009. Default: 100,000. */
  maxMessageValues?: number | undefined;
  /** How many streams a connection may have open, in each direction. Default: 100. */
  maxStreams?: number | undefined;
  /** How far a client may run ahead of a stream's reader. Default: 256 KiB. */
  streamWindowBytes?: number | undefined;
}

/** With what a server for tests does otherwise than one that faces the public. */
export interface BlueRpcSettings extends SettingsOf<typeof BLUERPC_RULES> {
  /** Runs for names that are not in `methods`. */
  unknownMethod?: ((method: string, param: unknown, context: MethodContext) => unknown) | undefined;
  /** Whether a client gets whatever a method throws, and a notification over a limit is just dropped. */
  isForTests?: boolean;
}

export type Settings = BlueRpcSettings & PeerLimits & SocketOptions;

export const BLUERPC_RULES = {
  methods: table(hook<Method>()),
  authorize: optional(hook<Authorize<User>>()),
  heartbeatIntervalMs: rule(
    "from 1 to 10000",
    (value) => typeof value === "number" && value >= 1 && value <= 10_000,
    3000,
  ),
  heartbeatTries: whole(3, 256),
  compression: flag(false),
  maxCalls: positive(1000),
  maxHeldBytes: positive(16 * MIB),
  maxMessageValues: positive(100_000),
  maxStreams: positive(100),
  streamWindowBytes: whole(MIB / 4),
};
