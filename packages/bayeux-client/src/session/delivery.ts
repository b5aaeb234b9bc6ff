import type { BayeuxExtension, Checker } from "../hooks/extension.js";
import { isMeta } from "../wire/channel.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import { type Listener, NOT_HANDLED } from "./entries.js";
import type { GapTracker } from "./gap-tracker.js";
import type { Subscriptions } from "./subscriptions.js";

/** What a delivery asks of its client. */
export interface DeliveryHost {
  readonly extensions: readonly BayeuxExtension[];
  readonly checker: Checker | undefined;
  readonly subscriptions: Subscriptions;
  readonly gaps: GapTracker;
  isClosed(): boolean;
  /** Runs the app's code, and reports what it throws or rejects with. */
  guard(work: (event: BayeuxEvent) => unknown, event: BayeuxEvent): void;
  onUnmatched(event: BayeuxEvent): void;
}

/** Takes each event to its handlers and loops, and notes a gap for those that it cannot reach. */
export class Delivery {
  /** Whether an extension wants to know when the app has finished with each event. */
  readonly isTracked: boolean;
  readonly #host: DeliveryHost;

  constructor(host: DeliveryHost) {
    this.#host = host;
    this.isTracked = host.extensions.some((extension) => extension.dispatched);
  }

  dispatch(event: BayeuxEvent): void {
    const host = this.#host;
    let listeners = this.#listenersFor(event.channel);
    const isUnmatched = listeners.length === 0;
    for (const extension of host.extensions) listeners = extension.screen?.(event, listeners) ?? listeners;
    if (!isUnmatched) this.deliver(event, listeners);
    else if (!host.isClosed()) {
      const admitted = this.#admit(event);
      if (admitted) host.onUnmatched(admitted);
    }
  }

  deliver(event: BayeuxEvent, listeners: readonly Listener[]): void {
    const host = this.#host;
    if (listeners.length === 0) return;
    if (host.isClosed()) return this.#noteUnhandled(listeners);
    const outcomes: unknown[] | undefined = this.isTracked ? [] : undefined;
    // One that is refused counts as handled: the app has been told, and a replay would only bring it back.
    const admitted = this.#admit(event);
    if (admitted)
      for (const listener of listeners) {
        // An earlier handler may have closed the client, or unsubscribed this one.
        const isClosed = host.isClosed();
        if (isClosed || !host.subscriptions.has(listener)) {
          if (isClosed) this.#noteUnhandled([listener]);
          outcomes?.push(NOT_HANDLED);
        } else if (outcomes) {
          const outcome = new Promise((resolve) => resolve(listener.take(admitted)));
          host.guard(() => outcome, event);
          outcomes.push(outcome.catch(() => NOT_HANDLED));
        } else host.guard(listener.take, admitted);
      }
    if (!outcomes) return;
    const handled = Promise.all(outcomes).then((all) => !all.includes(NOT_HANDLED));
    for (const extension of host.extensions) host.guard(() => extension.dispatched?.(event, handled), event);
  }

  /** These have arrived, and will never be dispatched. */
  abandon(messages: readonly BayeuxMessage[]): void {
    for (const { channel, data } of messages)
      if (channel && data !== undefined) this.#noteUnhandled(this.#listenersFor(channel));
  }

  /** Only now, since a schema may strip what `screen` and the draft know an event by. */
  #admit(event: BayeuxEvent): BayeuxEvent | undefined {
    const { checker } = this.#host;
    return checker ? checker.admit(event) : event;
  }

  #listenersFor(channel: string): readonly Listener[] {
    // No wildcard covers /meta.
    return isMeta(channel) ? [] : this.#host.subscriptions.match(channel);
  }

  #noteUnhandled(listeners: readonly Listener[]): void {
    const channels = listeners.map(({ channel }) => channel);
    this.#host.gaps.note("connection-lost", channels, true);
  }
}
