import { MbwsClient } from "@tidewire/mbws-client";
import { expect, test, vi } from "vitest";
import { fakeWebSockets } from "../../transport/test/support/fake-socket.js";
import { scripted, tick } from "./support/scripted.js";

test("a mock with no bufferedAmount is taken to hold nothing", async () => {
  let reads = 0;
  // Bounded, since the fault is a loop that no timer interrupts.
  const get = () => (++reads < 1000 ? undefined : 0);
  const { WebSocket } = fakeWebSockets((socket) =>
    Object.defineProperty(socket, "bufferedAmount", { get }).accept(),
  );
  const client = new MbwsClient("ws://127.0.0.1/mbws", { WebSocket, protocol: "mblws" });
  await client.send({ to: "q", body: "a" });
  await client.close();
  expect(reads).toBeLessThan(20);
});

test("a send through a replacement that writes at once resolves while the app's timers stand still", async () => {
  const { accept, send } = scripted({ protocol: "mblws" });
  const socket = await accept();
  socket.bufferedAmount = 10;
  const sent = send("a");
  socket.bufferedAmount = 0;
  vi.useRealTimers();
  await expect.poll(() => sent.status).toBe("resolved");
});

test.each([
  ["never answered is a gap once the time for closing is up", () => {}, ["connection-lost"]],
  ["answered is none", (socket) => socket.drop(1000), []],
])("on MBLWS, a close frame that is %s", async (_, answer, expected) => {
  const { client, accept, send, gaps } = scripted({ protocol: "mblws" });
  const socket = await accept();
  send("a");
  socket.close = () => (socket.readyState = 2);
  await client.close();
  await tick(1999);
  answer(socket);
  expect(gaps).toEqual([]);
  await tick(1);
  expect([gaps, vi.getTimerCount()]).toEqual([expected, 0]);
});
