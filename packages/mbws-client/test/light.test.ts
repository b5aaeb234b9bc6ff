import { expect, test, vi } from "vitest";
import { deliver, frameOf, scripted, statuses, tick, track } from "./support/scripted.js";

const light = (options) => scripted({ protocol: "mblws", ...options });

test("MBLWS sends no control frames, and ignores those it gets", async () => {
  const { client, accept, send } = light();
  const bodies = [];
  client.subscribe(({ body }) => bodies.push(body));
  const sent = send("out");
  const socket = await accept();
  socket.receive("1 2 c10 ");
  socket.receive("2 99 ");
  deliver(socket, "in");
  await tick(600_000);
  expect([socket.protocols, socket.sent]).toEqual([["MBLWS.huawei.com"], [frameOf("out")]]);
  expect([sent.status, bodies, socket.closedWith]).toEqual(["resolved", ["in"], undefined]);
});

test("each lost socket is a gap, and nothing is sent twice", async () => {
  const { accept, send, gaps } = light({ maxSilenceMs: 1000 });
  const first = await accept();
  send("a");
  first.drop();
  send("b");
  expect((await accept()).sent).toEqual([frameOf("b")]);
  await tick(1000);
  expect(gaps).toEqual(["connection-lost", "connection-lost"]);
});

test("a full socket holds sends back, and close waits for them", async () => {
  const { client, accept, send, gaps } = light({ window: { maxBytes: 100 } });
  const socket = await accept();
  socket.bufferedAmount = 88;
  const operations = [send("a"), send("bb"), track(client.close())];
  await tick(100);
  expect(socket.sent).toEqual([frameOf("a")]);
  expect(statuses(operations)).toEqual(["pending", "pending", "pending"]);
  socket.bufferedAmount = 0;
  await tick(100);
  expect(statuses(operations)).toEqual(["resolved", "resolved", "resolved"]);
  expect([socket.closedWith, gaps, vi.getTimerCount()]).toEqual([1000, [], 0]);
});

test("where reading cannot pause, a loop gets what fitted in the buffer and then throws limit", async () => {
  const { client, accept, gaps } = light({ buffer: { maxCount: 2 } });
  const loop = client.messages();
  const reads = [loop.next()];
  const socket = await accept();
  deliver(socket, "a", "b", "c");
  expect(client.state).toBe("open");
  deliver(socket, "d");
  reads.push(loop.next(), loop.next());
  expect((await Promise.all(reads)).map(({ value }) => value.body)).toEqual([..."abc"]);
  await expect(loop.next()).rejects.toMatchObject({ code: "limit" });
  expect([client.state, gaps]).toEqual(["closed", ["connection-lost"]]);
});

test("closing with messages that no handler has had is a gap", async () => {
  const { client, accept, gaps } = light();
  deliver(await accept(), "a");
  await client.close();
  expect(gaps).toEqual(["discarded"]);
});
