export * from "./common-exports.js";
export { CoreClient as BayeuxClient } from "./client/core-client.js";
export type { BayeuxDialect } from "./dialects/dialect.js";
export { draft } from "./dialects/draft.js";
export type { CoreOptions as BayeuxOptions } from "./client/options.js";
export type { BayeuxTransport } from "./transports/carrier.js";
export { eventSource } from "./transports/event-source.js";
export { longPolling } from "./transports/polling.js";
export { websocket } from "./transports/websocket.js";
