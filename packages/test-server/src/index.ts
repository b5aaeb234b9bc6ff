export type { BackplaneServerOptions } from "./backplane.js";
export type { BayeuxServerOptions, BayeuxServiceContext } from "./bayeux.js";
export type { BlueRpcContext, BlueRpcMethod, BlueRpcServerOptions } from "./bluerpc.js";
export type { Faults, FaultScope } from "./faults.js";
export type { LiveResourceRelation, LiveResourceServerOptions } from "./liveresource.js";
export type { MbwsServerOptions } from "./mbws.js";
export type { ProtocolName } from "./protocols.js";
export { startTestServer, type TestServer, type TestServerOptions } from "./server.js";
