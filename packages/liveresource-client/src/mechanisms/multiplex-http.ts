import type { Attempt } from "@tidewire/transport";
import { finished, parseUrl } from "@tidewire/transport/internal";
import type { Subscriber } from "../following/mechanism.js";
import type { Reader } from "../reading/reader.js";
import { nameAt } from "../wire/links.js";
import { Routes } from "../wire/routes.js";
import { afterPendingReads } from "./pending-reads.js";
import { type Multiplexer, type OpenMultiplexer, share } from "./shared-connection.js";

/** Resources that come or go within this time cost one restart between them. */
const GATHER_MS = 20;

/** What a multiplexed request asks for on behalf of a resource. */
export const targetOf = ({ position: { links, checkpoint, url } }: Reader): URL =>
  links.get("changes-wait") ?? checkpoint ?? url;

const parameter = (name: string, value: string | undefined): string =>
  value ? `&${name}=${encodeURIComponent(value)}` : "";

/** The address that asks for all of `subscribers`, and the way back from the names in it. */
export function describe(
  endpoint: URL,
  subscribers: Subscriber[],
  conditional: boolean,
): [URL, Routes<Subscriber[]>] {
  const routes = new Routes<Subscriber[]>(endpoint);
  for (const subscriber of subscribers) {
    const name = nameAt(endpoint, targetOf(subscriber.reader));
    (routes.byName.get(name) ?? routes.add(name, [])).push(subscriber);
  }
  let query = endpoint.search.slice(1);
  for (const [name, group] of routes.byName) {
    const etags = new Set(group.map(({ reader }) => reader.reconciler.etag));
    // A reply has one entry for each URI, so copies that disagree ask unconditionally, and then agree.
    query +=
      parameter("u", name) + parameter("inm", conditional && etags.size === 1 ? [...etags][0] : undefined);
  }
  return [parseUrl(`?${query.replace(/^&/, "")}`, endpoint), routes];
}

/** The resources are named in the request, so `start` is run afresh whenever they change. */
export function restarting(
  attempt: Attempt,
  start: (run: Attempt, subscribers: Subscriber[]) => Promise<void>,
): Multiplexer {
  const subscribers = new Set<Subscriber>();
  let current: Attempt | undefined;
  let started: Promise<void> | undefined;
  let next: Promise<void> | undefined;
  let endGathering: () => void;

  const restart = async (): Promise<void> => {
    await new Promise<void>((resolve) => attempt.after(GATHER_MS, (endGathering = resolve)));
    // A steady trickle of newcomers must not keep every request from being answered.
    await started;
    started = next;
    next = undefined;
    const previous = current;
    const run = (current = attempt.child());
    previous?.end(finished());
    run.onEnd((reason) => run === current && attempt.end(reason));
    run.setDeadline(attempt.endpoint.connectTimeoutMs);
    await start(run, [...subscribers]);
    run.setDeadline();
  };
  const changed = (): Promise<void> => (next ??= restart().catch(attempt.end));

  return {
    add(subscriber) {
      subscribers.add(subscriber);
      subscriber.attempt.onEnd(() => {
        subscribers.delete(subscriber);
        void changed();
      });
      const restarted = changed();
      // With nobody else on the way there is nothing to wait for, and an app's test may have stopped the timers.
      return restarted.finally(afterPendingReads(() => endGathering()));
    },
  };
}

/** Joins a connection whose address has room for the resource. */
export function subscribeWith(
  subscriber: Subscriber,
  link: URL,
  open: OpenMultiplexer,
  etag?: string,
): Promise<void> {
  const query = parameter("u", nameAt(link, targetOf(subscriber.reader))) + parameter("inm", etag);
  return share(subscriber, link, open, query.length);
}
