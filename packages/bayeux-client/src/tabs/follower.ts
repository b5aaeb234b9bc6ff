import { Pending, TidewireError } from "@tidewire/transport";
import { asTidewireError } from "@tidewire/transport/internal";
import { tracksHandling } from "../session/delivery.js";
import { NOT_HANDLED } from "../session/entries.js";
import type { BayeuxMessage } from "../wire/message.js";
import { weigh } from "./copy.js";
import type { Feeds, Subscriber } from "./feeds.js";
import type { Step } from "./history.js";
import type { ToLeader, ToTab } from "./notes.js";
import { packError } from "./packed-error.js";
import type { Port } from "./port.js";
import type { LeaderClient } from "./leader-client.js";

/** A tab with this much unread is sent away, since the browser would queue for it without limit. */
const MAX_UNREAD_BYTES = 64 * 1024 * 1024;
const RECEIPT_BYTES = 1024 * 1024;
/** Events past this many that a tab has not finished with count as unhandled. */
const MAX_UNFINISHED = 100_000;

/** What the tabs of one leader share. */
export interface Term {
  readonly client: LeaderClient;
  readonly feeds: Feeds;
  /** Resolves once the tabs' subscriptions have been handed to the session. */
  readonly gathered: Promise<void>;
  /** A tab's publishes outlast it, but not the term. */
  readonly requests: Set<AbortController>;
  /** The errors that have gone to the tab that they concern. */
  readonly refusals: WeakSet<TidewireError>;
}

/** One tab as its leader sees it: carries out what it asks, and tells it what follows. */
export class Follower {
  /** Whether it has named all the subscriptions that it had before this leader. */
  hasRenewed = false;
  isGone = false;
  readonly #port: Port<ToLeader, ToTab>;
  readonly #term: Term;
  readonly #onChange: () => void;
  readonly #subscribers = new Map<number, Subscriber>();
  readonly #requests = new Map<number, AbortController>();
  readonly #unfinished = new Map<number, (outcome: unknown) => void>();
  /** By subscription, for the events that it had from earlier leaders. */
  readonly #inherited = new Map<number, (isHandled: boolean) => void>();
  #lastTicket = 0;
  #writtenBytes = 0;
  #announcedBytes = 0;
  #readBytes = 0;

