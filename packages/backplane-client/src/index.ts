export {
  type ConnectionState,
  type ErrorCode,
  type OperationOptions,
  TidewireError,
  type WireEvent,
  wireLog,
} from "@tidewire/transport";
export type { BackplaneSubscriber } from "./polling/subscribers.js";
export { Backplane, type BackplaneLibrary } from "./page/backplane.js";
export { BackplaneBus, type BackplaneCursor } from "./clients/bus.js";
export type { ChannelStore } from "./clients/channel-cookie.js";
export { BackplaneClient } from "./clients/client.js";
export type { MagicEnvelope } from "./wire/envelope.js";
export type { BackplaneGap } from "./polling/channel-reader.js";
export { jsonpPolling } from "./polling/jsonp-polling.js";
export type { BackplaneFrame, BackplaneMessage } from "./wire/message.js";
export type { BackplaneBusOptions, BackplaneOptions } from "./clients/options.js";
export type { BackplanePost } from "./wire/post.js";
export { signEnvelope, type SignOptions, verifyEnvelope, type VerifyOptions } from "./wire/signature.js";
