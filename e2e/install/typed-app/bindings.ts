// Compiled, never run. Each expected error would vanish, and so fail the check, if its type were `any`.
import { BayeuxClient, type ChannelsOf, validate } from "tidewire/bayeux";
import * as core from "tidewire/bayeux/core";
import { SharedBayeuxClient } from "tidewire/bayeux/shared";
import { MbwsClient } from "tidewire/mbws";
import { useConnectionState } from "tidewire/react";
import { useChannel } from "tidewire/react/bayeux";
import { useLiveResource } from "tidewire/react/liveresource";

declare const length: {
  "~standard": {
    version: 1;
    validate(value: unknown): { value: number };
    types?: { input: string; output: number };
  };
};
const schemas = { "/length/*": length };
type Channels = ChannelsOf<typeof schemas>;

export const checked = new BayeuxClient<Channels>("/", { extensions: [validate(schemas)] });
const small = new core.BayeuxClient<Channels>("/", { transports: [core.websocket] });
export const shared = new SharedBayeuxClient<Channels>("/", { name: "ada" });

export function useAll() {
  // @ts-expect-error a publish takes the schema's input
  void checked.publish("/length/a", 1);
  useChannel(checked, "/length/a", (data) => data.toFixed());
  useChannel(small, "/length/a", (data) => data.toFixed());
  useChannel(shared, "/length/a", (data) => data.toFixed());
  // @ts-expect-error not in the map
  useChannel(checked, "/other", () => {});
  // @ts-expect-error not a state
  useConnectionState(new MbwsClient("/")) satisfies "up";
  const { value, items } = useLiveResource<{ name: string }>("/", { key: 1 });
  // @ts-expect-error it may not have arrived
  void value.name;
  return items;
}
