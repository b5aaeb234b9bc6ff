import type { TidewireError } from "@tidewire/transport";
import { useInsertionEffect, useMemo } from "react";
import { type ChannelListeners, channelStore } from "./common/channel.js";
import type { ChannelClient, ChannelHandler, ChannelOptions, IfKnown } from "./common/channel-types.js";
import { useStore } from "./use-store.js";

/**
 * Calls the latest `handler` for each event on a channel or wildcard, while the component is mounted. A null client or
 * channel pauses it. `error` is what ended the subscription: a refusal, an invalid channel, or the client's closing.
 */
export function useChannel<const Name extends string, Channels extends object = Record<string, unknown>>(
  client: ChannelClient<Channels> | null | undefined,
  channel: IfKnown<Channels, Name> | null | undefined,
  handler: ChannelHandler<Channels, Name>,
  options?: ChannelOptions,
): { readonly error: TidewireError | undefined } {
  const [store, latest] = useMemo(() => {
    const latest: { listeners?: ChannelListeners } = {};
    return [channelStore(client, channel, () => latest.listeners), latest] as const;
  }, [client, channel]);
  // It runs in the commit itself, so no event of the old channel can slip in after the new one is shown.
  useInsertionEffect(() => {
    latest.listeners = { ...options, handler };
    return () => (latest.listeners = undefined);
  });
  return { error: useStore(store, undefined) };
}
