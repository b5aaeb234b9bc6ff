export { createRealtime, type Realtime, type RealtimeOptions } from "./adapters/web/realtime.js";
export * from "./routes.js";
