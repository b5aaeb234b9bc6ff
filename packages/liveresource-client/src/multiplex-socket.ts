import { openSocket, TidewireError, watchSilence } from "@tidewire/transport";
import { redactUrl, withoutQuery } from "@tidewire/transport/internal";
import { nameAt } from "./links.js";
import { Routes } from "./routes.js";
import { type OpenMultiplexer, share } from "./shared-connection.js";
import type { Subscribe, Subscriber } from "./subscriber.js";
import { parseEnvelope, readUpdate } from "./update.js";

/** One subscription on the server, for every resource here that follows that URI. */
interface Subscription {
  id: string;
  subscribers: Set<Subscriber>;
  /** Resolves with whether the server agreed. */
  answer: Promise<boolean>;
}

const openMultiplexSocket: OpenMultiplexer = async (attempt, settings) => {
  const routes = new Routes<Subscription>(attempt.url);
  const unanswered = new Map<string, (agreed: boolean) => void>();
  let lastId = 0;

  const send = (type: string, mode: string, uri: string): string => {
    const id = `${++lastId}`;
    socket.send(JSON.stringify({ id, type, mode, uri }));
    return id;
  };
  let heard: (() => void) | undefined = undefined;
  const socket = openSocket(attempt, {
    protocols: ["liveresource"],
    onMessage(data) {
      heard?.();
      const message = parseEnvelope(data);
      if (message.type === "event") {
        for (const { subscribers } of routes.find(message.uri))
          for (const { feed, reader } of subscribers) feed?.push(readUpdate(message, reader.url));
      } else if (message.type === "subscribed" || message.type === "error") {
        const id = String(message.id);
        unanswered.get(id)?.(message.type === "subscribed");
        unanswered.delete(id);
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
      const { mode, url } = subscriber.reader;
      // A collection's query shapes its first page, and is no part of its name.
      const uri = nameAt(attempt.url, mode === "value" ? url : new URL(withoutQuery(url)));
      let subscription = routes.byName.get(uri);
      if (!subscription) {
        const id = send("subscribe", mode, uri);
        const answer = new Promise<boolean>((resolve) => unanswered.set(id, resolve));
        subscription = routes.add(uri, { id, answer, subscribers: new Set() });
      }
      const { id, subscribers, answer } = subscription;
      subscribers.add(subscriber);
      subscriber.attempt.onEnd(() => {
        subscribers.delete(subscriber);
        if (subscribers.size > 0) return;
        routes.delete(uri);
        unanswered.delete(id);
        send("unsubscribe", mode, uri);
      });
      if (!(await answer))
        throw new TidewireError("refused", `The server refused to follow ${redactUrl(url)}`);
    },
  };
};

/** `multiplex-ws`. */
export const subscribeBySocket: Subscribe = (subscriber, link) =>
  share(subscriber, link, openMultiplexSocket);
