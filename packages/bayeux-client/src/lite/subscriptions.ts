import { type OperationOptions, Pending, type TidewireError } from "@tidewire/transport";
import { retryDelayMs } from "@tidewire/transport/internal";
import { coveringNames, isService, SUBSCRIBE, UNSUBSCRIBE } from "../wire/channel.js";
import { MESSAGE_TOO_BIG } from "../wire/limits.js";
import type { BayeuxEvent } from "../wire/message.js";
import { mayPass } from "./replies.js";
import type { Session } from "./session.js";

/** One call of `subscribe`. */
export interface Listener {
  /** Undefined once it has unsubscribed, which an earlier handler can do during an event. */
  handler: ((data: never, event: never) => unknown) | undefined;
  /** Settles when the server first confirms or refuses. */
  readonly confirmed: Pending<void>;
}

interface Entry {
  readonly listeners: Set<Listener>;
  /** The request that is under way. There is one at a time, since a server may run two in either order. */
  asking?: Promise<void> | undefined;
  /** How often in a row the server has said "not now". */
  refusals: number;
}

/** After this many in a row the app is told, and the client goes on asking. */
const PATIENT_REFUSALS = 3;

/** Whether the app has been told that it is subscribed. */
const isStanding = ({ listeners }: Entry): boolean =>
  [...listeners].some(({ confirmed }) => confirmed.settled);

/** What the app listens to, and the requests that make the present session agree. */
export class Subscriptions {
  readonly #entries = new Map<string, Entry>();
  readonly #onGap: (channel: string, error?: TidewireError) => void;
  #session: Session | undefined;

  /** `onGap` is told of a standing subscription that was renewed late, or with `error`, of one that the server will not take. */
  constructor(onGap: (channel: string, error?: TidewireError) => void) {
    this.#onGap = onGap;
  }

  get channels(): string[] {
    return [...this.#entries.keys()];
  }

  /** Resolves once the server has answered for every channel. */
  renewOn(session: Session): Promise<unknown> {
    this.#session = session;
    return Promise.all(this.channels.map((channel) => this.#sync(channel)));
  }

  add(channel: string, listener: Listener): void {
    const entry = this.#entries.get(channel) ?? { listeners: new Set(), refusals: 0 };
    this.#entries.set(channel, entry);
    entry.listeners.add(listener);
    void this.#sync(channel);
  }

  /** Resolves once the server has been told, or cannot be. */
  async remove(channel: string, listener: Listener, options?: OperationOptions): Promise<void> {
    this.#entries.get(channel)?.listeners.delete(listener);
    listener.handler = undefined;
    const told = this.#sync(channel);
    const pending = new Pending<void>(options);
    void told.then(() => pending.resolve());
    return pending.promise;
  }

  /** Ends all of a channel's listeners. Returns whether it was standing, and so has a gap to be told of. */
  end(channel: string, reason: TidewireError): boolean {
    const entry = this.#entries.get(channel);
    if (!entry) return false;
    const wasStanding = isStanding(entry);
    for (const { confirmed } of entry.listeners) confirmed.reject(reason);
    this.#entries.delete(channel);
    this.#session?.subscribed.delete(channel);
    return wasStanding;
  }

  match({ channel }: BayeuxEvent): Listener[] {
    return coveringNames(channel).flatMap((name) => [...(this.#entries.get(name)?.listeners ?? [])]);
  }

  async #sync(channel: string): Promise<void> {
    const entry = this.#entries.get(channel);
    if (!entry || entry.asking) return entry?.asking;
    const session = this.#session?.attempt.endedBy ? undefined : this.#session;
    const isWanted = entry.listeners.size > 0;
    // A service's messages are addressed to one client, so the server needs no subscription.
    if (isService(channel) || isWanted === !!session?.subscribed.has(channel)) {
      if (!isWanted) this.#entries.delete(channel);
      for (const { confirmed } of entry.listeners) confirmed.resolve();
    } else if (session) await (entry.asking = this.#ask(session, channel, entry, isWanted));
  }

  async #ask(session: Session, channel: string, entry: Entry, isWanted: boolean): Promise<void> {
    const { attempt, subscribed } = session;
    const error = await session
      .ask({ channel: isWanted ? SUBSCRIBE : UNSUBSCRIBE, subscription: channel, ext: attempt.target?.ext })
      .then(
        () => undefined,
        (thrown: TidewireError) => thrown,
      );
    entry.asking = undefined;
    if (!isWanted) subscribed.delete(channel);
    else if (!error) {
      subscribed.add(channel);
      if (entry.refusals && isStanding(entry)) this.#onGap(channel);
      entry.refusals = 0;
    } else if (!attempt.endedBy || error.status === MESSAGE_TOO_BIG) {
      // A fault of the server's is no proof that a subscription which it once took is gone for good.
      if (mayPass(error) && (error.status !== 500 || isStanding(entry))) {
        attempt.after(
          retryDelayMs(entry.refusals, attempt.endpoint.backoff, Math.random),
          () => void this.#sync(channel),
        );
        if (entry.refusals++ === PATIENT_REFUSALS) this.#onGap(channel, error);
      } else if (this.end(channel, error)) this.#onGap(channel, error);
      return;
    }
    // The app may have changed its mind meanwhile.
    return this.#sync(channel);
  }
}
