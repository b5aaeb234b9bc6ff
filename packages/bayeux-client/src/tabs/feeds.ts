import type { Pending, TidewireError } from "@tidewire/transport";
import type { BayeuxGap } from "../hooks/extension.js";
import type { Listener } from "../session/entries.js";
import { pathOf } from "../wire/channel.js";
import { isRounded } from "../wire/identity.js";
import { ReplayFilter } from "./replay-filter.js";
import { History, type Step } from "./history.js";
import type { Place } from "./place.js";
import { Track } from "./track.js";
import type { LeaderClient } from "./leader-client.js";

/** One handler or loop in some tab, as its leader sees it. */
export interface Subscriber {
  readonly channel: string;
  /** Where it wants to go on from. */
  readonly cursor: Place | undefined;
  /** Says, once it is done with the events up to `cursor`, whether it handled them. */
  readonly finished: Promise<boolean>;
  /** Returns what a `Listener` would. */
  take(step: Step): unknown;
  confirm(cursor: Place | undefined, isResumed: boolean): void;
  end(error: TidewireError): void;
  /** It has missed events, or may have, of which the others have been told or that they have had. */
  miss(reason: BayeuxGap["reason"]): void;
}

/** One subscription of the session's. */
interface Feed {
  readonly track: Track;
  readonly subscribers: Map<Subscriber, { listener: Listener; filter: ReplayFilter | undefined }>;
}

/** Subscribes the session for the subscribers of all tabs, and brings each from its own cursor to where the others are. */
export class Feeds {
  readonly #client: LeaderClient;
  readonly #history = new History();
  readonly #feeds = new Map<string, Feed>();
  /** Takers that wait for the other tabs to name their cursors too. */
  #gathering: Set<Subscriber> | undefined;

  constructor(client: LeaderClient) {
    this.#client = client;
    this.#gathering = client.cursors && new Set();
  }

  has(channel: string): boolean {
    return this.#feeds.has(channel);
  }

  /** Subscribes for those that were waiting, and from now on at once. */
  start(): void {
    const byChannel = new Map<string, Subscriber[]>();
    for (const subscriber of this.#gathering ?? [])
      byChannel.set(subscriber.channel, [...(byChannel.get(subscriber.channel) ?? []), subscriber]);
    this.#gathering = undefined;
    for (const [channel, subscribers] of byChannel) {
      const feed = this.#begin(channel, subscribers);
      for (const subscriber of subscribers) this.#join(feed, subscriber);
    }
  }

  add(subscriber: Subscriber): void {
    if (this.#gathering) this.#gathering.add(subscriber);
    else
      this.#join(
        this.#feeds.get(subscriber.channel) ?? this.#begin(subscriber.channel, [subscriber]),
        subscriber,
      );
  }

  /** `done` settles once the server has been told, if it has to be. */
  remove(subscriber: Subscriber, done?: Pending<void>): void {
    const { subscriptions, queue } = this.#client.session;
    const listener = this.#forget(subscriber);
    const mustWait = listener && queue.sender.isLinked;
    if (listener) subscriptions.remove(listener, mustWait ? done : undefined);
    if (!mustWait) done?.resolve();
  }

  /** The subscribers that are here are being told of this gap. Those that are away must find it when they return. */
  noteGap({ reason, channels }: BayeuxGap): void {
    const paths = new Set(channels.map(pathOf));
    for (const [channel, { track, subscribers }] of this.#feeds) {
      if (reason === "extension-failed" && paths.has(pathOf(channel))) {
        const step = track.advance(this.#client.cursors?.latest(channel), undefined, undefined);
        for (const [subscriber, { filter }] of subscribers) offer(step, subscriber, filter);
      } else if (channels.includes(channel)) {
        track.interrupt();
        for (const { filter } of subscribers.values()) filter?.end();
      }
    }
  }

  /** Starts from the hindmost of these subscribers' cursors. */
  #begin(channel: string, subscribers: readonly Subscriber[]): Feed {
    const cursors = subscribers.flatMap(({ cursor }) => cursor ?? []).sort((a, b) => a.id - b.id);
    const start = cursors.find(({ id }) => id >= 0) ?? cursors[0];
    // If the tabs' ids are not of one era, nothing shows whose the server's are, and none can count on its cursor.
    const [era, rival] = new Set(cursors.flatMap((cursor) => cursor.era ?? []));
    const track = rival ? new Track(this.#history, undefined) : new Track(this.#history, start, era);
    const feed: Feed = { track, subscribers: new Map() };
    this.#feeds.set(channel, feed);
    const finished = Promise.all(subscribers.map((subscriber) => subscriber.finished)).then((all) =>
      all.every(Boolean),
    );
    this.#client.cursors?.begin(channel, start && { id: start.id, finished });
    return feed;
  }

  #join({ track, subscribers }: Feed, subscriber: Subscriber): void {
    const { channel, cursor } = subscriber;
    const { cursors, session } = this.#client;
    const behind = cursor && track.placeShortOf(cursor);
    // A rounded id stands for several events.
    const filter =
      behind && !isRounded(cursor.id)
        ? new ReplayFilter(behind, cursor, () => subscriber.miss("session-lost"))
        : undefined;
    const isOnTrack = !!behind || this.#catchUp(track, subscriber);
    const listener: Listener = {
      channel,
      take: (event) =>
        offer(track.advance(cursors?.latest(channel), event, cursors?.key), subscriber, filter),
      confirm() {
        const place = track.settle(cursors?.latest(channel));
        subscriber.confirm(filter?.cursor ?? place, isOnTrack && !!cursors?.isSupported);
      },
      end: (error) => {
        // Closing ends the term, and the next leader subscribes again.
        if (this.#client.isClosed) return;
        this.#forget(subscriber);
        subscriber.end(error);
      },
    };
    subscribers.set(subscriber, { listener, filter });
    session.subscriptions.add(listener);
  }

  /** Gives a subscriber what came after its cursor. Returns whether that was all. */
  #catchUp(track: Track, subscriber: Subscriber): boolean {
    const { channel, cursor } = subscriber;
    if (!cursor || this.#client.cursors?.isHolding(channel) !== false) return false;
    const missed = track.since(cursor);
    for (const step of missed ?? []) {
      subscriber.take(step);
      if (!step.event) subscriber.miss("extension-failed");
    }
    return !!missed;
  }

  #forget(subscriber: Subscriber): Listener | undefined {
    const subscribers = this.#feeds.get(subscriber.channel)?.subscribers;
    const known = subscribers?.get(subscriber);
    this.#gathering?.delete(subscriber);
    known?.filter?.end();
    if (subscribers?.delete(subscriber) && subscribers.size === 0) this.#feeds.delete(subscriber.channel);
    return known?.listener;
  }
}

function offer(step: Step, subscriber: Subscriber, filter: ReplayFilter | undefined): unknown {
  if (filter?.covers(step.cursor)) return undefined;
  return subscriber.take(filter?.cursor ? { ...step, cursor: filter.cursor } : step);
}
