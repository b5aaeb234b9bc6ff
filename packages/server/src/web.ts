export { createRealtime, type Realtime, type RealtimeOptions } from "./adapters/web/realtime.js";
export { bluerpc } from "./bluerpc/index.js";
export type { MethodContext } from "./bluerpc/invocation.js";
export type { BlueRpcRouteOptions } from "./bluerpc/options.js";
export * from "./routes.js";
