import { channelStore } from "@tidewire/store/bayeux";
import type { ChannelClient, ChannelHandler, ChannelOptions, IfKnown } from "@tidewire/store/internal";
import type { TidewireError } from "@tidewire/transport";
import { useInsertionEffect, useMemo } from "react";
import { useStore } from "./use-store.js";

const NO_ERROR = { error: undefined };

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
    const latest: { render?: ChannelOptions & { handler: typeof handler } } = {};
    const handle: typeof handler = (data, message) => latest.render?.handler(data, message);
    return [channelStore<Name, Channels>(client, channel, handle, () => latest.render), latest] as const;
  }, [client, channel]);
  // It runs in the commit itself, so no event of the old channel can slip in after the new one is shown.
  useInsertionEffect(() => {
    latest.render = { ...options, handler };
    return () => (latest.render = undefined);
  });
  return useStore(store, NO_ERROR);
}
