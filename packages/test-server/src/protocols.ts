import { Core, memoryStore, NODE } from "@tidewire/server/internal";
import { createBackplaneModule, type BackplaneServerOptions } from "./backplane.js";
import { createBayeuxModule, type BayeuxServerOptions } from "./bayeux.js";
import { createBlueRpcModule, type BlueRpcServerOptions } from "./bluerpc.js";
import { createLiveResourceModule, type LiveResourceServerOptions } from "./liveresource.js";
import { createMbwsModule, type MbwsServerOptions } from "./mbws.js";
import type { TestModule } from "./module.js";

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

const ANYONE = { id: "anyone" };

/** Lets everybody in, from any page, as often and as fast as they like. */
export function createOpenCore(maxMessageBytes: number): Core {
  const limits = {
    maxMessageBytes,
    maxConnections: Infinity,
    maxConnectionsPerUser: Infinity,
    maxMessagesPerSecond: Infinity,
    maxPendingBytes: Infinity,
    authTimeoutMs: Infinity,
    hookTimeoutMs: Infinity,
  };
  const logger = { warn: () => undefined, error: (message: string) => console.error(message) };
  const access = { authenticate: () => ANYONE, origins: () => true };
  return new Core({ ...access, publicBase: undefined, store: memoryStore, logger, limits }, NODE);
}

export function createModules(core: Core, options: ProtocolOptions): Record<ProtocolName, TestModule> {
  return {
    backplane: createBackplaneModule(core, options.backplane),
    bayeux: createBayeuxModule(core, options.bayeux),
    bluerpc: createBlueRpcModule(core, options.bluerpc),
    liveresource: createLiveResourceModule(core, options.liveresource),
    mbws: createMbwsModule(core, options.mbws),
  };
}

/** The address that each protocol's client is given. */
export function protocolUrls(origin: string): Record<ProtocolName, string> {
  const socketOrigin = origin.replace("http", "ws");
  return {
    backplane: `${origin}/backplane/v1`,
    bayeux: `${origin}/bayeux`,
    bluerpc: `${socketOrigin}/bluerpc`,
    liveresource: `${origin}/liveresource`,
    mbws: `${socketOrigin}/mbws`,
  };
}
