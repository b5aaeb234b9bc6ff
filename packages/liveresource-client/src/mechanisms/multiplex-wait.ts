import { httpRequest, TidewireError } from "@tidewire/transport";
import { isRecord, now, statusError } from "@tidewire/transport/internal";
import type { ImportedMechanism, Subscriber } from "../following/mechanism.js";
import type { Reader } from "../reading/reader.js";
import { longPoll } from "../reading/request.js";
import {
  checkEnvelope,
  headerOf,
  parseEnvelope,
  readUpdate,
  reparse,
  saysNothing,
} from "../wire/envelope.js";
import { type Freshness, freshnessOf } from "../wire/freshness.js";
import { memberTexts } from "../wire/json-text.js";
import { isGone } from "../wire/update.js";
import { trackRead } from "./pending-reads.js";
import { keepPolling } from "./wait.js";
import { describe, restarting, subscribeWith, targetOf } from "./multiplex-http.js";
import { avoidPresentConnections, type OpenMultiplexer } from "./shared-connection.js";

/** Whether a list has pages that no poll sees, and has gone unread for half the time that a poll is held. */
const hasUnwatchedPages = ({ isPagedList, loader, settings }: Reader): boolean =>
  isPagedList && now() - loader.loadedAt >= (1000 * settings.waitSeconds) / 2;

/** Whether an entry of a reply says that there is no news. */
const isUnchanged = (entry: unknown): boolean =>
  entry === null || (isRecord(entry) && [204, 304].includes(Number(entry.code)));

/**
 * Takes one entry of a reply, whose text `textOf` gives. A failure is that resource's alone. Returns whether it
 * brought anything.
 */
function deliver(
  { attempt, reader }: Subscriber,
  value: unknown,
  freshness: Freshness,
  textOf?: () => string,
): boolean {
  if (attempt.endedBy) return false;
  try {
    const entry = checkEnvelope(value ?? { code: 304 });
    const status = Number(entry.code);
    const url = targetOf(reader);
    if (isGone(status)) {
      if (reader.position.mode === "value") return reader.takeWaited({ status, freshness });
      // Starting over takes a request of its own, which the others should not wait for.
      throw new TidewireError("unreachable", "The checkpoint has expired", { status });
    }
    if (status >= 400) throw statusError(url, status, headerOf(entry, "retry-after"));
    if (!isUnchanged(value) && (status !== 200 || entry.body === undefined))
      throw new TidewireError("protocol", "A multiplexed reply lacks a code or a body");
    const { parse } = reader.settings;
    const answer = { ...readUpdate(entry, url), status, freshness };
    return reader.takeWaited(parse && textOf && status === 200 ? reparse(answer, textOf(), parse) : answer);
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
      // A held request would put off the answer that settles a deferred reply.
      const waits = proven && !subscribers.some(({ reader }) => reader.reconciler.hasDeferred);
      const askedAt = now();
      const reply = await httpRequest(run, {
        url,
        allow: [304],
        ...(waits && longPoll(settings.waitSeconds)),
      });
      if (run.endedBy) return false;
      const freshness = freshnessOf(reply.headers, waits ? now() : askedAt);
      const silent = new Set(subscribers);
      const unsure = new Set<Subscriber>();
      let moved = false;
      const isEmpty = reply.status === 304 || reply.status === 204 || saysNothing(reply.text);
      const entries = Object.entries(isEmpty ? {} : parseEnvelope(reply.text));
      let texts: Map<string, string> | undefined;
      for (const [uri, entry] of entries) {
        const [named = [], others] = routes.find(uri);
        const textOf = (): string => (texts ??= memberTexts(reply.text)).get(uri) as string;
        for (const subscriber of named) {
          if (subscriber.reader.isPagedList) {
            if (!isUnchanged(entry)) unsure.add(subscriber);
            continue;
          }
          silent.delete(subscriber);
          const own = named.length > 1 ? (JSON.parse(textOf()) as unknown) : entry;
          moved = deliver(subscriber, own, freshness, textOf) || moved;
        }
        if (!isUnchanged(entry)) for (const other of others.flat()) unsure.add(other);
      }
      // An entry that cannot be placed is fetched by each resource that it may have been for.
      await Promise.all(
        [...silent].map(async (subscriber) => {
          const { attempt, reader } = subscriber;
          if (unsure.has(subscriber) || hasUnwatchedPages(reader))
            await reader.read(attempt).catch(attempt.end);
          else if (reader.reconciler.hasDeferred) deliver(subscriber, null, freshness);
        }),
      );
      return moved;
    };
    // The first request does not wait, so that an endpoint that does not work is soon found out.
    if (!proven) await poll();
    proven = true;
    keepPolling(run, poll);
  });
};

/** One long poll for many resources. */
export const multiplexWait: ImportedMechanism = {
  name: "multiplex-wait",
  subscribe: (subscriber, link) =>
    subscribeWith(subscriber, link, openMultiplexWait, subscriber.reader.reconciler.etag),
  onReading: trackRead,
  onLogin: avoidPresentConnections,
};
