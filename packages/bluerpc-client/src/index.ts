export {
  type ConnectionState,
  type ErrorCode,
  type OperationOptions,
  TidewireError,
  type WireEvent,
  wireLog,
} from "@tidewire/transport";
export { BlueRpcClient } from "./client.js";
export { RemoteError } from "./errors.js";
export { objectStream, octetStream, type OutgoingStream } from "./source.js";
export type { ReceivedStream } from "./stream-receiver.js";
export type { BlueRpcGap, BlueRpcOptions, CallOptions } from "./types.js";
