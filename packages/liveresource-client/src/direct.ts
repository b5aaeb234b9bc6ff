import {
  type Attempt,
  openEventStream,
  parseJson,
  startPolling,
  TidewireError,
  watchSilence,
  type EventStreamRequest,
} from "@tidewire/transport";
import { causedBy } from "@tidewire/transport/internal";
import type { Settings } from "./options.js";
import type { Subscribe } from "./subscriber.js";
import { isGone, isHeartbeat } from "./update.js";

/** Polls until `attempt` ends. A request that was under way when the network changed may never be answered. */
export function keepPolling(attempt: Attempt, poll: () => Promise<boolean>): void {
  watchSilence(attempt, () => Infinity);
  startPolling(attempt, { poll });
}

/**
 * Opens a stream that ends `attempt` when it falls silent. One that never sends a byte may be buffered by a
 * proxy, or just have nothing to say, so it is given up early only if `canWait`.
 */
export async function openWatchedStream(
  attempt: Attempt,
  { maxSilenceMs }: Settings,
  canWait: boolean,
  request: EventStreamRequest,
): Promise<void> {
  const { connectTimeoutMs, options } = attempt.endpoint;
  const heard = watchSilence(attempt, () => maxSilenceMs);
  let alive = false;
  await openEventStream(attempt, {
    ...request,
    onLife() {
      alive = true;
      heard();
    },
  });
  // A native EventSource hides comments.
  if (canWait && !options.EventSource) {
    attempt.after(connectTimeoutMs, () => {
      if (!alive)
        attempt.end(
          new TidewireError("refused", "The event stream sent nothing; a proxy may be buffering it"),
        );
    });
  }
}

/** `value-wait` and `changes-wait`. */
export const subscribeByWait: Subscribe = async ({ attempt, reader }, link) =>
  keepPolling(attempt, () =>
    reader.poll(
      attempt,
      reader.links.get(`${reader.mode}-wait`) ?? link,
      // A held request would put off the answer that settles it.
      reader.arbiter.hasDeferred ? undefined : reader.settings.waitSeconds,
    ),
  );

/** `value-stream` and `changes-stream`. */
export const subscribeByStream: Subscribe = ({ attempt, reader, feed, canWait }, url) => {
  const stream = attempt.child();
  const resumes = !!feed && !!reader.eventId;
  // The reader's own id moves only once the feed has dealt with an event.
  const cursor = { id: resumes ? reader.eventId : "" };
  stream.onEnd((reason) => {
    // The object was just deleted or the event id has expired, which the next fetch sorts out.
    const isLost = isGone(reason.status) || (resumes && reason.code === "refused" && !!reason.status);
    // Resuming would bring an event that cannot be read again.
    if (feed && (isLost || /protocol|limit/.test(reason.code))) reader.resumeAfter("");
    attempt.end(isLost ? causedBy("unreachable", "The stream is gone", reason) : reason);
  });
  return openWatchedStream(stream, reader.settings, canWait, {
    url,
    cursor,
    trusted: reader.settings.trusts(url),
    onEvent(data) {
      try {
        feed?.push({ body: data ? parseJson(data) : undefined, size: data.length, eventId: cursor.id });
      } catch (thrown) {
        feed?.reject(thrown);
      }
    },
    // The specification has no named events, so nothing says what their data means.
    onNamedEvent: (data, name) => isHeartbeat(name) || (data ? void feed?.announce() : feed?.suspect()),
  });
};
