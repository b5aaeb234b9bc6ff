import { once } from "node:events";
import { createServer } from "node:http";
import { MbwsClient } from "@tidewire/mbws-client";
import { expect, onTestFinished, test, vi } from "vitest";
import WebSocket, { WebSocketServer } from "ws";
import { listen } from "../support/listen.js";
import { runProgram } from "../support/program.js";

/** A bare broker. `accepted` gives its first socket, with all that arrives on it. */
async function bareBroker(options = {}) {
  const server = createServer();
  const accepted = once(new WebSocketServer({ server, ...options }), "connection").then(([socket]) => {
    const frames = [];
    socket.on("message", (data) =>
      `${data}` === "1 0 0 " ? socket.send("1 2 c10 ") : frames.push(`${data}`),
    );
    return { socket, frames, closed: new Promise((resolve) => socket.on("close", resolve)) };
  });
  return { url: (await listen(server)).origin, accepted };
}

async function connected(clientOptions, brokerOptions) {
  const { url, accepted } = await bareBroker(brokerOptions);
  const client = new MbwsClient(url, clientOptions);
  const gaps = [];
  client.on("gap", ({ reason }) => gaps.push(reason)).on("error", () => {});
  onTestFinished(() => client.close());
  await client.connect();
  return { client, gaps, ...(await accepted) };
}

test.each([10, 8_000_000])("MBLWS: a process may exit once a send of %i bytes has resolved", async (size) => {
  const { url, accepted } = await bareBroker();
  await runProgram(`
    import { MbwsClient } from "@tidewire/mbws-client";
    await new MbwsClient("${url}", { protocol: "mblws" }).send({ to: [], body: "x".repeat(${size}) });
    process.exit();
  `);
  const { frames, closed } = await accepted;
  await closed;
  expect(frames.map(({ length }) => length)).toEqual([size + 8]);
});

test.each([
  ["answers a ping", true, []],
  ["shows no sign of having them", false, ["connection-lost"]],
])("MBLWS: sends at close, to a broker that %s", async (_, autoPong, expected) => {
  const { client, gaps, socket } = await connected(
    { protocol: "mblws", closeTimeoutMs: autoPong ? 5000 : 50 },
    { autoPong },
  );
  await client.send({ to: "q", body: "a" });
  socket.pong("unasked");
  await client.close();
  expect(gaps).toEqual(expected);
});

test("MBLWS: sends that a pong has confirmed are no gap when the link dies at close", async () => {
  const { client, gaps, socket } = await connected({ protocol: "mblws" });
  await client.send({ to: "q", body: "a" });
  await once(socket, "ping");
  socket.ping();
  await once(socket, "pong");
  socket.pause();
  await client.close();
  expect(gaps).toEqual([]);
});

test("MBLWS: a send that is cut off on its way out rejects", async () => {
  const { client, socket } = await connected({ protocol: "mblws" });
  socket.pause();
  const sent = client.send({ to: "q", body: new Uint8Array(15_000_000) });
  await new Promise(setImmediate);
  socket.terminate();
  await expect(sent).rejects.toMatchObject({ code: "outcome-unknown" });
});

test("MBLWS: a send that finds the socket dead goes on the next", async () => {
  const streams = [];
  class Watched extends WebSocket {
    constructor(...args) {
      super(...args);
      this.on("upgrade", (response) => streams.push(response.socket));
    }
  }
  const { client } = await connected({ protocol: "mblws", WebSocket: Watched, backoff: { maxMs: 1 } });
  streams[0].destroy();
  await client.send({ to: "q", body: "a" });
  expect(streams).toHaveLength(2);
});

test("what was handled is acknowledged before ws closes over an oversized frame", async () => {
  const { client, socket, frames, closed } = await connected({ maxMessageBytes: 100 });
  client.subscribe(() => {});
  for (const body of ["a", "x".repeat(100)]) socket.send(`3 0 0 0 ${body}`);
  expect([await closed, frames]).toEqual([1009, ["2 1 "]]);
});

test("an acknowledgement may wait behind the parts of one message", async () => {
  const { client, socket } = await connected();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const sent = client.send({ to: "q", body: "a" }, { timeoutMs: 50_000 });
  for (const part of ["3 0 0 0 ", ..."abcd"]) {
    await new Promise((resolve) => socket.send(part, { fin: part === "d" }, resolve));
    for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
    vi.advanceTimersByTime(4000);
    expect(client.state).toBe("open");
  }
  socket.send("2 1 ");
  await sent;
});

test("a property that the app keeps does not keep its frame", async () => {
  const { url, accepted } = await bareBroker();
  void accepted.then(({ socket }) =>
    socket.on(
      "message",
      (data) => `${data}`.endsWith("more") && socket.send(`3 0 0 1 2 id20 ${"x".repeat(2 ** 20)}`),
    ),
  );
  const program = `
    import { MbwsClient } from "@tidewire/mbws-client";
    const client = new MbwsClient("${url}", { protocol: "mblws" });
    const [loop, ids] = [client.messages(), []];
    while (ids.length < 40) {
      await client.send({ to: "q", body: "more" });
      ids.push((await loop.next()).value.properties[0][1]);
    }
    gc();
    console.log(process.memoryUsage().heapUsed / 2 ** 20);
    process.exit(ids.length - 40);
  `;
  expect(Number(await runProgram(program, { flags: ["--expose-gc"] }))).toBeLessThan(30);
});
