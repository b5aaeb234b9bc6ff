import type { Pending, TidewireError } from "@tidewire/transport";

import type { BayeuxGap, Cursors } from "../hooks/extension.js";
import { type Listener, NOT_HANDLED } from "../session/entries.js";
import type { Attachment } from "./attachment.js";
import type { Tell } from "./notes.js";
import { unpackError } from "./packed-error.js";
import type { Place } from "./place.js";
import { Progress } from "./progress.js";

/** One handler or loop of this tab's. */
interface Wish {
  readonly id: number;
  readonly listener: Listener;
  readonly progress: Progress;
  /** Whether the app counts on it. */
  isEstablished: boolean;
  /** The leader that it has lost, until another has confirmed it. */
  lostTerm?: string | undefined;
}

/** What a tab's subscriptions ask of it. */
export interface WishesHost {
  readonly cursors: Cursors | undefined;
  attachment(): Attachment | undefined;
  whenSettled(): Promise<void>;
  guard(work: () => unknown): void;
  report(error: TidewireError): void;
  onGap(reason: BayeuxGap["reason"], channels: string[]): void;
}

/** A tab's subscriptions, which it names to each leader in turn, and what each has or may have missed. */
export class Wishes {
  readonly #host: WishesHost;
  readonly #byId = new Map<number, Wish>();
  readonly #byListener = new Map<Listener, Wish>();
  /** Where the last handler or loop on a channel stopped, for the next to resume from. */
  readonly #leftAt = new Map<string, Place | undefined>();
  #lastId = 0;
  /** After `endAll` the wishes stay, to tell which late events the app has missed. */
  #hasEnded = false;

  constructor(host: WishesHost) {
    this.#host = host;
  }

