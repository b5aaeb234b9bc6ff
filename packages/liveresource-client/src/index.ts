export {
  type ConnectionState,
  type ErrorCode,
  type OperationOptions,
  TidewireError,
  type WireEvent,
  wireLog,
} from "@tidewire/transport";
export { LiveResource } from "./live-resource.js";
export type { LiveResourceOptions } from "./client/options.js";
export type { CollectionFormat } from "./copy/items.js";
export type { Mechanism } from "./following/mechanism.js";
export type { InitialRequest } from "./reading/loader.js";
export type { LiveResourceGap } from "./reading/resource-state.js";
export type { ResourceMessage } from "./copy/replica.js";
export type { LiveResourceEvents } from "./client/resource.js";
