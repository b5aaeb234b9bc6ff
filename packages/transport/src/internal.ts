/** Shared by Tidewire's own packages. Not public: it can change in any release. */
export { throwIfAborted } from "./base/abort.js";
export { Attempt } from "./lifecycle/attempt.js";
export { type BasicAttempt, finished, type WakeReason } from "./lifecycle/basic-attempt.js";
export { BasicClient } from "./client/basic-client.js";
export { ask, BasicEndpoint, valueOf } from "./lifecycle/basic-endpoint.js";
export { retryDelayMs } from "./lifecycle/backoff.js";
export { now, Stopwatch } from "./base/clock.js";
export { CLOSE_TIMEOUT_MS, Connection } from "./lifecycle/connection.js";
export { corkBursts } from "./platform/cork.js";
export { Deadline } from "./lifecycle/deadline.js";
export type { EventMap } from "./client/emitter.js";
export { Endpoint } from "./lifecycle/endpoint.js";
export {
  asTidewireError,
  causedBy,
  checkArgument,
  checkPositive,
  closingReason,
  isChosen,
  reconnectNow,
  tooLarge,
} from "./base/errors.js";
export { Fifo } from "./queues/fifo.js";
export { fingerprint } from "./text/fingerprint.js";
export { FrameSender } from "./platform/frame-sender.js";
export { addToGlobal } from "./base/globals.js";
export { isolatesRequests, need, soon } from "./base/host.js";
export { isRecord } from "./text/json.js";
export { endOfString, findAbsurdShape } from "./text/json-shape.js";
export type { Backoff } from "./base/options.js";
export { runOnce } from "./lifecycle/one-off.js";
export { pageIsHiding, pageIsLeaving, watchPage } from "./lifecycle/page.js";
export { PlainAttempt } from "./lifecycle/plain-attempt.js";
export { quietWhenClosed } from "./queues/pending.js";
export type { CookieJar } from "./platform/contract.js";
export { bytesOf, isBytes, isDate, isError, isThenable, tagOf } from "./base/realms.js";
export { Receipts, refusedAsTooLarge, type Sent } from "./queues/receipts.js";
export { RecentIds } from "./queues/recent-ids.js";
export { exceeds, utf8Length } from "./platform/size.js";
export { openTrackedSocket, type TrackedSocket, type TrackedSocketRequest } from "./socket/tracked-socket.js";
export { statusError } from "./text/status.js";
export { appendBytes, decodeText } from "./http/charsets.js";
export type { SocketRequest } from "./socket/socket.js";
export { openTextSocket } from "./socket/text-socket.js";
export { settleWithin, startTimer } from "./base/timer.js";
export { hasLoneSurrogate } from "./text/unicode.js";
export {
  lacksPage,
  parseAddress,
  parseUrl,
  redactUrl,
  withHost,
  withoutQuery,
  withParameter,
  withPath,
} from "./text/url.js";
export { decodeUtf8, encodeUtf8 } from "./text/utf8.js";
