// For the React and Vue bindings, and not public API. Its code loads the LiveResource client, so their other entries
// take only types from here.
export type { ChannelClient, ChannelHandler, ChannelOptions, IfKnown } from "./channel/types.js";
export type { StatefulClient } from "./connection-store.js";
export { readRequest, type ResourceOptions } from "./resource/request.js";
export { type UpdatableStore, updatableStore } from "./resource/resource-store.js";
export { IDLE, type ResourceSnapshot } from "./resource/shared-resource.js";
