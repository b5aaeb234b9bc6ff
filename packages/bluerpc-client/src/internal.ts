/** Wire code that the server shares. It is not public, and may change in any release. */
export { packMessage, Preparation, prepareThrown, wireId } from "./wire/encode.js";
export { asError, checkWire, closeCodeFor } from "./wire/errors.js";
export {
  type BlueRpcLimits,
  conformingMessageBytes,
  DEFAULT_MAX_VALUES,
  MAX_INT32,
  resolveLimits,
} from "./wire/limits.js";
export { CANCEL, DRAINING, FAILURE, type Id, NOTIFICATION, REQUEST, RESULT } from "./wire/message-types.js";
export { type CallMessage, Peer, type PeerLimits } from "./link/peer.js";
export { Scan } from "./wire/scan.js";
export { octetStream } from "./wire/source.js";
export type { StreamReceiver } from "./streams/stream-receiver.js";
export { StreamSender } from "./streams/stream-sender.js";
export type { Wire } from "./streams/wire.js";
