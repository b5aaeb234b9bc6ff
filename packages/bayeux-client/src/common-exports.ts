export {
  type ConnectionState,
  type ErrorCode,
  type OperationOptions,
  TidewireError,
  type WireEvent,
  wireLog,
} from "@tidewire/transport";
export type { BayeuxAdvice } from "./wire/advice.js";
export { callbackPolling } from "./transports/callback-polling.js";
export type { BayeuxSubscription } from "./client/base-client.js";
export type { BayeuxEvents } from "./session/context.js";
export type { BayeuxExtension, BayeuxGap, ExtensionContext } from "./hooks/extension.js";
export { ack } from "./extensions/ack.js";
export { binary, type BinaryData } from "./extensions/binary.js";
export { reload } from "./extensions/reload.js";
export { replay, type ReplayStore } from "./extensions/replay.js";
export { timestamp } from "./extensions/timestamp.js";
export { timesync } from "./extensions/timesync.js";
export { validate } from "./extensions/validate.js";
export type { ChannelsOf } from "./extensions/validate-types.js";
export { BayeuxError } from "./wire/error.js";
export type { BayeuxEvent, BayeuxMessage } from "./wire/message.js";
