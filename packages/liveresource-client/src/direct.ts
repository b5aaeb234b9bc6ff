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
import { isGone } from "./update.js";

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
    reader.poll(attempt, reader.links.get(`${reader.mode}-wait`) ?? link, reader.settings.waitSeconds),
  );

/** `value-stream` and `changes-stream`. */
export const subscribeByStream: Subscribe = ({ attempt, reader, feed, canWait }, url) => {
  const stream = attempt.child();
  const cursor = feed && reader.cursor;
  stream.onEnd((reason) => {
    if (!isGone(reason.status)) return attempt.end(reason);
    // The object was just deleted or the event id has expired, which the next fetch sorts out.
    reader.cursor.id = "";
    attempt.end(causedBy("unreachable", "The stream is gone", reason));
  });
  return openWatchedStream(stream, reader.settings, canWait, {
    url,
    cursor,
    trusted: reader.settings.trusts(url),
    onEvent: (data) => feed?.push({ body: data ? parseJson(data) : undefined }),
  });
};
