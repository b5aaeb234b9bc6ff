import type { TidewireError } from "@tidewire/transport";
import { decode } from "../hooks/pipeline.js";
import { isMeta } from "../wire/channel.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import type { Context } from "./context.js";
import { type Listener, NOT_HANDLED } from "./entries.js";
import type { Gaps } from "./gaps.js";
import type { Subscriptions } from "./subscriptions.js";

/** Whether an extension wants to know when the app has finished with each event. */
export const tracksHandling = ({ extensions }: Context): boolean =>
  extensions.some((each) => each.dispatched);

/** Calls a handler or feeds a loop. Resolves, once that is done with the event, with whether it handled it. */
export function handOver({ guard }: Context, listener: Listener, event: BayeuxEvent): Promise<boolean> {
  const outcome = new Promise((resolve) => resolve(listener.take(event)));
  guard(() => outcome);
  return outcome.then(
    (result) => result !== NOT_HANDLED,
    () => false,
  );
}

/** Takes each event to its handlers and loops, and notes a gap for those that it cannot reach. */
export class Delivery {
  readonly #context: Context;
  readonly #subscriptions: Subscriptions;
  readonly #gaps: Gaps;
  readonly #isTracked: boolean;

  constructor(context: Context, subscriptions: Subscriptions, gaps: Gaps) {
    this.#context = context;
    this.#subscriptions = subscriptions;
    this.#gaps = gaps;
    this.#isTracked = tracksHandling(context);
  }

  dispatch(event: BayeuxEvent): void {
    const { extensions, connection, emit } = this.#context;
    let listeners = this.#listenersFor(event.channel);
    const isUnmatched = listeners.length === 0;
    for (const extension of extensions) listeners = extension.screen?.(event, listeners) ?? listeners;
    if (!isUnmatched) this.deliver(event, listeners);
    else if (connection.state !== "closed") {
      const decoded = this.#decode(event);
      if (decoded) emit("unmatched", decoded);
    }
  }

  deliver(event: BayeuxEvent, listeners: readonly Listener[]): void {
    const { extensions, connection, guard } = this.#context;
    const isClosed = (): boolean => connection.state === "closed";
    if (listeners.length === 0) return;
    if (isClosed()) return this.#noteUnhandled(listeners);
    const outcomes: (Promise<boolean> | false)[] | undefined = this.#isTracked ? [] : undefined;
    // One that is refused counts as handled: the app has been told, and a replay would only bring it back.
    const decoded = this.#decode(event);
    if (decoded)
      for (const listener of listeners) {
        // An earlier handler may have closed the client, or unsubscribed this one.
        if (isClosed()) this.#noteUnhandled([listener]);
        if (isClosed() || !this.#subscriptions.has(listener)) outcomes?.push(false);
        else if (outcomes) outcomes.push(handOver(this.#context, listener, decoded));
        else guard(listener.take, decoded);
      }
    if (!outcomes) return;
    const handled = Promise.all(outcomes).then((all) => !all.includes(false));
    for (const extension of extensions) guard(() => extension.dispatched?.(event, handled));
  }

  /** A hook has thrown on this. If it is an event, the app will not get it. */
  hookFailed(error: TidewireError, channel: string | undefined): void {
    this.#context.report(error);
    if (channel) this.#context.emit("gap", { reason: "extension-failed", channels: [channel] });
  }

  /** These have arrived, and will never be dispatched. */
  abandon(messages: readonly BayeuxMessage[]): void {
    for (const { channel, data } of messages)
      if (channel && data !== undefined) this.#noteUnhandled(this.#listenersFor(channel));
  }

  #decode(event: BayeuxEvent): BayeuxEvent | void {
    try {
      return decode(this.#context, event);
    } catch (thrown) {
      this.hookFailed(thrown as TidewireError, event.channel);
    }
  }

  #listenersFor(channel: string): readonly Listener[] {
    // No wildcard covers /meta.
    return isMeta(channel) ? [] : this.#subscriptions.match(channel);
  }

  #noteUnhandled(listeners: readonly Listener[]): void {
    const channels = listeners.map(({ channel }) => channel);
    this.#gaps.note("connection-lost", channels, true);
  }
}
