export {
  type ConnectionState,
  type ErrorCode,
  type OperationOptions,
  TidewireError,
  type WireEvent,
  wireLog,
} from "@tidewire/transport";
export type { BayeuxAdvice } from "./advice.js";
export { callbackPolling } from "./callback-polling.js";
export { BayeuxClient, type BayeuxEvents, type BayeuxSubscription } from "./client.js";
export type { BayeuxExtension, BayeuxGap, ExtensionContext } from "./extension.js";
export { ack } from "./extensions/ack.js";
export { binary, type BinaryData } from "./extensions/binary.js";
export { reload } from "./extensions/reload.js";
export { replay, type ReplayStore } from "./extensions/replay.js";
export { timestamp } from "./extensions/timestamp.js";
export { timesync } from "./extensions/timesync.js";
export { BayeuxError, type BayeuxEvent, type BayeuxMessage } from "./message.js";
export type { BayeuxOptions } from "./options.js";
export { publishWithoutHandshake } from "./publish-without-handshake.js";
