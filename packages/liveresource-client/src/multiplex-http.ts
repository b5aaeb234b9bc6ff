import { type Attempt, httpRequest, TidewireError } from "@tidewire/transport";
import { finished, statusError } from "@tidewire/transport/internal";
import { keepPolling, openWatchedStream } from "./direct.js";
import { nameAt } from "./links.js";
import { longPoll, type Reader } from "./reader.js";
import { Routes } from "./routes.js";
import { type Multiplexer, type OpenMultiplexer, share } from "./shared-connection.js";
import type { Subscribe, Subscriber } from "./subscriber.js";
import { checkEnvelope, isGone, parseEnvelope, readUpdate } from "./update.js";

/** Resources that come or go within this time cost one restart between them. */
const GATHER_MS = 20;

const targetOf = ({ links, checkpoint, url }: Reader): URL => links.get("changes-wait") ?? checkpoint ?? url;

const parameter = (name: string, value: string | undefined): string =>
  value ? `&${name}=${encodeURIComponent(value)}` : "";

/** The address that asks for all of `subscribers`, and the way back from the names in it. */
function describe(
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
    const etags = new Set(group.map(({ reader }) => (reader.mode === "value" ? reader.etag : undefined)));
    // A reply has one entry for each URI, so copies that disagree ask unconditionally, and then agree.
    query +=
      parameter("u", name) + parameter("inm", conditional && etags.size === 1 ? [...etags][0] : undefined);
  }
  return [new URL(`?${query.replace(/^&/, "")}`, endpoint), routes];
}

/** The resources are named in the request, so `start` is run afresh whenever they change. */
function restarting(
  attempt: Attempt,
  start: (run: Attempt, subscribers: Subscriber[]) => Promise<void>,
): Multiplexer {
  const subscribers = new Set<Subscriber>();
  let current: Attempt | undefined;
  let started: Promise<void> | undefined;
  let next: Promise<void> | undefined;

  const restart = async (): Promise<void> => {
    await new Promise<void>((resolve) => attempt.after(GATHER_MS, resolve));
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
      return changed();
    },
  };
}

const openMultiplexStream: OpenMultiplexer = async (attempt, settings) => {
  const seen = new WeakSet<Subscriber>();
  return restarting(attempt, async (run, subscribers) => {
    const [url, routes] = describe(attempt.url, subscribers, false);
    const canWait = subscribers.every((subscriber) => subscriber.canWait);
    await openWatchedStream(run, settings, canWait, {
      url,
      onEvent(data) {
        const message = parseEnvelope(data);
        for (const group of routes.find(message.uri))
          for (const { feed, reader } of group) feed?.push(readUpdate(message, reader.url));
      },
    });
    for (const subscriber of subscribers) {
      // One event id cannot resume many resources. Newcomers are about to catch up anyway.
      if (seen.has(subscriber)) void subscriber.feed?.catchUp();
      seen.add(subscriber);
    }
  });
};

/** Takes one entry of a reply. A failure is that resource's alone. Returns whether it moved on. */
function deliver({ attempt, reader }: Subscriber, value: unknown): boolean {
  if (attempt.endedBy) return false;
  try {
    const entry = checkEnvelope(value);
    const status = Number(entry.code);
    const url = targetOf(reader);
    if (isGone(status)) {
      if (reader.mode === "value") return reader.accept({ status });
      // Starting over takes a request of its own, which the others should not wait for.
      throw new TidewireError("unreachable", "The checkpoint has expired", { status });
    }
    if (status >= 400) throw statusError(url, status);
    if (status !== 304 && (status !== 200 || entry.body === undefined))
      throw new TidewireError("protocol", "A multiplexed reply lacks a code or a body");
    return reader.accept({ ...readUpdate(entry, url), status });
  } catch (thrown) {
    attempt.end(thrown);
    return false;
  }
}

const openMultiplexWait: OpenMultiplexer = async (attempt, settings) => {
  let proven = false;
  return restarting(attempt, async (run, subscribers) => {
    const poll = async (): Promise<boolean> => {
      const [url, routes] = describe(attempt.url, subscribers, true);
      const reply = await httpRequest(run, {
        url,
        allow: [304],
        ...(proven && longPoll(settings.waitSeconds)),
      });
      if (run.endedBy || reply.status === 304) return false;
      let moved = false;
      for (const [uri, entry] of Object.entries(parseEnvelope(reply.text)))
        for (const group of routes.find(uri))
          for (const subscriber of group) moved = deliver(subscriber, entry) || moved;
      return moved;
    };
    // The first request does not wait, so that an endpoint that does not work is soon found out.
    if (!proven) await poll();
    proven = true;
    keepPolling(run, poll);
  });
};

function subscribeWith(
  subscriber: Subscriber,
  link: URL,
  open: OpenMultiplexer,
  etag?: string,
): Promise<void> {
  const query = parameter("u", nameAt(link, targetOf(subscriber.reader))) + parameter("inm", etag);
  return share(subscriber, link, open, query.length);
}

/** `multiplex-stream`. */
export const subscribeByMultiplexStream: Subscribe = (subscriber, link) =>
  subscribeWith(subscriber, link, openMultiplexStream);

/** `multiplex-wait`. */
export const subscribeByMultiplexWait: Subscribe = (subscriber, link) =>
  subscribeWith(subscriber, link, openMultiplexWait, subscriber.reader.etag);
