import type { IncomingHttpHeaders } from "node:http";
import type { BlueRpcLimits } from "@tidewire/bluerpc-client/internal";
import {
  BLUERPC_RULES,
  BlueRpcModule,
  type Core,
  flag,
  hook,
  lenientGroup,
  MIB,
  positive,
  whole,
} from "@tidewire/server/internal";
import { demoMethods } from "./demo-methods.js";
import type { TestModule } from "./module.js";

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

export function createBlueRpcModule(core: Core, options?: BlueRpcServerOptions): TestModule {
  const settings = lenientGroup({
    ...BLUERPC_RULES,
    methods: (value, name) => BLUERPC_RULES.methods({ ...demoMethods, ...(value as object) }, name),
    authorize: () => undefined,
    unknownMethod: (value, name) =>
      value ? hook<BlueRpcServerOptions["unknownMethod"]>()(value, name) : undefined,
    compression: flag(true),
    maxCalls: positive(10_000),
    maxHeldBytes: positive(96 * MIB),
    maxMessageValues: positive(1_000_000),
    maxStreams: positive(10_000),
    streamWindowBytes: whole(MIB),
  })(options, "bluerpc");
  const module = new BlueRpcModule(core, { ...settings, isForTests: true });
  return { module, forget: () => module.close() };
}
