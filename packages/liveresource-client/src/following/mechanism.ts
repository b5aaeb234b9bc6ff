import type { Attempt } from "@tidewire/transport";
import type { Feed } from "../push/feed.js";
import type { ReadPosition } from "../reading/read-position.js";
import type { Reader } from "../reading/reader.js";

/** A way of hearing of changes. */
export type Mechanism = "multiplex-ws" | "multiplex-stream" | "stream" | "multiplex-wait" | "wait";

/** One of the mechanisms that the core entry exports. It is only for passing to `mechanisms`. */
export interface ImportedMechanism {
  readonly name: Mechanism;
  /** @internal The relation of its link. Default: its name. */
  relation?(mode: ReadPosition["mode"]): string;
  /** @internal */
  readonly subscribe: Subscribe;
  /** @internal Absent on a long poll. */
  readonly push?: PushSupport;
  /** @internal Whether it can push what happened before it opened. */
  readonly resumes?: boolean;
  /** @internal A resource that may come to use it is being read, until `reading` settles. */
  onReading?(reading: Promise<void>): void;
  /** @internal The app has logged in. */
  onLogin?(reader: Reader): void;
}

/** One resource's use of one mechanism. It lasts as long as `attempt`. */
export interface Subscriber {
  attempt: Attempt;
  reader: Reader;
  /** Where pushes go. Absent on a long poll, and on a trial run that only finds out whether the mechanism works. */
  readonly feed?: Feed | undefined;
  /** Whether a long poll is doing the work of its stream. */
  readonly usesBackupPoll?: boolean;
  /** Its mechanism has opened, and is the one to be used. Until then it makes no request of its own. Resolves once caught up. */
  start?(): Promise<void> | undefined;
  /** The stream has sent no byte within `connectTimeoutMs` of its headers. */
  onQuiet?(): void;
  /** The stream's first byte has come. */
  onFlow?(): void;
}

/** Starts a mechanism at its link, and resolves once changes will be heard of. Later failures end the attempt. */
export type Subscribe = (subscriber: Subscriber, link: URL) => Promise<void>;

/** What sockets and streams need beyond `subscribe`. They bring it along, so that long polls ship none of it. */
export interface PushSupport {
  /** Makes the subscriber for `attempt`, which is a part of `trial`. `rest` are the mechanisms after it in line. */
  follow(
    list: MechanismList,
    mechanism: ImportedMechanism,
    attempt: Attempt,
    trial: Attempt,
    rest: ImportedMechanism[],
  ): Subscriber;
  /** Tries `mechanism` now and then beside a lesser one, and ends `current` if it stays up. */
  tryLater(list: MechanismList, mechanism: ImportedMechanism, current: Attempt): void;
  /** Starts `subscribe` in a part of `attempt`, before the read that says whether it is wanted. */
  startEarly(
    list: MechanismList,
    mechanism: ImportedMechanism,
    attempt: Attempt,
    subscribe: (part: Attempt) => Promise<Subscriber>,
  ): EarlySubscription;
}

/** A subscription that was begun before its mechanism's turn. */
export interface EarlySubscription {
  /** Hands it over to `trial`. Undefined if it cannot serve for `choice`, which then needs an ordinary try. */
  claim(choice: ImportedMechanism, trial: Attempt): Promise<Subscriber | undefined>;
  /** Ends it unless it was claimed. Returns whether it was. */
  settle(): boolean;
}

/** One resource's mechanisms, and what is known of them. */
export interface MechanismList {
  readonly reader: Reader;
  linkFor(mechanism: ImportedMechanism): URL | undefined;
  /** Whether it has sent something malformed, which has been reported. */
  sentMalformed(mechanism: ImportedMechanism): boolean;
  demote(mechanism: ImportedMechanism): void;
  restore(mechanism: ImportedMechanism): void;
}

/** Names the mechanism that brings the changes at the moment. */
export type InUse = () => Mechanism | "poll";

/** How long a lesser mechanism is used before the better ones are tried again. */
export const UPGRADE_AFTER_MS = 300_000;

/** The first long poll among `mechanisms`, which can do the work of a silent stream. */
export const firstLongPoll = (mechanisms: ImportedMechanism[]): ImportedMechanism | undefined =>
  mechanisms.find(({ push }) => !push);
