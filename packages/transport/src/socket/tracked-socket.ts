import { IS_NODE } from "#platform";
import { now } from "../base/clock.js";
import { closingReason, TidewireError } from "../base/errors.js";
import { startTimer } from "../base/timer.js";
import { type Attempt, finished } from "../lifecycle/attempt.js";
import { redactUrl } from "../text/url.js";
import { SendTracker } from "./send-tracker.js";
import { openSocket, type Socket, type SocketRequest } from "./socket.js";

export interface TrackedSocketRequest extends SocketRequest {
  /** We closed normally, and the socket ended, or the time for closing did, without the peer's answer. */
  onCloseUnanswered?(): void;
}

/** A socket for messages that the peer does not answer, so that only the socket can tell what became of them. */
export interface TrackedSocket extends Socket {
  /** Calls `done` once all sent so far has left the process, or with the failure if the attempt ends first. */
  afterSend(done: (failure?: TidewireError) => void): void;
  /**
   * Ask before sending a frame of this size. If the socket then turns out to have been dead already, the returned
   * function says so, and the frame can go on the next. It holds until another frame is sent.
   */
  watchNextFrame(bytes: number): (() => boolean) | undefined;
  /**
   * Closes with 1000 and ends the attempt, once what was sent has arrived, or in browsers, has left. Messages still
   * come in meanwhile. Rejects if the attempt ends first.
   */
  finish(): Promise<void>;
  /** Replaces the attempt's deadline with a normal close, so that the peer knows that we have left. */
  closeAfter(ms: number): void;
}

/** The system takes a frame of this size at once, so its write fails only on a socket that was dead before. */
const ONE_WRITE_BYTES = 16_384;

export function openTrackedSocket(attempt: Attempt, request: TrackedSocketRequest): TrackedSocket {
  let closesAt = Infinity;
  let stopAwaitingAnswer: (() => void) | undefined;
  let isPolling = false;
  const socket = openSocket(attempt, {
    ...request,
    onLateClose(code) {
      stopAwaitingAnswer?.();
      if (code === 1006) request.onCloseUnanswered?.();
    },
  });
  const { outflow } = socket;
  const { raw, tracker = new SendTracker(attempt, raw) } = outflow;
  const reportsFlushes = IS_NODE && !!raw.defer;

  const afterSend: TrackedSocket["afterSend"] = (done) => {
    tracker.afterSend(done);
    if (!reportsFlushes && !isPolling)
      outflow.pollWhile(() => (isPolling = tracker.check())).catch(() => undefined);
  };
  return {
    ...socket,
    afterSend,
    watchNextFrame: (bytes) =>
      IS_NODE && bytes <= ONE_WRITE_BYTES && raw.bufferedBytes() === 0 ? raw.hasFailed : undefined,
    async finish() {
      const left = new Promise<void>((resolve) => afterSend((failure) => failure ?? resolve()));
      await attempt.race(IS_NODE ? left.then(raw.finish) : left);
      attempt.end(finished());
      // A browser takes a minute to give up on the answer, and some replacements never do.
      if (raw.isClosing?.())
        stopAwaitingAnswer = startTimer(closesAt - now(), () => request.onCloseUnanswered?.());
    },
    closeAfter(ms) {
      closesAt = now() + ms;
      attempt.setDeadline();
      attempt.after(ms, () => {
        // In Node a close frame behind stuck bytes would only cost more time. A browser goes on sending by itself.
        if (!IS_NODE || !reportsFlushes || raw.bufferedBytes() === 0)
          return attempt.end(closingReason(undefined));
        const where = `The WebSocket to ${redactUrl(request.url ?? attempt.url)}`;
        attempt.end(
          new TidewireError("timeout", `${where} had not sent everything when closing ran out of time`),
        );
      });
    },
  };
}
