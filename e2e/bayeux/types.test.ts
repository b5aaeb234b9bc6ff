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
