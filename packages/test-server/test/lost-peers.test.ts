import { once } from "node:events";
import { BayeuxClient, publishWithoutHandshake, replay } from "@tidewire/bayeux-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { expect, test } from "vitest";
import WebSocket from "ws";
import { startServer } from "./support/start.js";

test("a replay cursor from before a restart is stale, however many events the new server has had", async () => {
  const store = new Map();
  const [heard, gaps] = [[], []];
  for (const numbers of [[1], [2, 3]]) {
    const server = await startServer();
    for (const n of numbers) await publishWithoutHandshake(server.urls.bayeux, "/a", { n });
    const client = new BayeuxClient(server.urls.bayeux, { extensions: [replay({ from: -2, store })] });
    client.on("gap", ({ reason }) => gaps.push(reason));
    await client.subscribe("/a", ({ n }) => heard.push(n));
    await expect.poll(() => heard).toContain(numbers.at(-1));
    await client.close();
  }
  expect({ heard, gaps }).toEqual({ heard: [1, 2, 3], gaps: ["stale-cursor"] });
});

test.each([
  ["has never answered a ping", 0],
  ["has stopped answering pings", 1],
])("an MBLWS consumer that %s gets no turn until it does", async (_, pongs) => {
  const { urls } = await startServer({ mbws: { heartbeatMs: 30 } });
  const silent = new WebSocket(`${urls.mbws}?consume=q`, "MBLWS.huawei.com", { autoPong: false });
  const taken = [];
  silent.on("message", (data) => taken.push(`${data}`.at(-1)));
  for (let pings = 0; pings < pongs + 4; pings++) {
    await once(silent, "ping");
    if (pings < pongs) silent.pong();
  }
  const live = new MbwsClient(`${urls.mbws}?consume=q`);
  const heard = [];
  live.subscribe(({ body }) => void heard.push(body));
  for (const body of "abcd") await live.send({ to: "q", body });
  await expect.poll(() => heard.length + taken.length).toBe(4);
  expect(taken).toEqual([]);
  await live.close();

  const sender = new MbwsClient(urls.mbws);
  await sender.send({ to: "q", body: "e" }).finally(() => sender.close());
  silent.on("ping", () => silent.pong());
  await expect.poll(() => taken).toEqual(["e"]);
  silent.terminate();
});
