import type { BayeuxGap } from "@tidewire/bayeux-client/core";
import { type ConnectionState, TidewireError } from "@tidewire/transport";
import { afterCommit, createStore, type Store } from "../base/store.js";
import type { ChannelClient, ChannelHandler, ChannelOptions, IfKnown } from "./types.js";

/** A filter or a final slash leaves an empty one, which counts as the end. */
const segmentsOf = (channel: string): string[] => channel.split(/\?.*|\//).slice(1);

/** A gap names subscriptions or an event's own channel, so either side may be the wildcard. */
const overlap = ([a, ...ours]: string[], [b, ...theirs]: string[]): boolean =>
  a && b
    ? a === "**" || b === "**" || ((a === b || a === "*" || b === "*") && overlap(ours, theirs))
    : !a && !b;

/**
 * Calls `handler` for each event on a channel or wildcard, while the store has a listener. With a null client or channel
 * it does nothing. `error` is what ended the subscription: a refusal, an invalid channel, or the client's closing.
 * A function as `options` is asked each time that one is needed.
 */
export function channelStore<const Name extends string, Channels extends object = Record<string, unknown>>(
  client: ChannelClient<Channels> | null | undefined,
  channel: IfKnown<Channels, Name> | null | undefined,
  handler: ChannelHandler<Channels, Name>,
  options?: ChannelOptions | (() => ChannelOptions | undefined),
): Store<{ readonly error: TidewireError | undefined }>;
export function channelStore(
  client: ChannelClient<object> | null | undefined,
  channel: string | null | undefined,
  handler: (data: never, message: never) => unknown,
  options?: ChannelOptions | (() => ChannelOptions | undefined),
): Store<{ readonly error: TidewireError | undefined }> {
  const latest = (): ChannelOptions | undefined => (typeof options === "function" ? options() : options);
  let snapshot: { readonly error: TidewireError | undefined } = { error: undefined };
  let isWatched = false;
  let subscriptions = 0;
  /** Set while a subscription stands, or is asked for. */
  let unsubscribe: (() => void) | undefined;

  function subscribe(changed: () => void): void {
    // An empty name is a mistake, for the client to refuse.
    if (!client || typeof channel !== "string") return;
    const controller = new AbortController();
    const { signal } = controller;
    /** What comes with no listener ends the subscription at once, so that one who returns is told of the gap. */
    const ifWatched =
      <Args extends unknown[]>(action: (...args: Args) => unknown) =>
      (...args: Args): unknown =>
        !signal.aborted && (isWatched ? action(...args) : unsubscribe?.());
    const fail = ifWatched((error: TidewireError) => {
      if (snapshot.error) return undefined;
      snapshot = { error };
      changed();
      return latest()?.onError?.(error);
    });
    const onState = (state: ConnectionState, cause?: TidewireError): unknown =>
      state === "closed" && fail(cause ?? new TidewireError("closed", "The client was closed"));
    const onError = ifWatched(
      (error: TidewireError) => error !== snapshot.error && latest()?.onError?.(error),
    );
    const onGap = ifWatched((gap: BayeuxGap) => {
      const channels = gap.channels.filter((each) => overlap(segmentsOf(channel), segmentsOf(each)));
      return channels.length && latest()?.onGap?.({ ...gap, channels });
    });
    // What the handler has built up is behind by then, as when React shows again what it had hidden.
    const gapIfRenewed = ifWatched(
      () => subscriptions++ && onGap({ reason: "unsubscribed", channels: [channel] }),
    );
    const onSubscribed = ifWatched(() => latest()?.onSubscribed?.());

    if (snapshot.error) snapshot = { error: undefined };
    client.on("state", onState);
    client.on("gap", onGap);
    // Any listener keeps the client's errors from the console.
    if (latest()?.onError) client.on("error", onError);
    const subscribing = client.subscribe(channel as never, ifWatched(handler) as never, { signal });
    // Each by itself, so that a callback that throws keeps no other from its turn.
    for (const step of [gapIfRenewed, onSubscribed]) subscribing.then(step, fail).catch(console.error);
    unsubscribe = () => {
      unsubscribe = undefined;
      controller.abort();
      client.off("state", onState);
      client.off("gap", onGap);
      client.off("error", onError);
      subscribing.then((subscription) => subscription.unsubscribe()).catch(() => {});
    };
  }

  return createStore(
    () => snapshot,
    (changed) => {
      isWatched = true;
      if (snapshot.error) unsubscribe?.();
      if (!unsubscribe) subscribe(changed);
      return () => {
        isWatched = false;
        // A listener who returns at once has missed nothing, and a successor keeps the server's subscription.
        afterCommit(() => isWatched || unsubscribe?.());
      };
    },
  );
}