  add(listener: Listener): void {
    const progress = new Progress(this.#startOf(listener.channel));
    const wish: Wish = { id: ++this.#lastId, listener, progress, isEstablished: false };
    this.#byId.set(wish.id, wish);
    this.#byListener.set(listener, wish);
    this.#name(wish);
  }

  /** `done` settles once the server has been told, if it has to be. */
  remove(listener: Listener, done?: Pending<void>): void {
    const wish = this.#byListener.get(listener);
    const attachment = this.#host.attachment();
    if (!wish || this.#hasEnded) return done?.resolve();
    this.#forget(wish);
    if (!attachment) return done?.resolve();
    attachment.ask((id) => ({ kind: "unsubscribe", id, subscription: wish.id }), {
      resolve: () => done?.resolve(),
      reject: (error) => {
        // Its handler is gone either way, and the next leader never hears of it.
        if (error.code === "outcome-unknown") done?.resolve();
        else if (done) done.reject(error);
        else this.#host.report(error);
      },
    });
  }

  whenSettled(): Promise<void> {
    return this.#host.whenSettled();
  }

  renew(): void {
    if (!this.#hasEnded) for (const wish of this.#byId.values()) this.#name(wish);
  }

  leaderLost(term: string): void {
    if (!this.#hasEnded)
      for (const wish of this.#byId.values()) if (wish.isEstablished) wish.lostTerm ??= term;
  }

  /** The server does not know these subscriptions' place any more. */
  dropCursors(channels: readonly string[]): void {
    for (const wish of this.#byId.values())
      if (channels.includes(wish.listener.channel)) wish.progress.startOver();
  }

  /** `wasInterrupted`: an outage is under way, whose gap would have come at its end. */
  endAll(reason: TidewireError, wasInterrupted: boolean): void {
    this.#hasEnded = true;
    const hasFailed = reason.code !== "closed";
    for (const { listener, progress, isEstablished, lostTerm } of this.#byId.values()) {
      const isAtRisk = isEstablished && (wasInterrupted || hasFailed || lostTerm !== undefined);
      if (isAtRisk && (hasFailed || !progress.cursor))
        this.#host.onGap("connection-lost", [listener.channel]);
      listener.end(reason);
    }
  }

  /** Lets go of the app's handlers, once nothing more can arrive. */
  clear(): void {
    this.#byId.clear();
    this.#byListener.clear();
  }

  confirm({ id, cursor, isResumed }: Extract<Tell, { kind: "confirmed" }>, term: string): void {
    const wish = this.#byId.get(id);
    if (!wish || this.#hasEnded) return;
    const { lostTerm, listener, progress, isEstablished } = wish;
    const wantedHistory = !isEstablished && !!progress.cursor;
    if (!isResumed) progress.startOver(cursor);
    else if (cursor) progress.moveTo(cursor);
    wish.lostTerm = undefined;
    wish.isEstablished = true;
    listener.confirm?.();
    if (isResumed) return;
    if (lostTerm !== undefined)
      this.#host.onGap(lostTerm === term ? "connection-lost" : "session-lost", [listener.channel]);
    else if (wantedHistory) this.#host.onGap("stale-cursor", [listener.channel]);
  }

  refuse({ id, error }: Extract<Tell, { kind: "ended" }>): void {
    const wish = this.#byId.get(id);
    if (!wish || this.#hasEnded) return;
    const { channel } = wish.listener;
    const refusal = unpackError(error);
    const isLast = ![...this.#byId.values()].some(
      (other) => other !== wish && other.isEstablished && other.listener.channel === channel,
    );
    this.#forget(wish);
    wish.listener.end(refusal);
    if (!wish.isEstablished || !isLast) return;
    this.#host.report(refusal);
    this.#host.onGap("unsubscribed", [channel]);
  }

  deliver({ id, event, key, cursor, ticket }: Extract<Tell, { kind: "event" }>, from: Attachment): void {
    const wish = this.#byId.get(id);
    const answer = (isHandled: boolean): void =>
      void (ticket && from.say({ kind: "finished", ticket, isHandled }));
    if (!event) return wish?.progress.moveTo(cursor);
    if (!wish || this.#hasEnded) {
      if (wish) this.#host.onGap("connection-lost", [wish.listener.channel]);
      return answer(false);
    }
    wish.isEstablished = true;
    const finish = wish.progress.begin(cursor, key);
    if (!finish) return answer(true);
    if (!ticket) {
      finish(true);
      return this.#host.guard(() => wish.listener.take(event));
    }
    const outcome = new Promise((resolve) => resolve(wish.listener.take(event)));
    this.#host.guard(() => outcome);
    const settle = (result: unknown): void => {
      answer(result !== NOT_HANDLED);
      finish(result !== NOT_HANDLED);
      if (!this.#byId.has(id)) this.#remember(wish);
    };
    outcome.then(settle, () => settle(NOT_HANDLED));
  }

  #name({ id, listener, progress }: Wish): void {
    const attachment = this.#host.attachment();
    const { cursor } = progress;
    attachment?.say({ kind: "subscribe", id, channel: listener.channel, cursor });
    if (cursor) progress.whenFinished((isHandled) => attachment?.say({ kind: "passed", id, isHandled }));
  }

  /** Where a new handler or loop starts. Beside another, that is wherever that one is. */
  #startOf(channel: string): Place | undefined {
    if (this.#isListening(channel)) return undefined;
    const id = this.#host.cursors?.startOf(channel);
    return this.#leftAt.get(channel) ?? (id === undefined ? undefined : { id });
  }

  #isListening(channel: string): boolean {
    return (
      !!this.#host.cursors && [...this.#byListener.keys()].some((listener) => listener.channel === channel)
    );
  }

  #forget(wish: Wish): void {
    this.#byId.delete(wish.id);
    this.#byListener.delete(wish.listener);
    this.#remember(wish);
  }

  #remember({ listener, progress }: Wish): void {
    if (this.#host.cursors) this.#leftAt.set(listener.channel, progress.safeCursor);
  }
}
