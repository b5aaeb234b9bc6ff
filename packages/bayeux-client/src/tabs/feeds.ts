import type { Pending, TidewireError } from "@tidewire/transport";
import type { BayeuxGap } from "../hooks/extension.js";
import type { Listener } from "../session/entries.js";
import { pathOf } from "../wire/channel.js";
import { isRounded } from "../wire/identity.js";
import { HeadStart } from "./head-start.js";
import { History, type Step } from "./history.js";
import type { Place } from "./place.js";
import { Track } from "./track.js";
import type { Uplink } from "./uplink.js";

/** One handler or loop in some tab, as its leader sees it. */
export interface Taker {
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
  readonly takers: Map<Taker, { listener: Listener; headStart: HeadStart | undefined }>;
}

/** Subscribes the session for the takers of all tabs, and brings each from its own cursor to where the others are. */
export class Feeds {
  readonly #uplink: Uplink;
  readonly #history = new History();
  readonly #feeds = new Map<string, Feed>();
  /** Takers that wait for the other tabs to name their cursors too. */
  #gathering: Set<Taker> | undefined;

  constructor(uplink: Uplink) {
    this.#uplink = uplink;
    this.#gathering = uplink.cursors && new Set();
  }

  has(channel: string): boolean {
    return this.#feeds.has(channel);
  }

  /** Subscribes for those that were waiting, and from now on at once. */
  start(): void {
    const byChannel = new Map<string, Taker[]>();
    for (const taker of this.#gathering ?? [])
      byChannel.set(taker.channel, [...(byChannel.get(taker.channel) ?? []), taker]);
    this.#gathering = undefined;
    for (const [channel, takers] of byChannel) {
      const feed = this.#begin(channel, takers);
      for (const taker of takers) this.#join(feed, taker);
    }
  }

  add(taker: Taker): void {
    if (this.#gathering) this.#gathering.add(taker);
    else this.#join(this.#feeds.get(taker.channel) ?? this.#begin(taker.channel, [taker]), taker);
  }

  /** `done` settles once the server has been told, if it has to be. */
  remove(taker: Taker, done?: Pending<void>): void {
    const { subscriptions, sender } = this.#uplink.desk;
    const listener = this.#forget(taker);
    const mustWait = listener && sender.isLinked;
    if (listener) subscriptions.remove(listener, mustWait ? done : undefined);
    if (!mustWait) done?.resolve();
  }

  /** The takers that are here are being told of this gap. Those that are away must find it when they return. */
  noteGap({ reason, channels }: BayeuxGap): void {
    const paths = new Set(channels.map(pathOf));
    for (const [channel, { track, takers }] of this.#feeds) {
      if (reason === "extension-failed" && paths.has(pathOf(channel))) {
        const step = track.advance(this.#uplink.cursors?.latest(channel), undefined, undefined);
        for (const [taker, { headStart }] of takers) offer(step, taker, headStart);
      } else if (channels.includes(channel)) {
        track.interrupt();
        for (const { headStart } of takers.values()) headStart?.end();
      }
    }
  }

  /** Starts from the hindmost of these takers' cursors. */
  #begin(channel: string, takers: readonly Taker[]): Feed {
    const cursors = takers.flatMap(({ cursor }) => cursor ?? []).sort((a, b) => a.id - b.id);
    const start = cursors.find(({ id }) => id >= 0) ?? cursors[0];
    // If the tabs' ids are not of one era, nothing shows whose the server's are, and none can count on its cursor.
    const [era, rival] = new Set(cursors.flatMap((cursor) => cursor.era ?? []));
    const track = rival ? new Track(this.#history, undefined) : new Track(this.#history, start, era);
    const feed: Feed = { track, takers: new Map() };
    this.#feeds.set(channel, feed);
    const finished = Promise.all(takers.map((taker) => taker.finished)).then((all) => all.every(Boolean));
    this.#uplink.cursors?.begin(channel, start && { id: start.id, finished });
    return feed;
  }

  #join({ track, takers }: Feed, taker: Taker): void {
    const { channel, cursor } = taker;
    const { cursors, desk } = this.#uplink;
    const behind = cursor && track.placeShortOf(cursor);
    // A rounded id stands for several events.
    const headStart =
      behind && !isRounded(cursor.id)
        ? new HeadStart(behind, cursor, () => taker.miss("session-lost"))
        : undefined;
    const isOnTrack = !!behind || this.#catchUp(track, taker);
    const listener: Listener = {
      channel,
      take: (event) => offer(track.advance(cursors?.latest(channel), event, cursors?.key), taker, headStart),
      confirm() {
        const place = track.settle(cursors?.latest(channel));
        taker.confirm(headStart?.cursor ?? place, isOnTrack && !!cursors?.isSupported);
      },
      end: (error) => {
        // Closing ends the term, and the next leader subscribes again.
        if (this.#uplink.isClosed) return;
        this.#forget(taker);
        taker.end(error);
      },
    };
    takers.set(taker, { listener, headStart });
    desk.subscriptions.add(listener);
  }

  /** Gives a taker what came after its cursor. Returns whether that was all. */
  #catchUp(track: Track, taker: Taker): boolean {
    const { channel, cursor } = taker;
    if (!cursor || this.#uplink.cursors?.isHolding(channel) !== false) return false;
    const missed = track.since(cursor);
    for (const step of missed ?? []) {
      taker.take(step);
      if (!step.event) taker.miss("extension-failed");
    }
    return !!missed;
  }

  #forget(taker: Taker): Listener | undefined {
    const takers = this.#feeds.get(taker.channel)?.takers;
    const known = takers?.get(taker);
    this.#gathering?.delete(taker);
    known?.headStart?.end();
    if (takers?.delete(taker) && takers.size === 0) this.#feeds.delete(taker.channel);
    return known?.listener;
  }
}

function offer(step: Step, taker: Taker, headStart: HeadStart | undefined): unknown {
  if (headStart?.covers(step.cursor)) return undefined;
  return taker.take(headStart?.cursor ? { ...step, cursor: headStart.cursor } : step);
}
