import { type Attempt, Pending, type TidewireError } from "@tidewire/transport";
import { retryDelayMs } from "@tidewire/transport/internal";
import type { BayeuxGap } from "../hooks/extension.js";
import { isDirect, SUBSCRIBE, trimmed, UNSUBSCRIBE } from "../wire/channel.js";
import type { Verdict } from "../wire/decision.js";
import type { Context } from "./context.js";
import { Entries, type Entry, isWanted, type Listener } from "./entries.js";
import type { Gaps } from "./gaps.js";
import { Postponed } from "./postponed.js";
import type { Request } from "./request.js";
import type { SendQueue } from "./send-queue.js";

/** The link that a request goes on. */
interface LinkHandle {
  readonly attempt: Attempt;
  conclude(verdict: Verdict): void;
}

/** What the app wants to be subscribed to, what the server has, and the requests that close the difference. */
export class Subscriptions {
  readonly #entries = new Entries();
  readonly #changed = new Set<Entry>();
  readonly #postponed: Postponed<Entry>;
  readonly #context: Context;
  readonly #queue: SendQueue;
  readonly #gaps: Gaps;
  /** After `endAll` the entries stay as they were, to tell which late events the app has missed. */
  #hasEnded = false;
  #openRequests = 0;
  #settled: Pending<void> | undefined;

  /** Its requests share the batches of `queue`. */
  constructor(context: Context, queue: SendQueue, gaps: Gaps) {
    this.#context = context;
    this.#queue = queue;
    this.#gaps = gaps;
    this.#postponed = new Postponed(
      (failures) => retryDelayMs(failures, context.connection.endpoint.backoff, Math.random),
      (due) => due.forEach((entry) => this.#touch(entry)),
    );
  }

  get hasChanges(): boolean {
    return this.#changed.size > 0;
  }

  add(listener: Listener): void {
    const { channel } = listener;
    const entry = this.#entries.get(channel) ?? this.#entries.create(channel);
    entry.listeners.add(listener);
    entry.unconfirmed.add(listener);
    this.#touch(entry);
  }

  has(listener: Listener): boolean {
    return !!this.#entries.get(listener.channel)?.listeners.has(listener);
  }

  isListening(channel: string): boolean {
    return !!this.#entries.get(channel)?.listeners.size;
  }

