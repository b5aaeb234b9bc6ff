import { isService, pathOf } from "@tidewire/bayeux-client/internal";
import { isRecord } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import { onOneLine } from "../base/json-text.js";
import type { Engine } from "./engine.js";
import {
  extOf,
  MAX_NAME_LENGTH,
  type Message,
  refusalOf,
  subscriptionsOf,
  tooManySubscriptions,
} from "./message.js";
import { keyOf } from "./repeats.js";
import type { Session } from "./session.js";

/** A `?filter` is accepted and has no effect. */
export function subscribe(engine: Engine, session: Session, message: Message): void {
  const { replay } = extOf(message);
  const cursors = isRecord(replay) ? replay : {};
  const { maxSubscriptions } = engine.settings;
  for (const channel of subscriptionsOf(message)) {
    // An earlier replay may have overfilled its queue.
    if (session.hasEnded) return;
    const path = pathOf(channel);
    const cursor = session.form === "draft" ? undefined : cursors[path];
    const missed = typeof cursor === "number" ? engine.replayLog.after(cursor, path) : [];
    if (!missed)
      throw refusalOf(
        400,
        `No events are kept for replayId ${String(cursor)}; use -2 for all or -1 for new ones`,
      );
    if (typeof cursor === "number") session.useReplayIds();
    if (isService(channel)) continue;
    if (session.subscriptions.size >= maxSubscriptions && !session.subscriptions.has(path))
      throw tooManySubscriptions(maxSubscriptions);
    if (!engine.subscribers.add(session, path)) throw refusalOf(503, "Too many subscriptions");
    for (const event of missed) session.deliver(event.parcel(session.form));
  }
}

export function unsubscribe(engine: Engine, session: Session, message: Message): void {
  for (const channel of subscriptionsOf(message)) engine.subscribers.remove(session, pathOf(channel));
}

/** What a draft client's message has in common with its repeats. Throws a Refusal. */
export function draftKeyOf(session: Session | undefined, { id }: Message): string | undefined {
  if (session?.form !== "draft") return undefined;
  if (typeof id === "string" && id.length > MAX_NAME_LENGTH) throw refusalOf(400, "The id is too long");
  const key = keyOf(id);
  return key === undefined ? undefined : `${session.id} ${key}`;
}

/** Subscribers get the data as it was written, some of `ext`, and nothing else of the publisher's. Throws a Refusal. */
export function publish(engine: Engine, channel: string, dataJson: string, ext?: unknown): Eventually<void> {
  const path = pathOf(channel);
  const forwarded = engine.settings.forwardedExt(ext);
  const end = forwarded === undefined ? "}" : `,"ext":${JSON.stringify(forwarded)}}`;
  // Joining makes a copy. A slice would keep its whole batch in memory.
  const json = ['{"channel":', JSON.stringify(path), ',"data":', onOneLine(dataJson), end].join("");
  // One level is the batch's, and one the `payload` that replay may put the data under.
  const fault = engine.findUnreadable(json, 2);
  if (fault) throw refusalOf(400, `${fault}`);
  return engine.publish(path, json);
}
