import type { TidewireError } from "@tidewire/transport";
import { type ComputedRef, type MaybeRefOrGetter, type Ref, toValue } from "vue";
import { channelStore } from "../../react/src/common/channel.js";
import type {
  ChannelClient,
  ChannelHandler,
  ChannelOptions,
  IfKnown,
} from "../../react/src/common/channel-types.js";
import { useStore } from "./use-store.js";

/** A ref or getter is checked from outside, since a check on what it gives would widen the name to `string`. */
type ChannelSource<Channels extends object, Name extends string> =
  | IfKnown<Channels, Name>
  | null
  | undefined
  | ({ readonly value: Name | null | undefined } & Omit<Ref, "value"> & IfKnown<Channels, Name, unknown>)
  | ((() => Name | null | undefined) & IfKnown<Channels, Name, unknown>);

/**
 * Calls `handler` for each event on a channel or wildcard, until the effect scope ends. A null client or channel pauses
 * it. `error` is what ended the subscription: a refusal, an invalid channel, or the client's closing.
 */
export function useChannel<const Name extends string, Channels extends object = Record<string, unknown>>(
  client: MaybeRefOrGetter<ChannelClient<Channels> | null | undefined>,
  channel: ChannelSource<Channels, Name>,
  handler: ChannelHandler<Channels, Name>,
  options?: ChannelOptions,
): { readonly error: ComputedRef<TidewireError | undefined> } {
  const name = channel as MaybeRefOrGetter<string | null | undefined>;
  const error = useStore(
    () => [toValue(client), toValue(name)],
    (isCurrent) =>
      channelStore(toValue(client), toValue(name), () => (isCurrent() ? { ...options, handler } : undefined)),
    undefined,
  );
  return { error };
}
