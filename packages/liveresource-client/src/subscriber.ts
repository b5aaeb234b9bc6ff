import type { Attempt } from "@tidewire/transport";
import type { Feed } from "./feed.js";
import type { Reader } from "./reader.js";
import { readPush } from "./update.js";

/** One resource's use of one mechanism. It lasts as long as `attempt`. */
export interface Subscriber {
  attempt: Attempt;
  reader: Reader;
  /** Where pushes go. Absent on a trial run, which only finds out whether the mechanism works. */
  feed?: Feed;
  /** Whether a long poll is next in line, should a stream turn out to be buffered. */
  canWait: boolean;
}

/** Starts a mechanism at its link, and resolves once changes will be heard of. Later failures end the attempt. */
export type Subscribe = (subscriber: Subscriber, link: URL) => Promise<void>;

/** Gives each its own copy of a multiplexed event, since one's listeners may change what they are handed. */
export function pushToAll(subscribers: Subscriber[], message: Record<string, unknown>, size: number): void {
  subscribers.forEach(({ feed, reader }, index) =>
    feed?.push(
      readPush(index < subscribers.length - 1 ? structuredClone(message) : message, reader.url, size),
    ),
  );
}

/** A message could not be read, and may have been for any of `subscribers`. */
export function rejectForAll(subscribers: Subscriber[], thrown: unknown): void {
  for (const { feed, attempt } of subscribers) (feed?.reject ?? attempt.end)(thrown);
}
