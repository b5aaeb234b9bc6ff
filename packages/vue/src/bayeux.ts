import { channelStore } from "@tidewire/store/bayeux";
import type { ChannelClient, ChannelHandler, ChannelOptions, IfKnown } from "@tidewire/store/internal";
import type { TidewireError } from "@tidewire/transport";
import { computed, type ComputedRef, type MaybeRefOrGetter, type Ref, toValue } from "vue";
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
  const name = channel as MaybeRefOrGetter<IfKnown<Channels, Name> | null | undefined>;
  const snapshot = useStore(
    () => [toValue(client), toValue(name)],
    (isCurrent) =>
      channelStore<Name, Channels>(
        toValue(client),
        toValue(name),
        // A ref changes at once, and the store is replaced only at the next flush.
        (data, message) => isCurrent() && handler(data, message),
        () => (isCurrent() ? options : undefined),
      ),
    { error: undefined },
  );
  return { error: computed(() => snapshot.value.error) };
}
