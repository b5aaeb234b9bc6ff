export { createRealtime, type Realtime, type RealtimeOptions } from "./adapters/node/realtime.js";
export * from "./routes.js";
