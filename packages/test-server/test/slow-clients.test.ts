import { once } from "node:events";
import { MbwsClient } from "@tidewire/mbws-client";
import { expect, onTestFinished, test, vi } from "vitest";
import WebSocket from "ws";
import { encode } from "../../bluerpc-client/test/support/frames.js";
import { startServer } from "./support/start.js";

/** A bare socket whose pongs are stuck behind other data, on a server whose heartbeat the test drives. */
async function dial(name, ...protocols) {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "setTimeout", "clearTimeout", "Date"] });
  onTestFinished(() => void vi.useRealTimers());
  const large = () => new Uint8Array(2 ** 20);
  const { urls } = await startServer({ bluerpc: { compression: false, methods: { large } } });
  const socket = new WebSocket(`${urls[name]}?consume=q`, protocols, { autoPong: false });
  const closed = once(socket, "close").then(() => false);
  await once(socket, "open");
  /** Resolves with whether the socket outlived the next heartbeat. */
  function beat() {
    vi.advanceTimersByTime(name === "mbws" ? 5000 : 3000);
    return Promise.race([once(socket, "ping").then(() => true), closed]);
  }
  async function beatsLeft() {
    let beats = 0;
    while (beats < 100 && (await beat())) beats++;
    return beats;
  }
  return { socket, beat, beatsLeft };
}

test("BlueRPC: the parts of a slow request restart the countdown", async () => {
  const { socket, beat } = await dial("bluerpc");
  for (let count = 0; count < 8; count++) {
    await new Promise((resolve) => socket.send(Buffer.of(0), { fin: false }, resolve));
    expect(await beat()).toBe(true);
  }
});

test("BlueRPC: pings that wait behind a large result do not count, until it has had its time", async () => {
  const { socket, beatsLeft } = await dial("bluerpc");
  socket.send(encode([0, 1, "large", null]));
  await once(socket, "message");
  expect(await beatsLeft()).toBe(12);
});

async function greeted() {
  const client = await dial("mbws", "MBWS.huawei.com");
  client.socket.send("1 0 0 ");
  await once(client.socket, "ping");
  return client;
}

test("MBWS: nor is a client silent while a large delivery may be on its way", async () => {
  const { socket, beatsLeft } = await greeted();
  socket.send(`3 1 1 q0 0 ${"x".repeat(2 ** 20)}`);
  await new Promise((resolve) => socket.on("message", (data) => data.length > 2 ** 20 && resolve()));
  expect(await beatsLeft()).toBe(11);
});

test.each([3_600_000, -3_600_000])(
  "MBWS: a clock stepped by %i ms does not change the limit on silence",
  async (ms) => {
    const { beatsLeft } = await greeted();
    vi.setSystemTime(Date.now() + ms);
    expect(await beatsLeft()).toBe(6);
  },
);

test("MBWS: a message that is too large for the broker fails alone", async () => {
  const { urls } = await startServer({ maxMessageBytes: 1000 });
  const [sender, consumer] = ["", "?consume=q"].map(
    (query) => new MbwsClient(urls.mbws + query, { backoff: { maxMs: 1 } }),
  );
  onTestFinished(() => Promise.all([sender.close(), consumer.close()]));
  const bodies = [];
  consumer.subscribe(({ body }) => void bodies.push(body));
  const sends = ["a", "x".repeat(2000), "b"].map((body) =>
    sender.send({ to: "q", body }).catch(({ code }) => code),
  );
  expect(await Promise.all(sends)).toEqual([undefined, "limit", undefined]);
  await expect.poll(() => bodies).toEqual(["a", "b"]);
});
