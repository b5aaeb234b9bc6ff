import { type Attempt, type EventStreamRequest, openEventStream, watchSilence } from "@tidewire/transport";
import type { Subscriber } from "../following/mechanism.js";
import type { Settings } from "../reading/settings.js";

/** Opens a stream that ends `attempt` when it falls silent, and tells `subscribers` whether its bytes get through. */
export async function openWatchedStream(
  attempt: Attempt,
  { maxSilenceMs }: Settings,
  subscribers: Subscriber[],
  request: EventStreamRequest,
): Promise<void> {
  const { connectTimeoutMs, options } = attempt.endpoint;
  const heard = watchSilence(attempt, () => maxSilenceMs);
  let alive = false;
  await openEventStream(attempt, {
    ...request,
    onLife() {
      if (!alive) for (const subscriber of subscribers) subscriber.onFlow?.();
      alive = true;
      heard();
    },
  });
  // A native EventSource hides comments.
  if (options.EventSource) return;
  attempt.after(connectTimeoutMs, () => {
    if (!alive) for (const subscriber of subscribers) subscriber.onQuiet?.();
  });
}
