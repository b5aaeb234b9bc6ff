import { expect, test } from "vitest";
import { typeErrors } from "./support/type-check.js";

const CLIENTS = `
  import { BayeuxClient } from "@tidewire/bayeux-client";
  import * as core from "@tidewire/bayeux-client/core";
  import { SharedBayeuxClient } from "@tidewire/bayeux-client/shared";
  interface Channels {
    "/chat/*": { text: string };
    "/count": number;
    "/service/whois": (name: string) => { online: boolean };
  }
  declare const main: BayeuxClient<Channels>, small: core.BayeuxClient<Channels>, shared: SharedBayeuxClient<Channels>;
  declare class Subclass extends BayeuxClient<Channels> {}
  declare const derived: Subclass;
  declare const untyped: BayeuxClient, perhaps: BayeuxClient<Channels> | undefined, room: string;`;

const usesOf = (client) => `
  useConnectionState(${client});
  useChannel(${client}, \`/chat/\${room}\`, ({ text }, { data }) => text.length + data.text.length);
  useChannel(${client}, room ? "/count" : null, (count) => count.toFixed(), { onGap: (gap) => gap.channels[0] });
  useChannel(${client}, "/service/whois", ({ online }) => online satisfies boolean);
  // @ts-expect-error not in the map
  useChannel(${client}, "/nowhere", () => {});
  // @ts-expect-error not this channel's data
  useChannel(${client}, "/count", (count: string) => count);
  // @ts-expect-error no such member
  useChannel(${client}, "/chat/*", (data) => data.missing);`;

const programFor = (framework, more) => `${CLIENTS}
  import { useConnectionState } from "@tidewire/${framework}";
  import { useChannel } from "@tidewire/${framework}/bayeux";
  import { useLiveResource } from "@tidewire/${framework}/liveresource";
  ${["main", "small", "shared", "derived", "perhaps"].map(usesOf).join("")}
  useChannel(untyped, room, (data) => {
    // @ts-expect-error unknown
    data.text;
  });
  // @ts-expect-error not a client
  useChannel({}, "/count", () => {});
  // @ts-expect-error no such option
  useLiveResource("/", { wait: 1 });
  ${more}`;

const REACT = `
  const { value, items, error } = useLiveResource<{ name: string }>(async () => "/", { format: { id: ({ name }) => name } });
  [value?.name, items.get("a")?.name, error?.code] satisfies (string | undefined)[];
  // @ts-expect-error a snapshot is not to be changed
  items.clear();`;

const VUE = `
  import { computed, ref, shallowRef } from "vue";
  ${["shallowRef(main)", "ref(main)", "() => shared", "computed(() => perhaps)"].map(usesOf).join("")}
  useChannel(main, () => \`/chat/\${room}\`, ({ text }) => text);
  // @ts-expect-error not in the map
  useChannel(main, ref("/nowhere" as const), () => {});
  useChannel(main, computed(() => (room ? "/count" : null)), (count) => count.toFixed());
  useChannel(main, ref("/count" as const), (count) => count.toFixed());
  useChannel(main, () => (room ? "/count" : null), (count) => count.toFixed());
  // @ts-expect-error not in the map
  useChannel(main, () => "/nowhere", () => {});
  useLiveResource<{ name: string }>(ref("/"), () => ({ key: room })).value.value?.name.length;
  useLiveResource(() => async () => "/");
  // @ts-expect-error a function is a getter
  useLiveResource(async () => "/");`;

const SCHEMAS = `
  import { BayeuxClient, type ChannelsOf, validate } from "@tidewire/bayeux-client";
  import { useChannel } from "@tidewire/react/bayeux";
  import * as v from "valibot";
  import { z } from "zod";
  const schemas = {
    "/chat/*": z.object({ text: z.string(), likes: z.number().default(0) }),
    "/length": v.pipeAsync(v.string(), v.transform((text) => text.length)),
    "/flag": v.boolean(),
    "/chat/typing": z.object({ who: z.string() }),
    "/chat/**": z.number(),
    "/service/whois": { request: z.string(), answer: v.object({ online: v.boolean() }) },
    "/service/log": z.string(),
  };
  const client = new BayeuxClient<ChannelsOf<typeof schemas>>("/", { extensions: [validate(schemas)] });
  client.publish("/chat/a", { text: "hi" });
  client.publish("/length", "four");
  client.publish("/flag", true);
  client.subscribe("/chat/a", ({ likes }) => likes.toFixed());
  useChannel(client, "/length", (length) => length.toFixed());
  (await client.call("/service/whois", "ada")).online satisfies boolean;
  // @ts-expect-error a publish takes the input
  client.publish("/length", 4);
  client.subscribe("/chat/typing", ({ who }) => who.trim());
  client.subscribe("/chat/a/b", (n) => n.toFixed());
  client.subscribe("/chat/*", (data) => ("who" in data ? data.who : data.text));
  // @ts-expect-error only its own schema applies
  client.publish("/chat/typing", { text: "hi" });
  // @ts-expect-error not the request
  client.call("/service/whois", 1);
  // @ts-expect-error nothing checks the answer
  (await client.call("/service/log", "a")).length;
  // @ts-expect-error no schema
  client.subscribe("/other", () => {});
  // @ts-expect-error not a schema
  validate({ "/a": 1 });`;

test("a wrong channel or wrong data is a compile error, with a map that is written or comes from schemas", () => {
  expect(
    typeErrors({
      "react.ts": programFor("react", REACT),
      "vue.ts": programFor("vue", VUE),
      "schemas.ts": SCHEMAS,
    }),
  ).toEqual([]);
});
