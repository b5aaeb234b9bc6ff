import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { BlueRpcClient, objectStream, octetStream } from "@tidewire/bluerpc-client";
import { startTestServer } from "@tidewire/test-server";
import { expect, onTestFinished, test, vi } from "vitest";
import WebSocket from "ws";
import { collect, endless } from "../../bluerpc-client/test/support/frames.js";

async function setUp(bluerpc = {}, options = {}) {
  const server = await startTestServer({ bluerpc });
  const sockets = [];
  class Watched extends WebSocket {
    constructor(...args) {
      super(...args);
      sockets.push(this.on("upgrade", (response) => (this.tcp = response.socket)));
    }
  }
  const rpc = new BlueRpcClient(server.urls.bluerpc, {
    WebSocket: Watched,
    backoff: { baseMs: 10 },
    ...options,
  });
  onTestFinished(async () => {
    await rpc.close();
    await server.close();
  });
  return { server, rpc, sockets };
}

test("echo sends streams back, in Errors too", async () => {
  const { rpc } = await setUp();
  const rows = objectStream([1, null, new Error("row")]);
  const error = Object.assign(new Error("a"), { file: new Blob(["abc"]) });
  const reply = await rpc.call("echo", { rows, again: rows, empty: objectStream([]), error });
  expect(reply.again).toBe(reply.rows);
  expect(await collect(reply.rows)).toMatchObject([1, null, { message: "row" }]);
  expect([await collect(reply.empty), await new Response(reply.error.data.file).text()]).toEqual([[], "abc"]);
});

test("upload and download move more than a window", async () => {
  const { rpc } = await setUp();
  const file = randomBytes(3_000_001);
  const sha256 = createHash("sha256").update(file).digest("hex");
  expect(await rpc.call("upload", { file: octetStream(file) })).toEqual({ bytes: file.length, sha256 });
  const bytes = Buffer.concat(await collect(await rpc.call("download", { bytes: 3_000_001 })));
  expect([bytes.length, bytes.every((byte, index) => byte === index % 256)]).toEqual([3_000_001, true]);
});

test("the ticker counts, and demo methods name a bad parameter", async () => {
  const { rpc } = await setUp();
  expect(await collect(await rpc.call("ticker", { count: 3, intervalMs: 1 }))).toEqual([1, 2, 3]);
  await expect(rpc.call("ticker", { count: -1 })).rejects.toThrow("count must be");
  await expect(rpc.call("upload", objectStream([1]))).rejects.toThrow("takes an Octet Stream");
});

test("a file that fails while the client connects fails the call, not the process", async () => {
  const { rpc } = await setUp();
  const call = rpc.call("upload", createReadStream(new URL("absent", import.meta.url)));
  await expect(call).rejects.toMatchObject({ code: "remote", data: { code: "ENOENT" } });
});

test("calls get through beside an endless upload", async () => {
  const source = endless(new Uint8Array(1 << 16));
  const { rpc } = await setUp();
  const controller = new AbortController();
  const upload = rpc.call("upload", octetStream(source), { signal: controller.signal });
  await expect.poll(() => source.reads).toBeGreaterThan(50);
  for (let count = 0; count < 10; count++) expect(await rpc.call("echo", count)).toBe(count);
  controller.abort();
  await expect(upload).rejects.toMatchObject({ name: "AbortError" });
  expect(source.cancelled).toBe(true);
});

test("large calls are deflated unless that is turned off, and Octet Streams never", async () => {
  const zeros = new Uint8Array(100_000);
  const written = async (options, method, param) => {
    const { rpc, sockets } = await setUp({}, options);
    await rpc.call(method, param);
    return sockets[0].tcp.bytesWritten;
  };
  expect(await written({}, "echo", zeros)).toBeLessThan(2000);
  expect(await written({ compression: false }, "echo", zeros)).toBeGreaterThan(100_000);
  expect(await written({}, "upload", octetStream(zeros))).toBeGreaterThan(100_000);
});

test("small and deflated messages keep their order", async () => {
  const { rpc } = await setUp();
  const order = [];
  const sizes = Array.from({ length: 200 }, (_, index) => (index % 7 === 3 ? 20_000 : index));
  await Promise.all(
    sizes.map((size) => rpc.call("echo", "a".repeat(size)).then((text) => order.push(text.length))),
  );
  expect(order).toEqual(sizes);
});

test("the last ping makes the next call take a new connection, and the idle close is quiet", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const { rpc, sockets } = await setUp();
  const states = [];
  rpc.on("state", (state, cause) => states.push(cause ?? state));
  const callAfterPings = async (pings) => {
    for (let count = 0; count < pings; count++) {
      vi.advanceTimersByTime(3000);
      await once(sockets.at(-1), "ping");
    }
    await rpc.call("echo");
    return sockets.length;
  };
  expect([await callAfterPings(0), await callAfterPings(2), await callAfterPings(3)]).toEqual([1, 1, 2]);
  vi.advanceTimersByTime(12_000);
  await once(sockets[1], "close");
  expect(states).toEqual(["connecting", "open", "idle", "connecting", "open", "idle"]);
  expect(await rpc.call("echo", 1)).toBe(1);
});

test("a failed connect does not poison the client, and a restart resends only what is safe", async () => {
  let runs = 0;
  const { rpc, server } = await setUp({
    methods: { flaky: () => (++runs > 2 ? runs : new Promise(() => {})) },
  });
  server.faults.refuse(503, { times: 2 });
  const calls = Promise.allSettled([rpc.call("flaky"), rpc.call("flaky", null, { idempotent: true })]);
  await expect.poll(() => runs).toBe(2);
  server.faults.forget();
  expect(await calls).toMatchObject([{ reason: { code: "outcome-unknown" } }, { value: 3 }]);
});

test("close waits until a notification has arrived", async () => {
  const log = vi.fn();
  const { rpc } = await setUp({ methods: { log } }, { headers: { authorization: "a" } });
  await rpc.notify("log", "bye");
  await rpc.close();
  expect(log.mock.calls).toMatchObject([["bye", { connection: { headers: { authorization: "a" } } }]]);
});