  /** `done` settles once the server has been told, if it has to be. */
  remove(listener: Listener, done?: Pending<void>): void {
    const entry = this.#entries.get(listener.channel);
    if (this.#hasEnded || !entry?.listeners.delete(listener)) return done?.resolve();
    // Where a subscribe makes the server send past events, a new listener needs one of its own.
    entry.mustLeave ||= entry.listeners.size === 0 && this.#context.extensions.some((each) => each.screen);
    entry.unconfirmed.delete(listener);
    if (done) entry.leaving.push(done);
    this.#touchWithSiblings(entry);
  }

  match(channel: string): readonly Listener[] {
    return this.#entries.match(channel, this.#context.rules, this.#touchWithSiblings);
  }

  /** The channels that the app counts on, or with `all`, has asked for. */
  channels(all: boolean): string[] {
    return (this.#hasEnded ? [] : this.#entries.all())
      .filter((entry) => entry.listeners.size > 0 && (all || entry.established || entry.hasEvents))
      .map((entry) => entry.channel);
  }

  /** The requests due now. At most one is open per channel. */
  *takeRequests(link: LinkHandle): Generator<Request> {
    const { ext, extIdentity, canRenewExt } = this.#context.credentials;
    for (const entry of this.#changed) {
      this.#changed.delete(entry);
      const wanted = isWanted(entry);
      const exposed = wanted
        ? []
        : this.#entries.siblings(entry).filter((each) => each.busy || each.onServer !== false);
      const renewsExt = canRenewExt && !entry.hasRenewedExt;
      const settle = (onServer: boolean | undefined): void => this.#release(entry, onServer, exposed);
      const giveUp = (error: TidewireError): void => {
        this.#postponed.delete(entry);
        if (wanted) this.#refused(entry, error);
        else if (entry.leaving.length === 0) this.#context.report(error);
        else for (const done of entry.leaving.splice(0)) done.reject(error);
        settle(false);
      };
      this.#openRequests++;
      entry.busy = true;
      entry.hasEvents = false;
      yield {
        channel: wanted ? SUBSCRIBE : UNSUBSCRIBE,
        fields: { subscription: wanted ? entry.channel : trimmed(entry.channel), ext },
        renewsExt,
        isRenewal: entry.established,
        resolve: () => settle(wanted),
        isEvident: () => wanted && !!entry.hasEvents,
        reject: (error, retry) => {
          if (retry === "after-backoff" && !this.#hasEnded) {
            entry.hasRenewedExt = false;
            // Being busy shows that the server has taken our credentials.
            this.#context.connection.credentialsAccepted();
            return this.#postpone(entry, error);
          }
          if (retry || this.#hasEnded || entry.retry || error.code === "outcome-unknown") {
            // Its handlers are gone either way, and the next link tells the server.
            for (const done of entry.leaving.splice(0)) done.resolve();
            return settle(undefined);
          }
          if (renewsExt) void this.#retryWithFreshExt(entry, link, extIdentity, error, giveUp);
          else giveUp(error);
        },
      };
    }
  }

  /** Resolves once the server has answered every change, or all have been ended. */
  async whenSettled(): Promise<void> {
    if (this.#isSettling()) await (this.#settled ??= new Pending()).promise;
  }

  #isSettling(): boolean {
    return !this.#hasEnded && (this.#changed.size + this.#openRequests > 0 || this.#postponed.isAwaited);
  }

  retry(channel: string): void {
    const entry = this.#entries.get(channel);
    if (entry?.busy) entry.retry = true;
  }

  /** The server changed a subscription by itself. Returns whether the app was listening there. */
  overrule(channel: string, onServer: boolean): boolean {
    const entry = this.#entries.get(channel);
    // Not marked as changed: we do not argue with the server until the next handshake.
    if (entry) entry.onServer = onServer;
    return !!entry?.listeners.size;
  }

  /** Nobody waits for an unsubscribe while there is no link; with `sessionLost`, the server has nothing of ours. */
  linkEnded(sessionLost: boolean): void {
    if (sessionLost) this.#stopPostponing();
    for (const entry of this.#entries.all()) {
      for (const done of entry.leaving.splice(0)) done.resolve();
      if (!sessionLost) continue;
      entry.onServer = false;
      entry.mustRenew = false;
      this.#touch(entry);
    }
  }

  endAll(error: TidewireError): void {
    this.linkEnded(false);
    const listeners = this.#entries.all().flatMap((entry) => [...entry.listeners]);
    this.#stopPostponing();
    this.#hasEnded = true;
    this.#changed.clear();
    this.#settled?.resolve();
    for (const listener of listeners) listener.end(error);
  }

  /** Lets go of the app's handlers, once nothing more can arrive. */
  clear(): void {
    this.#entries.clear();
  }

  /** Its request is over. `exposed` are the siblings that the request may have ended. */
  #release(entry: Entry, onServer: boolean | undefined, exposed: Entry[] = []): void {
    this.#openRequests--;
    entry.busy = entry.retry = false;
    entry.onServer = onServer;
    this.#renew(exposed);
    this.#touchWithSiblings(entry);
  }

  #postpone(entry: Entry, error: TidewireError): void {
    const isOverdue = this.#postponed.add(entry, error.retryAfterMs);
    if (isOverdue) for (const done of entry.leaving.splice(0)) done.resolve();
    this.#release(entry, entry.onServer);
    if (isOverdue) this.#context.report(error);
  }

