import type { BayeuxGap } from "@tidewire/bayeux-client/core";
import { type ConnectionState, TidewireError } from "@tidewire/transport";
import type { ChannelOptions, Subscriber } from "./channel-types.js";
import type { Store } from "./store.js";

/** A component's latest functions. */
export interface ChannelListeners extends ChannelOptions {
  handler(data: unknown, message: unknown): unknown;
}

/** A filter or a final slash leaves an empty one, which counts as the end. */
const segmentsOf = (channel: string): string[] => channel.split(/\?.*|\//).slice(1);

/** A gap names subscriptions or an event's own channel, so either side may be the wildcard. */
const overlap = ([a, ...ours]: string[], [b, ...theirs]: string[]): boolean =>
  a && b
    ? a === "**" || b === "**" || ((a === b || a === "*" || b === "*") && overlap(ours, theirs))
    : !a && !b;

/**
 * One component's subscription, as the error that ended it. `listeners` gives nothing once the component has moved
 * on, which is sooner than a framework gets round to unsubscribing.
 */
export function channelStore(
  client: Subscriber | null | undefined,
  channel: string | null | undefined,
  listeners: () => ChannelListeners | undefined,
): Store<TidewireError | undefined> {
  let failure: TidewireError | undefined;
  let subscriptions = 0;
  return {
    get: () => failure,
    subscribe(onChange) {
      // An empty name is a mistake, for the client to refuse.
      if (!client || typeof channel !== "string") return () => {};
      const controller = new AbortController();
      const { signal } = controller;
      const active = (): ChannelListeners | undefined => (signal.aborted ? undefined : listeners());
      const onError = (error: TidewireError): unknown => error !== failure && active()?.onError?.(error);
      const fail = (error: TidewireError): void => {
        if (failure || signal.aborted) return;
        failure = error;
        onChange();
        active()?.onError?.(error);
      };
      const onState = (state: ConnectionState, cause?: TidewireError): unknown =>
        state === "closed" && fail(cause ?? new TidewireError("closed", "The client was closed"));
      const onGap = (gap: BayeuxGap): unknown => {
        const channels = gap.channels.filter((each) => overlap(segmentsOf(channel), segmentsOf(each)));
        return channels.length && active()?.onGap?.({ ...gap, channels });
      };

      failure = undefined;
      client.on("state", onState);
      client.on("gap", onGap);
      // Any listener keeps the client's errors from the console.
      if (active()?.onError) client.on("error", onError);
      const subscribing = client.subscribe(
        channel as never,
        (data, message) => active()?.handler(data, message),
        { signal },
      );
      void subscribing.then(() => {
        // React stops the effects of what it hides, and keeps the state, which is now behind.
        if (!signal.aborted && subscriptions++) onGap({ reason: "unsubscribed", channels: [channel] });
        active()?.onSubscribed?.();
      }, fail);
      return () => {
        controller.abort();
        client.off("state", onState);
        client.off("gap", onGap);
        client.off("error", onError);
        // This comes after the present commit, so a successor on the same channel keeps the server's subscription.
        subscribing.then((subscription) => subscription.unsubscribe()).catch(() => {});
      };
    },
  };
}
