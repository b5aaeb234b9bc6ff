// Compiled, never run. Each expected error would vanish, and so fail the check, if its type were `any`.
import { BayeuxClient } from "tidewire/bayeux";
import { useConnectionState } from "tidewire/vue";
import { useChannel } from "tidewire/vue/bayeux";
import { useLiveResource } from "tidewire/vue/liveresource";

const bayeux = new BayeuxClient<{ "/count": number }>("/");

export function useAll() {
  useChannel(
    () => bayeux,
    "/count",
    (data) => data.toFixed(),
  );
  // @ts-expect-error not in the map
  useChannel(bayeux, "/other", () => {});
  // @ts-expect-error not a state
  useConnectionState(bayeux).value satisfies "up";
  const { value, items } = useLiveResource<{ name: string }>(() => "/");
  // @ts-expect-error it may not have arrived
  void value.value.name;
  return items;
}
