import type { Attempt } from "@tidewire/transport";
import type { Feed } from "./feed.js";
import type { Reader } from "./reader.js";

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