  #stopPostponing(): void {
    const late = this.#postponed.overdue.filter(isWanted);
    this.#postponed.clear();
    this.#noteGap("session-lost", late);
  }

  /** For those that the app took for subscribed while they may not have been. It is told once they are. */
  #noteGap(reason: BayeuxGap["reason"], entries: Entry[]): void {
    if (entries.length === 0) return;
    this.#gaps.note(
      reason,
      entries.map(({ channel }) => channel),
    );
    void this.whenSettled().then(() => this.#queue.sender.isLinked && this.#gaps.announceIfOpen());
  }

  /** The token in `ext` may have aged since the handshake. */
  async #retryWithFreshExt(
    entry: Entry,
    link: LinkHandle,
    refusedExt: unknown,
    refusal: TidewireError,
    giveUp: (error: TidewireError) => void,
  ): Promise<void> {
    let hasChanged = false;
    let failure: TidewireError | undefined;
    try {
      hasChanged = await this.#context.credentials.renewExt(refusedExt, link.attempt);
    } catch (thrown) {
      failure = thrown as TidewireError;
    }
    // The next link brings an `ext` of its own.
    if (link.attempt.endedBy || this.#hasEnded) return this.#release(entry, entry.onServer);
    if (failure && entry.established) return this.#postpone(entry, failure);
    entry.hasRenewedExt = true;
    // The fault may then lie in the headers or the session.
    if (!hasChanged && refusal.code === "unauthorized") link.conclude({ error: refusal, sessionLost: true });
    else if (!hasChanged) {
      giveUp(refusal);
      return failure && this.#context.report(failure);
    }
    this.#release(entry, entry.onServer);
  }

  #refused(entry: Entry, error: TidewireError): void {
    const { established } = entry;
    const listeners = [...entry.listeners];
    entry.listeners.clear();
    entry.unconfirmed.clear();
    entry.established = false;
    for (const listener of listeners) listener.end(error);
    if (!established || listeners.length === 0) return;
    this.#context.report(error);
    this.#context.emit("gap", { reason: "unsubscribed", channels: [entry.channel] });
  }

  #renew(entries: Entry[]): void {
    const wanted = entries.filter((entry) => isWanted(entry) && !entry.isKeptApart);
    for (const entry of wanted) {
      entry.mustRenew = true;
      this.#touch(entry);
    }
    this.#noteGap("unsubscribed", wanted);
  }

  /** Whether a sibling is parked depends on this one. */
  readonly #touchWithSiblings = (entry: Entry): void => {
    // Before it, so that `whenSettled` waits for their requests too.
    for (const each of this.#entries.onSamePath(entry))
      if (each.listeners.size === 0 && !this.#changed.has(each)) this.#touch(each);
    this.#touch(entry);
  };

  /** Compares what the app wants with what the server has, and either queues a request or tells those who wait. */
  #touch(entry: Entry): void {
    if (entry.busy || this.#hasEnded || this.#entries.get(entry.channel) !== entry) return;
    if (entry.onServer === false) entry.mustLeave = false;
    if (entry.mustRenew) [entry.onServer, entry.mustRenew] = [undefined, false];
    const wanted = isWanted(entry);
    const isParked = !isDirect(entry.channel) && this.#entries.isParked(entry);
    const agreed = entry.onServer === wanted || isDirect(entry.channel) || isParked;
    if (agreed || wanted) for (const done of entry.leaving.splice(0)) done.resolve();
    if (agreed) {
      this.#changed.delete(entry);
      if (this.#postponed.delete(entry) && wanted) this.#noteGap("session-lost", [entry]);
      entry.established = wanted;
      entry.hasRenewedExt = false;
      for (const listener of entry.unconfirmed) listener.confirm?.();
      entry.unconfirmed.clear();
      if (!wanted && !isParked) this.#entries.delete(entry);
    } else if (!this.#postponed.isWaiting(entry)) this.#changed.add(entry);
    this.#queue.sender.flush();
    if (this.#isSettling()) return;
    this.#settled?.resolve();
    this.#settled = undefined;
  }
}
