/** Wire code that the test server shares. It is not public, and may change in any release. */
export { packMessage, Preparation, prepareThrown, wireId } from "./encode.js";
export { asError, checkWire, closeCodeFor } from "./errors.js";
export { type BlueRpcLimits, conformingMessageBytes, MAX_INT32, resolveLimits } from "./limits.js";
export { CANCEL, FAILURE, type Id, NOTIFICATION, REQUEST, RESULT } from "./message-types.js";
export { type CallMessage, Peer, type PeerLimits } from "./peer.js";
export { octetStream } from "./source.js";
export type { StreamReceiver } from "./stream-receiver.js";
export { createSenders, type StreamSender } from "./stream-sender.js";
export type { Wire } from "./wire.js";
