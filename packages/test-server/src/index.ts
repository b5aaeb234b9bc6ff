export type * from "./backplane/index.js";
export type * from "./bayeux/index.js";
export type * from "./bluerpc/index.js";
export type { Faults, FaultScope } from "./faults.js";
export type * from "./liveresource/index.js";
export type * from "./mbws/index.js";
export type { ProtocolName } from "./protocols.js";
export { startTestServer, type TestServer, type TestServerOptions } from "./server.js";
