export { createRealtime, type Realtime, type RealtimeOptions } from "./adapters/node/realtime.js";
export { bluerpc, type BlueRpcRouteOptions, type MethodContext } from "./adapters/node/bluerpc.js";
export * from "./routes.js";
