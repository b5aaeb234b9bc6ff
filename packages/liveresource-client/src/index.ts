export {
  type ConnectionState,
  type ErrorCode,
  type OperationOptions,
  TidewireError,
  type WireEvent,
  wireLog,
} from "@tidewire/transport";
export { LiveResource } from "./live-resource.js";
export type { CollectionFormat, LiveResourceOptions, Mechanism } from "./options.js";
export type { InitialRequest, LiveResourceGap } from "./reader.js";
export type { ResourceMessage } from "./replica.js";
export type { LiveResourceEvents } from "./resource.js";
