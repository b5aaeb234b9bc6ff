import { connect } from "node:net";
import { BayeuxClient, publishWithoutHandshake } from "@tidewire/bayeux-client";
import { expect, onTestFinished, test } from "vitest";
import { startServer } from "./support/start.js";

test.each([
  [250_000, 201],
  [250_001, 400],
])("JSON of %i values gets %i", async (count, status) => {
  const { urls } = await startServer();
  const body = JSON.stringify(new Array(count).fill(0));
  expect((await fetch(`${urls.liveresource}/a/b`, { method: "PUT", body })).status).toBe(status);
});

test.each([
  [1000, 1001],
  [1001, 0],
])("with %i pipelined requests behind the first, %i are answered", async (waiting, answered) => {
  const { port } = await startServer();
  const socket = connect(port, "127.0.0.1").on("error", () => undefined);
  const start = "GET /a HTTP/1.1\r\nhost:a\r\n";
  let text = "";
  socket
    .on("data", (chunk) => (text += chunk))
    .write(`${start}\r\n`.repeat(waiting) + `${start}connection:close\r\n\r\n`);
  await new Promise((resolve) => socket.on("close", resolve));
  expect(text.split("HTTP/1.1 404").length - 1).toBe(answered);
});

test("of Bayeux clients that together are too far behind, the furthest gets a gap and the rest their events", async () => {
  const { urls } = await startServer({ bayeux: { timeoutMs: 20 } });
  let paused = undefined;
  let resume;
  const held = new Set();
  const outcomes = { "/far": [], "/near": [] };
  for (const [channel, outcome] of Object.entries(outcomes)) {
    const client = new BayeuxClient(urls.bayeux, {
      transports: ["long-polling"],
      connectTimeoutMs: 60_000,
      backoff: { baseMs: 1 },
      async fetch(url, init) {
        if (paused) held.add(channel);
        await paused;
        return fetch(url, init);
      },
    });
    onTestFinished(() => client.close());
    client.on("gap", ({ reason }) => outcome.push(reason));
    await client.subscribe(channel, () => outcome.push("event"));
  }
  paused = new Promise((resolve) => (resume = resolve));
  await expect.poll(() => held.size).toBe(2);
  for (const channel of ["/far", "/far", "/near"]) {
    await publishWithoutHandshake(urls.bayeux, channel, "x".repeat(11 * 2 ** 20));
  }
  resume();
  await expect.poll(() => outcomes).toEqual({ "/far": ["session-lost"], "/near": ["event"] });
});
