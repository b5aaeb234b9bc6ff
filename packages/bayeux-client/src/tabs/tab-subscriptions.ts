import type { Pending, TidewireError } from "@tidewire/transport";
import type { BayeuxGap, Cursors } from "../hooks/extension.js";
import type { Context } from "../session/context.js";
import { handOver } from "../session/delivery.js";
import type { Listener } from "../session/entries.js";
import type { Gaps } from "../session/gaps.js";
import type { LeaderConnection } from "./leader-connection.js";
import type { ToTab } from "./notes.js";
import { unpackError } from "./packed-error.js";
import type { Place } from "./place.js";
import { Progress } from "./progress.js";

/** One handler or loop of this tab's. */
interface Subscription {
  readonly id: number;
  readonly listener: Listener;
  readonly progress: Progress;
  /** Whether the app counts on it. */
  isEstablished: boolean;
  /** The leader that it has lost, until another has confirmed it. */
  lostTerm?: string | undefined;
}

/** A tab's subscriptions, which it names to each leader in turn, and what each has or may have missed. */
export class TabSubscriptions {
  /** The leader that has them, once it has answered. */
  leader: LeaderConnection | undefined;
  /** Resolves once the server has answered all of them so far. */
  readonly whenSettled: () => Promise<void>;
  readonly #context: Context;
  readonly #gaps: Gaps;
  readonly #cursors: Cursors | undefined;
  readonly #byId = new Map<number, Subscription>();
  readonly #byListener = new Map<Listener, Subscription>();
  /** Where the last handler or loop on a channel stopped, for the next to resume from. */
  readonly #leftAt = new Map<string, Place | undefined>();
  #lastId = 0;
  /** After `endAll` the subscriptions stay, to tell which late events the app has missed. */
  #hasEnded = false;

  constructor(context: Context, gaps: Gaps, cursors: Cursors | undefined, whenSettled: () => Promise<void>) {
    this.#context = context;
    this.#gaps = gaps;
    this.#cursors = cursors;
    this.whenSettled = whenSettled;
  }

