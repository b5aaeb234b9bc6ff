import type { Subscriber } from "../following/mechanism.js";
import { parseEnvelope, readPush, reparse } from "../wire/envelope.js";

/** Gives each its own copy of a multiplexed event, since one's listeners may change what they are handed. */
export function pushToAll(subscribers: Subscriber[], message: Record<string, unknown>, text: string): void {
  subscribers.forEach(({ feed, reader }, index) => {
    const { parse } = reader.settings;
    const needsCopy = !parse && index < subscribers.length - 1;
    try {
      const push = readPush(needsCopy ? parseEnvelope(text) : message, reader.position.url, text.length);
      feed?.push(parse ? reparse(push, text, parse) : push);
    } catch (thrown) {
      feed?.reject(thrown);
    }
  });
}

/** A message could not be read, and may have been for any of `subscribers`. */
export function rejectForAll(subscribers: Subscriber[], thrown: unknown): void {
  for (const { feed, attempt } of subscribers) (feed?.reject ?? attempt.end)(thrown);
}
