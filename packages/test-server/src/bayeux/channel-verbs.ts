import {
  isMeta,
  isService,
  isWellFormed,
  isWildcard,
  pathOf,
  SUBSCRIBE,
  UNSUBSCRIBE,
} from "@tidewire/bayeux-client/internal";
import { isRecord } from "@tidewire/transport/internal";
import { Parcel } from "./backlog.js";
import { type Message, Refusal } from "./exchange.js";
import type { BayeuxServiceContext, Settings } from "./options.js";
import type { Router } from "./router.js";
import type { Session } from "./session.js";

/** For channels and ids, which the server keeps. */
const MAX_NAME_LENGTH = 512;

function checkName(channel: string): void {
  if (channel.length > MAX_NAME_LENGTH || !isWellFormed(channel)) throw new Refusal("405::Invalid channel");
}

function subscriptionsOf({ subscription }: Message): string[] {
  return [subscription].flat().map((channel) => {
    if (typeof channel !== "string")
      throw new Refusal("400::subscription must be a channel or a list of them");
    checkName(channel);
    if (channel.startsWith("/meta/"))
      throw new Refusal(`403:${channel.replace(/[:,]/g, "")}:Forbidden channel`);
    return channel;
  });
}

export function subscribe(router: Router, session: Session, message: Message): void {
  const cursors = isRecord(message.ext) && isRecord(message.ext.replay) ? message.ext.replay : {};
  for (const channel of subscriptionsOf(message)) {
    // An earlier replay may have overfilled its queue.
    if (session.hasEnded) return;
    const path = pathOf(channel);
    const cursor = session.form === "draft" ? undefined : cursors[path];
    const missed = typeof cursor === "number" ? router.log.after(cursor, path) : [];
    if (!missed)
      throw new Refusal(
        `400::No events are kept for replayId ${String(cursor)}; use -2 for all or -1 for new ones`,
      );
    if (typeof cursor === "number") session.form = "replay";
    if (!isService(channel) && !router.subscribe(session, channel))
      throw new Refusal("503::Too many subscriptions");
    for (const event of missed) session.deliver(event.parcel(session.form));
  }
}

export function unsubscribe(router: Router, session: Session, message: Message): void {
  for (const channel of subscriptionsOf(message)) router.unsubscribe(session, channel);
}

/** `session` is undefined for a publish without a handshake. */
export function publish(
  router: Router,
  settings: Settings,
  session: Session | undefined,
  message: Message,
): void {
  const { channel, data, ext, id } = message;
  if (typeof channel !== "string") throw new Refusal("400::Missing channel");
  checkName(channel);
  if (isMeta(channel)) throw new Refusal("403::Unknown /meta channel");
  if (isWildcard(channel)) throw new Refusal("405::Cannot publish to a wildcard");
  if (data === undefined) throw new Refusal("400::Missing data");
  if (session?.form === "draft" && (typeof id === "string" || typeof id === "number")) {
    if (`${id}`.length > MAX_NAME_LENGTH) throw new Refusal("400::The id is too long");
    if (!router.publishedIds.add(`${session.id} ${id}`)) return;
  }
  if (!isService(channel)) return router.publish(pathOf(channel), data, ext);

  const service = Object.hasOwn(settings.services, channel) ? settings.services[channel] : undefined;
  if (!service) throw new Refusal("404::No such service");
  if (!session) throw new Refusal("402::A service call needs a handshake");
  const answer = (fields: Message): void =>
    session.deliver(new Parcel(JSON.stringify({ channel, id, ...fields })));
  new Promise((resolve) => resolve(service(data as never, serviceContext(router, session))))
    .then((result) => answer({ data: result ?? null }))
    .catch((thrown: unknown) =>
      answer({
        successful: false,
        error: `500::${thrown instanceof Error ? thrown.message : "The service failed"}`,
      }),
    );
}

function serviceContext(router: Router, session: Session): BayeuxServiceContext {
  const change = (verb: string, apply: typeof subscribe, subscription: string): void => {
    apply(router, session, { subscription });
    session.deliver(
      new Parcel(JSON.stringify({ channel: verb, subscription, successful: true, clientId: session.id })),
    );
  };
  return {
    clientId: session.id,
    subscribe: (channel) => change(SUBSCRIBE, subscribe, channel),
    unsubscribe: (channel) => change(UNSUBSCRIBE, unsubscribe, channel),
  };
}
