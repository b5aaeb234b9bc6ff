import { ack, publishWithoutHandshake, replay, timesync } from "@tidewire/bayeux-client";
import { describe, expect, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { newClient, TRANSPORTS } from "./support.js";

const WAYS = [
  ...TRANSPORTS.map((transport) => [transport, { transports: [transport] }]),
  ["the draft", { dialect: "0.1", auth: { authUser: "a" } }],
];

describe.each(WAYS)("%s", (_, options) => {
  test("publishes, and calls services that answer or fail", async () => {
    const { urls } = await startServer({
      bayeux: { services: { "/service/fail": async () => JSON.parse("{") } },
    });
    const { client, listenTo } = newClient(urls.bayeux, options);
    const received = await listenTo("/a/*");
    await Promise.all([null, 0, "é😀", { a: [] }].map((data) => client.publish("/a/b", data)));
    await expect.poll(() => received).toEqual([null, 0, "é😀", { a: [] }]);
    expect(await Promise.all([client.call("/service/echo", 1), client.call("/service/echo", 2)])).toEqual([
      1, 2,
    ]);
    await expect(client.call("/service/fail", 1)).rejects.toMatchObject({ code: "refused", status: 500 });
    await expect(client.call("/service/none", 1)).rejects.toMatchObject({ status: 404 });
  });

  test("a client that falls too far behind is told", async () => {
    const { urls } = await startServer({ bayeux: { maxQueued: 10 } });
    const { client, listenTo, gaps } = newClient(urls.bayeux, options);
    await listenTo("/a");
    await client.connect();
    const sender = newClient(urls.bayeux).client;
    await Promise.all(Array.from({ length: 11 }, () => sender.publish("/a", 1)));
    await expect.poll(() => gaps).toEqual([{ reason: "session-lost", channels: ["/a"] }]);
  });
});

test.each([
  [["websocket"], "eventsource"],
  [["websocket", "eventsource"], "long-polling"],
])("with %j blocked it uses %s, and the socket again after the next drop", async (blocked, expected) => {
  const { urls, faults } = await startServer();
  for (const transport of blocked) faults.refuse(403, { transport });
  const { client, listenTo } = newClient(urls.bayeux);
  await listenTo("/a");
  await client.publish("/a", 1);
  expect(client.transport).toBe(expected);
  faults.clear();
  await expect.poll(() => (client.transport === "websocket" ? "websocket" : faults.drop())).toBe("websocket");
});

test.each([
  ...TRANSPORTS.map((transport) => [
    `ack over ${transport}`,
    () => ({ transports: [transport], extensions: [ack()] }),
    "drop",
    0,
  ]),
  ["replay", () => ({ extensions: [replay()] }), "forget", 0],
  ["the draft's last id", () => ({ dialect: "0.1" }), "drop", 1],
])("%s recovers what a dead connection swallowed", async (_, options, fault, gapCount) => {
  const { urls, faults } = await startServer();
  const { listenTo, gaps } = newClient(urls.bayeux, options());
  const received = await listenTo("/a");
  await publishWithoutHandshake(urls.bayeux, "/a", { n: 1 });
  await expect.poll(() => received.length).toBe(1);
  faults.stall({ existingOnly: true });
  await publishWithoutHandshake(urls.bayeux, "/a", { n: 2 });
  faults[fault]();
  await expect.poll(() => received.map(({ n }) => n)).toEqual([1, 2]);
  expect(gaps.length).toBeLessThanOrEqual(gapCount);
});

test("a restarted process resumes from its store, or hears that it cannot", async () => {
  const { urls } = await startServer({ bayeux: { replayEvents: 2 } });
  const store = new Map();
  const run = async (numbers, count) => {
    for (const n of numbers) await publishWithoutHandshake(urls.bayeux, "/a", { n });
    const { client, listenTo, gaps } = newClient(urls.bayeux, { extensions: [replay({ from: -2, store })] });
    const received = await listenTo("/a");
    await expect.poll(() => received.length).toBe(count);
    await client.close();
    return [received.map(({ n }) => n), gaps.map(({ reason }) => reason)];
  };
  expect(await run([1], 1)).toEqual([[1], []]);
  expect(await run([2, 3], 2)).toEqual([[2, 3], []]);
  expect(await run([4, 5, 6], 2)).toEqual([[5, 6], ["stale-cursor"]]);
});

test("timesync hears from the server", async () => {
  const replies = [];
  const extensions = [timesync(), { incoming: ({ ext }) => void replies.push(ext?.timesync) }];
  await newClient((await startServer()).urls.bayeux, { extensions }).client.connect();
  expect(Object.keys(replies[0])).toEqual(["tc", "ts", "p", "a"]);
});

test("the two dialects hear each other, and the server can address or subscribe a draft client", async () => {
  const services = { "/service/join": (channel, caller) => caller.subscribe(channel) };
  const { urls } = await startServer({ bayeux: { services } });
  const [old, current] = [newClient(urls.bayeux, { dialect: "0.1" }), newClient(urls.bayeux)];
  const heard = [
    await old.listenTo("/a"),
    await current.listenTo("/a/*"),
    await old.listenTo("/meta/clients/*"),
  ];
  const unasked = [];
  old.client
    .on("subscription", (channel) => unasked.push(channel))
    .on("unmatched", ({ data }) => unasked.push(data));
  await old.client.call("/service/join", "/z");
  await old.client.publish("/a/b", "old");
  for (const channel of ["/a/b", `/meta/clients/${old.client.clientId}`, "/z"])
    await current.client.publish(channel, "new");
  await expect
    .poll(() => [...heard, unasked])
    .toEqual([["old", "new"], ["old", "new"], ["new"], ["/z", "new"]]);
  await old.client.ping();
  expect((await old.client.status()).subscriptions).toEqual([
    `/meta/clients/${old.client.clientId}`,
    "/a",
    "/z",
  ]);
});
