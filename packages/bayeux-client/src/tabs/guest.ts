import { Pending, TidewireError } from "@tidewire/transport";
import { asTidewireError } from "@tidewire/transport/internal";
import { NOT_HANDLED } from "../session/entries.js";
import type { BayeuxMessage } from "../wire/message.js";
import { weigh } from "./copy.js";
import type { Feeds, Taker } from "./feeds.js";
import type { Step } from "./history.js";
import type { Ask, Tell } from "./notes.js";
import { packError } from "./packed-error.js";
import type { Port } from "./port.js";
import type { Uplink } from "./uplink.js";

/** A tab with this much unread is sent away, since the browser would queue for it without limit. */
const MAX_UNREAD_BYTES = 64 * 1024 * 1024;
const RECEIPT_BYTES = 1024 * 1024;
/** Events past this many that a tab has not finished with count as unhandled. */
const MAX_UNFINISHED = 100_000;

/** What a guest asks of its leader. */
export interface GuestHost {
  readonly uplink: Uplink;
  readonly feeds: Feeds;
  /** Resolves once the tabs' subscriptions have been handed to the session. */
  readonly gathered: Promise<void>;
  /** Its publishes outlast the tab, but not the term. */
  readonly requests: Set<AbortController>;
  onRenewed(): void;
  /** This error has gone to the tab that it concerns. */
  onRefused(error: TidewireError): void;
  onGone(): void;
}

/** One tab as its leader sees it: carries out what it asks, and tells it what follows. */
export class Guest {
  readonly #port: Port<Ask, Tell>;
  readonly #host: GuestHost;
  readonly #takers = new Map<number, Taker>();
  readonly #requests = new Map<number, AbortController>();
  readonly #unfinished = new Map<number, (outcome: unknown) => void>();
  /** By subscription, for the events that it had from earlier leaders. */
  readonly #inherited = new Map<number, (isHandled: boolean) => void>();
  #lastTicket = 0;
  #writtenBytes = 0;
  #announcedBytes = 0;
  #readBytes = 0;
  #isGone = false;

  constructor(port: Port<Ask, Tell>, host: GuestHost) {
    this.#port = port;
    this.#host = host;
    port.open({
      take: (asks) => asks.forEach((ask) => this.#isGone || this.#obey(ask)),
      onBroken: () => this.dismiss(),
      replace: (note) => {
        if (note.kind === "event" && note.ticket)
          this.#obey({ kind: "finished", ticket: note.ticket, isHandled: false });
        return uncopied(note);
      },
    });
    port.send({ kind: "welcome" });
  }

  get channels(): Set<string> {
    return new Set([...this.#takers.values()].map(({ channel }) => channel));
  }

  tell(note: Tell): void {
    if ("event" in note) this.#writtenBytes += weigh(note.event);
    this.#port.send(note);
    if (this.#writtenBytes - this.#announcedBytes < RECEIPT_BYTES) return;
    // By what was announced before this note, so that one large event is not too many.
    if (this.#announcedBytes - this.#readBytes > MAX_UNREAD_BYTES) return this.dismiss();
    this.#port.send({ kind: "written", bytes: (this.#announcedBytes = this.#writtenBytes) });
  }

  /** Drops the tab's subscriptions. If it lives, it comes back and finds out what it has missed. */
  dismiss(): void {
    if (this.#isGone) return;
    this.#isGone = true;
    for (const taker of this.#takers.values()) this.#host.feeds.remove(taker);
    for (const finish of this.#unfinished.values()) finish(NOT_HANDLED);
    for (const pass of this.#inherited.values()) pass(false);
    this.#host.onGone();
    this.#port.send({ kind: "bye" });
    this.#port.close();
  }

  #obey(ask: Ask): void {
    const { uplink, feeds, gathered } = this.#host;
    switch (ask.kind) {
      case "subscribe":
        return this.#subscribe(ask);
      case "passed":
        this.#inherited.get(ask.id)?.(ask.isHandled);
        return void this.#inherited.delete(ask.id);
      case "renewed":
        return this.#host.onRenewed();
      case "unsubscribe":
        return this.#answer(ask.id, () => {
          const done = new Pending<void>();
          const taker = this.#takers.get(ask.subscription);
          this.#takers.delete(ask.subscription);
          if (taker) feeds.remove(taker, done);
          return taker && done.promise;
        });
      case "send":
        return this.#answer(ask.id, (signal) =>
          uplink.desk.sender.send(ask.parcel, { signal, timeoutMs: ask.timeoutMs }),
        );
      case "ready":
        return this.#answer(ask.id, async (signal) => {
          await gathered;
          await uplink.ready(signal);
          this.tell({ kind: "session", facts: uplink.facts });
        });
      case "cancel":
        return this.#requests.get(ask.id)?.abort();
      case "finished":
        this.#unfinished.get(ask.ticket)?.(ask.isHandled ? undefined : NOT_HANDLED);
        return void this.#unfinished.delete(ask.ticket);
      case "wake":
        return uplink.wake();
      case "read":
        return void (this.#readBytes = ask.bytes);
      case "bye":
        return this.dismiss();
    }
  }

  #subscribe({ id, channel, cursor }: Extract<Ask, { kind: "subscribe" }>): void {
    const taker: Taker = {
      channel,
      cursor,
      finished: new Promise((resolve) => (cursor ? this.#inherited.set(id, resolve) : resolve(true))),
      take: (step) => this.#deliver(id, step),
      confirm: (position, isResumed) => this.tell({ kind: "confirmed", id, cursor: position, isResumed }),
      end: (error) => {
        this.#takers.delete(id);
        this.#host.onRefused(error);
        this.tell({ kind: "ended", id, error: packError(error) });
      },
      miss: (reason) => this.tell({ kind: "gap", gap: { reason, channels: [channel] } }),
    };
    this.#takers.set(id, taker);
    this.#host.feeds.add(taker);
    // Catching up can be more than the tab has room for.
    if (this.#isGone) this.#host.feeds.remove(taker);
  }

  #deliver(id: number, { event, key, cursor }: Step): unknown {
    const isTracked = event && this.#host.uplink.desk.isTracked && this.#unfinished.size < MAX_UNFINISHED;
    const ticket = isTracked ? ++this.#lastTicket : undefined;
    const finished = ticket ? new Promise((resolve) => this.#unfinished.set(ticket, resolve)) : NOT_HANDLED;
    this.tell({ kind: "event", id, event, key, cursor, ticket });
    return finished;
  }

  #answer(id: number, work: (signal: AbortSignal) => Promise<BayeuxMessage | void> | undefined): void {
    const request = new AbortController();
    const { requests } = this.#host;
    this.#requests.set(id, request);
    requests.add(request);
    const settle = (note: Tell): void => {
      this.#requests.delete(id);
      requests.delete(request);
      if (!request.signal.aborted) this.tell(note);
    };
    new Promise<BayeuxMessage | void>((resolve) => resolve(work(request.signal))).then(
      (reply) => settle({ kind: "done", id, reply: reply ?? undefined }),
      (thrown: unknown) => settle({ kind: "failed", id, error: packError(asTidewireError(thrown)) }),
    );
  }
}

/** A hook has left something in a message that cannot go to another tab, such as a function. */
function uncopied(note: Tell): Tell[] {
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
