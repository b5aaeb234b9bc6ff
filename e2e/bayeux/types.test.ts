import { expect, test } from "vitest";
import { typeErrors } from "../support/type-check.js";

test("the channel map types data, wildcards and services", () => {
  const program = `
    import { BayeuxClient } from "@tidewire/bayeux-client";
    interface Channels {
      "/chat/room": { text: string };
      "/chat/room/typing": boolean;
      "/prices/*": number;
      "/service/add": (terms: number[]) => number;
    }
    const client = new BayeuxClient<Channels>("/");
    client.subscribe("/chat/*", (data) => data satisfies { text: string });
    client.subscribe("/chat/**", (data) => (typeof data === "boolean" ? data : data.text));
    client.subscribe("/prices/" + "eur" as \`/prices/\${string}\`, (data) => data.toFixed());
    client.publish("/prices/eur", 1);
    (await client.call("/service/add", [1])).toFixed();
    for await (const { data } of client.messages("/chat/room?lang=en")) data.text;
    new BayeuxClient("/").publish(String(1), 1);
    // @ts-expect-error it may be the boolean
    client.subscribe("/chat/**", (data) => data.text);
    // @ts-expect-error wrong data
    client.publish("/chat/room", { text: 1 });
    // @ts-expect-error unknown channel
    client.subscribe("/news", () => {});
    // @ts-expect-error wrong request
    client.call("/service/add", "1");
    // @ts-expect-error untyped data is unknown
    new BayeuxClient("/").subscribe("/a", (data) => data.text);`;
  expect(typeErrors({ "channels.ts": program })).toEqual([]);
});

test("a channel that is written as a template is typed, in every method and client", () => {
  const usesOf = (client) => `
    ${client}.subscribe(\`/chat/\${room}\`, (data) => data.text);
    for await (const { data } of ${client}.messages(\`/chat/\${id}\`)) data.text;
    ${client}.publish(\`/teams/\${room}/typing\`, { who: "ada" });
    (await ${client}.call(\`/service/\${room}\`, [1])).toFixed();
    ${client}.publish(\`\${room}/lobby\`, { text: "the start may be /chat" });
    ${client}.publish(\`/\${room}/lobby\`, { text: "so may this" });
    ${client}.subscribe(room, () => {});
    // @ts-expect-error another channel's data
    ${client}.publish(\`/chat/\${room}\`, { who: "ada" });
    // @ts-expect-error misspelt
    ${client}.publish(\`/chta/\${room}\`, { text: "hi" });
    // @ts-expect-error misspelt, and an optional entry does not hide that
    ${client}.subscribe(\`/chta/\${room}\`, () => {});
    // @ts-expect-error too deep for one star
    ${client}.subscribe(\`/chat/\${room}/typing\`, () => {});
    // @ts-expect-error not the request
    ${client}.call(\`/service/\${room}\`, { text: "hi" });`;
  const program = `
    import { BayeuxClient } from "@tidewire/bayeux-client";
    import * as core from "@tidewire/bayeux-client/core";
    import { SharedBayeuxClient } from "@tidewire/bayeux-client/shared";
    interface Channels {
      "/chat/*": { text: string };
      "/teams/**": { who: string };
      "/status"?: string;
      "/service/*": (terms: number[]) => number;
    }
    declare const main: BayeuxClient<Channels>, small: core.BayeuxClient<Channels>, shared: SharedBayeuxClient<Channels>;
    declare const room: string, id: number, untyped: BayeuxClient;
    const say = <Id extends string>(id: Id) => untyped.publish(\`/chat/\${id}\`, 1);
    const sayTyped = <Id extends string>(id: Id) => main.publish(\`/chat/\${String(id)}\`, { text: "hi" });
    ${["main", "small", "shared"].map(usesOf).join("")}`;
  expect(typeErrors({ "templates.ts": program })).toEqual([]);
});

test("the types say that JSON has no undefined", () => {
  const program = `
    import { BayeuxClient } from "@tidewire/bayeux-client";
    declare const client: BayeuxClient<{
      "/note": string | undefined;
      "/service/find": (name?: string) => { id: number } | undefined;
      "/service/now": (nothing: void) => number;
    }>;
    client.call("/service/now", null);
    const found = await client.call("/service/find", "ada");
    found?.id;
    // @ts-expect-error our server answers null
    if (found !== undefined) found.id;
    // @ts-expect-error it would be refused
    client.call("/service/find", undefined);
    // @ts-expect-error so would this
    client.publish("/note", undefined);`;
  expect(typeErrors({ "undefined.ts": program })).toEqual([]);
});

test("a program for the lite client has the same types with the full one", () => {
  const program = (entry) => `
    import { BayeuxClient, BayeuxError, type BayeuxGap, type BayeuxOptions, type BayeuxSubscription } from "${entry}";
    import { useConnectionState } from "@tidewire/react";
    import { useChannel } from "@tidewire/react/bayeux";
    interface Channels {
      "/chat/*": { text: string };
      "/service/add": (terms: number[]) => number;
    }
    const options: BayeuxOptions = { ext: async () => ({ key: "k" }), queue: { maxCount: 1 } };
    await using client = new BayeuxClient<Channels>("/", options);
    useConnectionState(client);
    useChannel(client, "/chat/room", (data) => data.text);
    client.on("gap", (gap: BayeuxGap) => gap.channels).on("error", (error) => error instanceof BayeuxError && error.args);
    (await client.subscribe("/chat/room", (data) => data.text)) satisfies BayeuxSubscription;
    (await client.call("/service/add", [1], { timeoutMs: 1 })).toFixed();
    // @ts-expect-error wrong data
    client.publish("/chat/room", { text: 1 });
    // @ts-expect-error unknown channel
    client.subscribe("/news", () => {});`;
  const lacking = `
    import { BayeuxClient } from "@tidewire/bayeux-client/lite";
    // @ts-expect-error only the full client has it
    new BayeuxClient("/", { headers: {} });
    new BayeuxClient<{ "/a/*": number; "/b": string }>("/").subscribe(\`/a/\${String(1)}\`, (data) => data.toFixed());`;
  expect(
    typeErrors({
      "lite.ts": program("@tidewire/bayeux-client/lite"),
      "full.ts": program("@tidewire/bayeux-client"),
      "lacking.ts": lacking,
    }),
  ).toEqual([]);
});