  add(listener: Listener): void {
    const progress = new Progress(this.#startOf(listener.channel));
    const own: Subscription = { id: ++this.#lastId, listener, progress, isEstablished: false };
    this.#byId.set(own.id, own);
    this.#byListener.set(listener, own);
    this.#name(own);
  }

  /** `done` settles once the server has been told, if it has to be. */
  remove(listener: Listener, done?: Pending<void>): void {
    const own = this.#byListener.get(listener);
    const { leader } = this;
    if (!own || this.#hasEnded) return done?.resolve();
    this.#forget(own);
    if (!leader) return done?.resolve();
    leader.ask((id) => ({ kind: "unsubscribe", id, subscription: own.id }), {
      resolve: () => done?.resolve(),
      reject: (error) => {
        // Its handler is gone either way, and the next leader never hears of it.
        if (error.code === "outcome-unknown") done?.resolve();
        else if (done) done.reject(error);
        else this.#context.report(error);
      },
    });
  }

  /** An outage's gap waits until subscriptions are back, so that a refetch from its listener misses nothing. */
  noteGap(reason: BayeuxGap["reason"], channels: string[]): void {
    if (reason.endsWith("-lost")) this.#gaps.note(reason, channels);
    else this.#context.emit("gap", { reason, channels });
  }

  renew(leader: LeaderConnection): void {
    this.leader = leader;
    if (!this.#hasEnded) for (const own of this.#byId.values()) this.#name(own);
  }

  leaderLost(term: string): void {
    this.leader = undefined;
    if (!this.#hasEnded) for (const own of this.#byId.values()) if (own.isEstablished) own.lostTerm ??= term;
  }

  /** The server does not know these subscriptions' place any more. */
  dropCursors(channels: readonly string[]): void {
    for (const own of this.#byId.values())
      if (channels.includes(own.listener.channel)) own.progress.startOver();
  }

  /** `wasInterrupted`: an outage is under way, whose gap would have come at its end. */
  endAll(reason: TidewireError, wasInterrupted: boolean): void {
    this.#hasEnded = true;
    const hasFailed = reason.code !== "closed";
    for (const { listener, progress, isEstablished, lostTerm } of this.#byId.values()) {
      const isAtRisk = isEstablished && (wasInterrupted || hasFailed || lostTerm !== undefined);
      if (isAtRisk && (hasFailed || !progress.cursor)) this.noteGap("connection-lost", [listener.channel]);
      listener.end(reason);
    }
  }

  /** Lets go of the app's handlers, once nothing more can arrive. */
  clear(): void {
    this.#byId.clear();
    this.#byListener.clear();
  }

  confirm({ id, cursor, isResumed }: Extract<ToTab, { kind: "confirmed" }>, term: string): void {
    const own = this.#byId.get(id);
    if (!own || this.#hasEnded) return;
    const { lostTerm, listener, progress, isEstablished } = own;
    const wantedHistory = !isEstablished && !!progress.cursor;
    if (!isResumed) progress.startOver(cursor);
    else if (cursor) progress.moveTo(cursor);
    own.lostTerm = undefined;
    own.isEstablished = true;
    listener.confirm?.();
    if (isResumed) return;
    if (lostTerm !== undefined)
      this.noteGap(lostTerm === term ? "connection-lost" : "session-lost", [listener.channel]);
    else if (wantedHistory) this.noteGap("stale-cursor", [listener.channel]);
  }

  refuse({ id, error }: Extract<ToTab, { kind: "ended" }>): void {
    const own = this.#byId.get(id);
    if (!own || this.#hasEnded) return;
    const { channel } = own.listener;
    const refusal = unpackError(error);
    const isLast = ![...this.#byId.values()].some(
      (other) => other !== own && other.isEstablished && other.listener.channel === channel,
    );
    this.#forget(own);
    own.listener.end(refusal);
    if (!own.isEstablished || !isLast) return;
    this.#context.report(refusal);
    this.noteGap("unsubscribed", [channel]);
  }

  deliver(
    { id, event, key, cursor, ticket }: Extract<ToTab, { kind: "event" }>,
    from: LeaderConnection,
  ): void {
    const own = this.#byId.get(id);
    const answer = (isHandled: boolean): void =>
      void (ticket && from.send({ kind: "finished", ticket, isHandled }));
    if (!event) return own?.progress.moveTo(cursor);
    if (!own || this.#hasEnded) {
      if (own) this.noteGap("connection-lost", [own.listener.channel]);
      return answer(false);
    }
    own.isEstablished = true;
    const finish = own.progress.begin(cursor, key);
    if (!finish) return answer(true);
    if (!ticket) {
      finish(true);
      return this.#context.guard(own.listener.take, event);
    }
    void handOver(this.#context, own.listener, event).then((isHandled) => {
      answer(isHandled);
      finish(isHandled);
      if (!this.#byId.has(id)) this.#remember(own);
    });
  }

  #name({ id, listener, progress }: Subscription): void {
    const { leader } = this;
    const { cursor } = progress;
    leader?.send({ kind: "subscribe", id, channel: listener.channel, cursor });
    if (cursor) progress.whenFinished((isHandled) => leader?.send({ kind: "passed", id, isHandled }));
  }

  /** Where a new handler or loop starts. Beside another, that is wherever that one is. */
  #startOf(channel: string): Place | undefined {
    if (this.#isListening(channel)) return undefined;
    const id = this.#cursors?.startOf(channel);
    return this.#leftAt.get(channel) ?? (id === undefined ? undefined : { id });
  }

  #isListening(channel: string): boolean {
    return !!this.#cursors && [...this.#byListener.keys()].some((listener) => listener.channel === channel);
  }

  #forget(own: Subscription): void {
    this.#byId.delete(own.id);
    this.#byListener.delete(own.listener);
    this.#remember(own);
  }

  #remember({ listener, progress }: Subscription): void {
    if (this.#cursors) this.#leftAt.set(listener.channel, progress.safeCursor);
  }
}
