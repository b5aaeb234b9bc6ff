import type { Pending, TidewireError } from "@tidewire/transport";
import type { Listener } from "../session/entries.js";
import { isRounded } from "../wire/identity.js";
import type { BayeuxEvent } from "../wire/message.js";
import { HeadStart } from "./head-start.js";
import { History } from "./history.js";
import type { Uplink } from "./uplink.js";

/** One handler or loop in some tab, as its leader sees it. */
export interface Taker {
  readonly channel: string;
  /** Where it wants to go on from. */
  readonly cursor: number | undefined;
  /** Returns what a `Listener` would. */
  take(event: BayeuxEvent, cursor: number | undefined): unknown;
  confirm(cursor: number | undefined, isResumed: boolean): void;
  end(error: TidewireError): void;
  /** It may have missed events that the others have not. */
  doubt(): void;
}

/** Subscribes the session for the takers of all tabs, and brings each from its own cursor to where the others are. */
export class Feeds {
  readonly #uplink: Uplink;
  readonly #history = new History();
  readonly #channels = new Map<
    string,
    Map<Taker, { listener: Listener; headStart: HeadStart | undefined }>
  >();
  /** Takers that wait for the other tabs to name their cursors too. */
  #gathering: Set<Taker> | undefined;

  constructor(uplink: Uplink) {
    this.#uplink = uplink;
    this.#gathering = uplink.cursors && new Set();
  }

  has(channel: string): boolean {
    return this.#channels.has(channel);
  }

  /** Subscribes for those that were waiting, and from now on at once. */
  start(): void {
    const takers = [...(this.#gathering ?? [])];
    this.#gathering = undefined;
    const hindmost = new Map<string, number>();
    for (const { channel, cursor = -1 } of takers)
      if (cursor >= 0) hindmost.set(channel, Math.min(cursor, hindmost.get(channel) ?? cursor));
    for (const taker of takers) this.#subscribe(taker, hindmost.get(taker.channel));
  }

  add(taker: Taker): void {
    if (this.#gathering) this.#gathering.add(taker);
    else this.#subscribe(taker);
  }

  /** `done` settles once the server has been told, if it has to be. */
  remove(taker: Taker, done?: Pending<void>): void {
    const { subscriptions, sender } = this.#uplink.desk;
    const listener = this.#forget(taker);
    const mustWait = listener && sender.isLinked;
    if (listener) subscriptions.remove(listener, mustWait ? done : undefined);
    if (!mustWait) done?.resolve();
  }

  /** Events on this subscription may have been missed, and its takers are being told. */
  interrupt(channel: string): void {
    this.#history.interrupt(channel);
    for (const { headStart } of this.#channels.get(channel)?.values() ?? []) headStart?.end();
  }

  /** `hindmost`: the cursor from which all that were gathered resume together. */
  #subscribe(taker: Taker, hindmost?: number): void {
    const { channel, cursor } = taker;
    const { cursors, desk } = this.#uplink;
    const takers = this.#channels.get(channel) ?? this.#begin(channel, hindmost ?? cursor);
    const isAhead = cursor !== undefined && hindmost !== undefined && cursor > hindmost;
    // A rounded id stands for several events.
    const headStart =
      isAhead && !isRounded(cursor) ? new HeadStart(hindmost, cursor, () => taker.doubt()) : undefined;
    const isOnTrack = isAhead || this.#catchUp(taker);
    const listener: Listener = {
      channel,
      take: (event) => {
        const position = cursors?.latest(channel);
        this.#history.record(channel, position, event);
        return headStart?.covers(position) ? undefined : taker.take(event, headStart?.cursor ?? position);
      },
      confirm: () => {
        const position = cursors?.latest(channel);
        this.#history.record(channel, position);
        taker.confirm(headStart?.cursor ?? position, isOnTrack && !!cursors?.isSupported);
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

  #begin(channel: string, cursor: number | undefined): Map<Taker, never> {
    const takers = new Map<Taker, never>();
    this.#channels.set(channel, takers);
    this.#uplink.cursors?.begin(channel, cursor);
    this.#history.record(channel, cursor);
    return takers;
  }

  /** Gives a taker what came after its cursor. Returns whether that was all. */
  #catchUp(taker: Taker): boolean {
    const { channel, cursor } = taker;
    if (cursor === undefined || this.#uplink.cursors?.isHolding(channel) !== false) return false;
    const missed = this.#history.since(channel, cursor);
    for (const past of missed ?? []) taker.take(past.event, past.cursor);
    return !!missed;
  }

  #forget(taker: Taker): Listener | undefined {
    const takers = this.#channels.get(taker.channel);
    const known = takers?.get(taker);
    this.#gathering?.delete(taker);
    known?.headStart?.end();
    if (takers?.delete(taker) && takers.size === 0) {
      this.#channels.delete(taker.channel);
      this.#history.interrupt(taker.channel);
    }
    return known?.listener;
  }
}
