import type { ImportedMechanism, Subscriber } from "../following/mechanism.js";
import { pushSupport } from "../following/push-support.js";
import { parseEnvelope, saysNothing } from "../wire/envelope.js";
import type { Routes } from "../wire/routes.js";
import { isHeartbeat } from "../wire/update.js";
import { trackRead } from "./pending-reads.js";
import { pushToAll, rejectForAll } from "./fan-out.js";
import { describe, restarting, subscribeWith } from "./multiplex-http.js";
import { avoidPresentConnections, type OpenMultiplexer } from "./shared-connection.js";
import { openWatchedStream } from "./watched-stream.js";

/** Who an event of unknown meaning is for, if it is wrapped as the specification's are. */
function findIn<Target>(routes: Routes<Target>, data: string): [Target | undefined, Target[]] | undefined {
  try {
    return routes.find(parseEnvelope(data).uri);
  } catch {
    return undefined;
  }
}

const openMultiplexStream: OpenMultiplexer = async (attempt, settings) => {
  const seen = new WeakSet<Subscriber>();
  return restarting(attempt, async (run, subscribers) => {
    const [url, routes] = describe(attempt.url, subscribers, false);
    await openWatchedStream(run, settings, subscribers, {
      url,
      onEvent(data) {
        if (saysNothing(data)) return;
        try {
          const message = parseEnvelope(data);
          const [named = [], others] = routes.find(message.uri);
          pushToAll(named, message, data);
          for (const { feed } of others.flat()) feed?.suspect();
        } catch (thrown) {
          rejectForAll(subscribers, thrown);
        }
      },
      onNamedEvent(data, name) {
        if (isHeartbeat(name)) return;
        const [named = [], others] = findIn(routes, data) ?? [undefined, [subscribers]];
        for (const { feed } of named) void feed?.announce();
        for (const { feed } of others.flat()) feed?.suspect();
      },
    });
    for (const subscriber of subscribers) {
      // One event id cannot resume many resources. Newcomers are about to catch up anyway.
      if (seen.has(subscriber)) void subscriber.feed?.catchUp();
      seen.add(subscriber);
    }
  });
};

/** One event stream for many resources. */
export const multiplexStream: ImportedMechanism = {
  name: "multiplex-stream",
  subscribe: (subscriber, link) => subscribeWith(subscriber, link, openMultiplexStream),
  push: pushSupport,
  onReading: trackRead,
  onLogin: avoidPresentConnections,
};
