import { openSocket, TidewireError, watchSilence } from "@tidewire/transport";
import { now, reconnectNow, redactUrl, statusError, withoutQuery } from "@tidewire/transport/internal";
import type { ImportedMechanism, Subscriber } from "../following/mechanism.js";
import { pushSupport } from "../following/push-support.js";
import { headerOf, parseEnvelope, saysNothing } from "../wire/envelope.js";
import { nameAt } from "../wire/links.js";
import { Routes } from "../wire/routes.js";
import { isHeartbeat } from "../wire/update.js";
import { pushToAll, rejectForAll } from "./fan-out.js";
import { avoidPresentConnections, type OpenMultiplexer, share } from "./shared-connection.js";

/** One subscription on the server, for every resource here that follows that URI. */
interface Subscription {
  id: string;
  subscribers: Set<Subscriber>;
  /** Resolves with the server's `subscribed` or `error` message. */
  answer: Promise<Record<string, unknown>>;
}

/** How many connect deadlines an answer may spend behind whole events, which a server can send for ever. */
const MAX_DEADLINES_QUEUED = 10;

const membersOf = (subscriptions: Iterable<Subscription>): Subscriber[] =>
  [...subscriptions].flatMap(({ subscribers }) => [...subscribers]);

/** The specification has no errors. Where one has an HTTP status, that says whether it is final. */
function refusalOf(message: Record<string, unknown>, url: URL): TidewireError {
  const status = [message.code, message.status].find(
    (field) => typeof field !== "object" && /^[45]\d\d$/.test(`${field as string}`),
  );
  return status
    ? statusError(url, Number(status), headerOf(message, "retry-after"))
    : new TidewireError("refused", `The server refused to follow ${redactUrl(url)}`);
}

const openMultiplexSocket: OpenMultiplexer = async (attempt, settings) => {
  const { connectTimeoutMs } = attempt.endpoint;
  const routes = new Routes<Subscription>(attempt.url);
  const byId = new Map<string, Subscription>();
  const unanswered = new Map<string, (answer: Record<string, unknown>) => void>();
  /** By the id of the request, URIs that we have just unsubscribed from. */
  const leaving = new Map<string, string>();
  let lastId = 0;
  let queuedUntil = 0;

  const send = (type: string, mode: string, uri: string): string => {
    const id = `${++lastId}`;
    socket.send(JSON.stringify({ id, type, mode, uri }));
    return id;
  };
  const suspect = (subscriptions: Iterable<Subscription>): void => {
    for (const { feed } of membersOf(subscriptions)) feed?.suspect();
  };
  const end = (subscription: Subscription, reason: TidewireError): void => {
    for (const member of [...subscription.subscribers]) member.attempt.end(reason);
  };

  const takeEvent = (message: Record<string, unknown>, text: string): void => {
    const [named, others] = routes.find(message.uri);
    if (unanswered.size > 0 && now() < queuedUntil) attempt.progress();
    if (named) pushToAll([...named.subscribers], message, text);
    else if ([...leaving.values()].includes(routes.nameOf(message.uri as string))) return;
    if (others.length > 0) suspect(others);
  };

  const takeOther = (message: Record<string, unknown>): void => {
    const { type, uri, id: sentId } = message;
    const id = typeof sentId === "string" || typeof sentId === "number" ? `${sentId}` : "";
    const isOurs = Number(id) > 0 && Number(id) <= lastId;
    const [named, others] = typeof uri === "string" && !isOurs ? routes.find(uri) : [byId.get(id)];
    const answer = named && unanswered.get(named.id);
    if (answer && (type === "subscribed" || type === "error")) {
      unanswered.delete(named.id);
      answer(message);
    } else if (named && (type === "error" || type === "unsubscribed")) {
      end(named, new TidewireError("protocol", "The server ended a subscription that it had agreed to"));
    } else if (named) {
      if (type !== "subscribed") suspect([named]);
    } else if (isOurs) {
      const renewed = routes.byName.get(leaving.get(id) ?? "");
      leaving.delete(id);
      // Requests can be handled in any order, so this one may have undone the subscription that followed it.
      if (renewed && type === "unsubscribed" && !unanswered.has(renewed.id))
        end(renewed, reconnectNow("An unsubscribe overtook the subscription"));
    } else if (!isHeartbeat(type)) {
      suspect(others ?? routes.byName.values());
    }
  };

  let heard: (() => void) | undefined = undefined;
  const socket = openSocket(attempt, {
    protocols: ["liveresource"],
    onMessage(data) {
      heard?.();
      if (saysNothing(data)) return;
      try {
        const message = parseEnvelope(data);
        if (message.type === "event") takeEvent(message, data as string);
        else takeOther(message);
      } catch (thrown) {
        rejectForAll(membersOf(routes.byName.values()), thrown);
      }
    },
  });
  await socket.opened;
  // The protocol has no ping, but every request is answered, and this one changes nothing.
  heard = watchSilence(
    attempt,
    () => settings.maxSilenceMs,
    () => send("unsubscribe", "value", attempt.url.pathname),
  );

  return {
    async add(subscriber) {
      const { mode, url } = subscriber.reader.position;
      // A collection's query shapes its first page, and is no part of its name.
      const uri = nameAt(attempt.url, mode === "value" ? url : new URL(withoutQuery(url)));
      let subscription = routes.byName.get(uri);
      if (!subscription) {
        const id = send("subscribe", mode, uri);
        const answer = new Promise<Record<string, unknown>>((resolve) => unanswered.set(id, resolve));
        subscription = routes.add(uri, { id, answer, subscribers: new Set() });
        byId.set(id, subscription);
        queuedUntil = now() + MAX_DEADLINES_QUEUED * connectTimeoutMs;
      }
      const { id, subscribers, answer } = subscription;
      subscribers.add(subscriber);
      // A socket that cannot ping is a browser's, which also hides a frame that is ahead of the answer.
      if (!socket.ping) subscriber.attempt.hideProgress();
      subscriber.attempt.onEnd(() => {
        subscribers.delete(subscriber);
        if (subscribers.size > 0) return;
        routes.delete(uri);
        byId.delete(id);
        unanswered.delete(id);
        const request = send("unsubscribe", mode, uri);
        leaving.set(request, uri);
        attempt.after(connectTimeoutMs, () => leaving.delete(request));
      });
      const reply = await answer;
      if (reply.type === "error") throw refusalOf(reply, url);
    },
  };
};

/** One WebSocket for any number of resources. */
export const multiplexWs: ImportedMechanism = {
  name: "multiplex-ws",
  subscribe: (subscriber, link) => share(subscriber, link, openMultiplexSocket),
  push: pushSupport,
  onLogin: avoidPresentConnections,
};
