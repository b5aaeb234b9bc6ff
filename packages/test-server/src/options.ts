import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import type { BlueRpcLimits } from "@tidewire/bluerpc-client/internal";
import type { LengthUnit, Limits } from "@tidewire/mbws-client/internal";
import type { LiveResourceRelation } from "@tidewire/server";

/** Settings for the Backplane server. */
export interface BackplaneServerOptions {
  /** The buses by name, each with its login. Default: one bus, `demo`, with `demo` as username and password. */
  buses?: Record<string, { username: string; password: string }>;
  /** How many of its latest messages a channel keeps. A post of more is refused. Default: 100. */
  channelWindow?: number;
  /** How many of its latest messages a bus keeps. Default: 10,000. */
  busWindow?: number;
  /** The most that one window holds, in frames as sent. A post of more is refused. Default: 8 MiB. */
  maxWindowBytes?: number;
  /** A channel is forgotten this long after the last post to it. Default: 30 min. */
  channelExpiryMs?: number;
  /** What all channels of a bus may hold. Past it, those posted to longest ago expire early. Default: 32 MiB. */
  maxStoredBytes?: number;
  /** With false, replies carry no CORS headers, like those of the original servers. Default: true. */
  cors?: boolean;
}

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

/** What a method gets beside its parameter. */
export interface BlueRpcContext {
  /** Aborts when the call or a stream in its result is cancelled, or the connection ends before they do. */
  readonly signal: AbortSignal;
  /** Whether the result will be thrown away. */
  readonly isNotification: boolean;
  /** The upgrade request. All calls on one connection share this object. */
  readonly connection: { readonly url: URL; readonly headers: IncomingHttpHeaders };
}

/** Returns the result, or a promise of it. What it throws reaches the client with its enumerable keys. */
export type BlueRpcMethod = {
  // Declared as a method, so that a function may name the parameter type that it expects.
  method(param: unknown, context: BlueRpcContext): unknown;
}["method"];

/** The test server's BlueRPC settings. */
export interface BlueRpcServerOptions extends BlueRpcLimits {
  /** Served beside the demo methods, and instead of those with the same name. */
  methods?: Record<string, BlueRpcMethod>;
  /** Runs for names that are not in `methods`. By default the call fails with `code: "method-not-found"`. */
  unknownMethod?: (method: string, param: unknown, context: BlueRpcContext) => unknown;
  /** The time between pings, at most 10 s. Default: 3 s. */
  heartbeatIntervalMs?: number;
  /** How many pings an idle connection gets before it is closed, at most 256. Default: 3. */
  heartbeatTries?: number;
  /** Whether permessage-deflate is accepted, for messages from 8 KiB. Default: true. */
  compression?: boolean;
  /** How many methods may be running for one connection. Further calls fail. Default: 10,000. */
  maxCalls?: number;
  /**
   * The estimated memory that one connection may hold in the parameters of running methods and in unread
   * stream items. Past it, the call or stream fails. Default: 96 MiB.
   */
  maxHeldBytes?: number;
}

/** The test server's LiveResource settings. */
export interface LiveResourceServerOptions {
  /** The relations to put in `Link` headers. The others are still served. Default: all ten. */
  advertise?: readonly LiveResourceRelation[];
  /** Whether webhooks may go to addresses other than loopback. Default: false. */
  allowRemoteCallbacks?: boolean;
  /** The longest that a long poll is held, whatever its `Wait`. Default: 120 s. */
  maxWaitMs?: number;
  /** How often a stream gets a comment, and a socket a ping. Default: 15 s. */
  heartbeatMs?: number;
  /** How many changes are remembered, over all collections. An older checkpoint gets 404. Default: 50,000. */
  maxHistory?: number;
  /** The largest object. Default: 4 MiB, or the server's `maxMessageBytes` if that is less. */
  maxObjectBytes?: number;
  /** Roughly how much is stored in all; a PUT beyond it gets 507. Default: 64 MiB. */
  maxStoredBytes?: number;
}

/** Settings for the MBWS and MBLWS broker. */
export interface MbwsServerOptions {
  /** What the length before a string counts. Default: `"code-points"`. */
  lengthUnit?: LengthUnit;
  /** How long a failed connection can be recovered. Then what it had not acknowledged is requeued. Default: 60 s. */
  recoveryMs?: number;
  /** Deliveries that one connection may leave unacknowledged. Default: 1,024 and 4 MiB. */
  window?: Partial<Limits>;
  /** Messages that wait at one address. A full queue holds up its senders. Default: 100,000 and 16 MiB. */
  queue?: Partial<Limits>;
  /**
   * The memory for all queues and windows together. Past it, only messages that a consumer has room for are
   * taken, up to as much again. Default: 64 MiB.
   */
  maxStoredBytes?: number;
  /** MBWS connections, failed ones included. One more is closed with 1013. Default: 10,000. */
  maxConnections?: number;
  /** How often a client gets a ping and, on MBWS, its last acknowledgement again. Default: 5 s. */
  heartbeatMs?: number;
  /** An MBWS socket that has sent nothing, not even a pong, for this long has failed. Default: 30 s. */
  silenceTimeoutMs?: number;
}

/** Settings for each protocol. All five are served whether or not they are named here. */
export interface ProtocolOptions {
  backplane?: BackplaneServerOptions;
  bayeux?: BayeuxServerOptions;
  bluerpc?: BlueRpcServerOptions;
  liveresource?: LiveResourceServerOptions;
  mbws?: MbwsServerOptions;
}

/** Also the first segment of the protocol's path. */
export type ProtocolName = keyof ProtocolOptions;

export const PROTOCOL_NAMES: readonly ProtocolName[] = [
  "backplane",
  "bayeux",
  "bluerpc",
  "liveresource",
  "mbws",
];
