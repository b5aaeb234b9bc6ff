export type { LiveResourceRelation } from "@tidewire/server";
export type { Faults, FaultScope } from "./faults.js";
export type {
  BackplaneServerOptions,
  BayeuxServerOptions,
  BayeuxServiceContext,
  BlueRpcContext,
  BlueRpcMethod,
  BlueRpcServerOptions,
  LiveResourceServerOptions,
  MbwsServerOptions,
  ProtocolName,
} from "./options.js";
export { startTestServer, type TestServer, type TestServerOptions } from "./server.js";