  /** `onChange` follows a change of `hasRenewed` or `isGone`. */
  constructor(port: Port<ToLeader, ToTab>, term: Term, onChange: () => void) {
    this.#port = port;
    this.#term = term;
    this.#onChange = onChange;
    port.open({
      take: (asks) => asks.forEach((ask) => this.isGone || this.#handle(ask)),
      onBroken: () => this.dismiss(),
      replace: (note) => {
        if (note.kind === "event" && note.ticket)
          this.#handle({ kind: "finished", ticket: note.ticket, isHandled: false });
        return uncopied(note);
      },
    });
    port.send({ kind: "welcome" });
  }

  get channels(): Set<string> {
    return new Set([...this.#subscribers.values()].map(({ channel }) => channel));
  }

  send(note: ToTab): void {
    if ("event" in note) this.#writtenBytes += weigh(note.event);
    this.#port.send(note);
    if (this.#writtenBytes - this.#announcedBytes < RECEIPT_BYTES) return;
    // By what was announced before this note, so that one large event is not too many.
    if (this.#announcedBytes - this.#readBytes > MAX_UNREAD_BYTES) return this.dismiss();
    this.#port.send({ kind: "written", bytes: (this.#announcedBytes = this.#writtenBytes) });
  }

  /** Drops the tab's subscriptions. If it lives, it comes back and finds out what it has missed. */
  dismiss(): void {
    if (this.isGone) return;
    this.isGone = true;
    for (const subscriber of this.#subscribers.values()) this.#term.feeds.remove(subscriber);
    for (const finish of this.#unfinished.values()) finish(NOT_HANDLED);
    for (const pass of this.#inherited.values()) pass(false);
    this.#onChange();
    this.#port.send({ kind: "bye" });
    this.#port.close();
  }

  #handle(ask: ToLeader): void {
    const { client, feeds, gathered } = this.#term;
    switch (ask.kind) {
      case "subscribe":
        return this.#subscribe(ask);
      case "passed":
        this.#inherited.get(ask.id)?.(ask.isHandled);
        return void this.#inherited.delete(ask.id);
      case "renewed":
        this.hasRenewed = true;
        return this.#onChange();
      case "unsubscribe":
        return this.#answer(ask.id, () => {
          const done = new Pending<void>();
          const subscriber = this.#subscribers.get(ask.subscription);
          this.#subscribers.delete(ask.subscription);
          if (subscriber) feeds.remove(subscriber, done);
          return subscriber && done.promise;
        });
      case "send": {
        const { message, ...rest } = ask.parcel;
        const payload = { ...rest, channel: message.channel, fields: message };
        return this.#answer(ask.id, (signal) =>
          client.session.queue.send(payload, { signal, timeoutMs: ask.timeoutMs }),
        );
      }
      case "ready":
        return this.#answer(ask.id, async (signal) => {
          await gathered;
          await client.connect({ signal });
          this.send({ kind: "session", facts: client.facts });
        });
      case "cancel":
        return this.#requests.get(ask.id)?.abort();
      case "finished":
        this.#unfinished.get(ask.ticket)?.(ask.isHandled ? undefined : NOT_HANDLED);
        return void this.#unfinished.delete(ask.ticket);
      case "wake":
        return client.session.context.connection.wake("page");
      case "read":
        return void (this.#readBytes = ask.bytes);
      case "bye":
        return this.dismiss();
    }
  }

  #subscribe({ id, channel, cursor }: Extract<ToLeader, { kind: "subscribe" }>): void {
    const subscriber: Subscriber = {
      channel,
      cursor,
      finished: new Promise((resolve) => (cursor ? this.#inherited.set(id, resolve) : resolve(true))),
      take: (step) => this.#deliver(id, step),
      confirm: (position, isResumed) => this.send({ kind: "confirmed", id, cursor: position, isResumed }),
      end: (error) => {
        this.#subscribers.delete(id);
        this.#term.refusals.add(error);
        this.send({ kind: "ended", id, error: packError(error) });
      },
      miss: (reason) => this.send({ kind: "gap", gap: { reason, channels: [channel] } }),
    };
    this.#subscribers.set(id, subscriber);
    this.#term.feeds.add(subscriber);
    // Catching up can be more than the tab has room for.
    if (this.isGone) this.#term.feeds.remove(subscriber);
  }

  #deliver(id: number, { event, key, cursor }: Step): unknown {
    const isTracked =
      event && tracksHandling(this.#term.client.session.context) && this.#unfinished.size < MAX_UNFINISHED;
    const ticket = isTracked ? ++this.#lastTicket : undefined;
    const finished = ticket ? new Promise((resolve) => this.#unfinished.set(ticket, resolve)) : NOT_HANDLED;
    this.send({ kind: "event", id, event, key, cursor, ticket });
    return finished;
  }

  #answer(id: number, work: (signal: AbortSignal) => Promise<BayeuxMessage | void> | undefined): void {
    const request = new AbortController();
    const { requests } = this.#term;
    this.#requests.set(id, request);
    requests.add(request);
    const settle = (note: ToTab): void => {
      this.#requests.delete(id);
      requests.delete(request);
      if (!request.signal.aborted) this.send(note);
    };
    new Promise<BayeuxMessage | void>((resolve) => resolve(work(request.signal))).then(
      (reply) => settle({ kind: "done", id, reply: reply ?? undefined }),
      (thrown: unknown) => settle({ kind: "failed", id, error: packError(asTidewireError(thrown)) }),
    );
  }
}

/** A hook has left something in a message that cannot go to another tab, such as a function. */
function uncopied(note: ToTab): ToTab[] {
  const event = "event" in note ? note.event : undefined;
  const what = event ? `An event on ${event.channel}` : "A reply";
  const error = packError(
    new TidewireError("listener", `${what} holds a value that cannot be copied between tabs`),
  );
  if (note.kind === "done") return [{ kind: "failed", id: note.id, error }];
  if (!event) return [{ kind: "error", error }];
  return [
    { kind: "error", error },
    { kind: "gap", gap: { reason: "extension-failed", channels: [event.channel] } },
  ];
}
