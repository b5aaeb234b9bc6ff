import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { BlueRpcClient, objectStream, octetStream } from "@tidewire/bluerpc-client";
import { bluerpc, createRealtime } from "@tidewire/server";
import { startTestServer } from "@tidewire/test-server";
import BlueRPC from "blue-rpc-protocol";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { collect } from "../../packages/bluerpc-client/test/support/frames.js";
import { listen } from "../support/listen.js";

const file = randomBytes(10 * 1024 * 1024 + 1);
const digest = (pieces) => createHash("sha256").update(Buffer.concat(pieces)).digest("hex");
const fileStream = () => Readable.from([file], { objectMode: false });
const VALUE = {
  text: "é€😀",
  list: [1, -1.5, true, null, 1_700_000_000_123],
  big: 2n ** 60n,
  long: "a".repeat(20_000),
};

/** Methods that run on both servers. */
function sharedMethods() {
  const seen = { notes: [], waiting: false, aborted: false, source: undefined, uploadFailed: false };
  const methods = {
    echo: (param) => param,
    note: (param) => void seen.notes.push(param),
    fail: () => Promise.reject(Object.assign(new BlueRPC.KnownError("No"), { status: 403 })),
    async wait(_, { signal }) {
      seen.waiting = true;
      await once(signal, "abort");
      seen.aborted = true;
    },
    store: async ({ file, rows }) => Promise.all([collect(file).then(digest), collect(rows)]),
    async swallow(stream) {
      seen.waiting = true;
      await collect(stream).catch(() => (seen.uploadFailed = true));
    },
    fetch: () => ({ file: fileStream(), rows: Readable.from([{ a: 1 }, "b"]), none: Readable.from([]) }),
    endless: () =>
      (seen.source = new Readable({
        objectMode: true,
        read() {
          setImmediate(() => this.push(1));
        },
      })),
    broken: () =>
      new Readable({
        read() {
          this.destroy(new Error("Broke"));
        },
      }),
  };
  return { seen, methods };
}

async function oursOnTheirs() {
  const { seen, methods } = sharedMethods();
  const http = createServer();
  await BlueRPC.listen({ methods, server: http, host: "127.0.0.1", port: 0 });
  const rpc = new BlueRpcClient(`ws://127.0.0.1:${http.address().port}`);
  onTestFinished(async () => {
    await rpc.close();
    http.close();
  });
  return {
    seen,
    rpc,
    call: (method, param, signal) => rpc.call(method, param, { signal }),
    notify: (method, param) => rpc.notify(method, param),
    keysOf: (error) => error.data,
  };
}

async function theirsOnOurs() {
  const { seen, methods } = sharedMethods();
  const server = await startTestServer({ bluerpc: { methods } });
  const client = BlueRPC.createClient(server.urls.bluerpc);
  onTestFinished(async () => {
    client.cancel();
    await server.close();
  });
  return {
    seen,
    call: client.invoke.bind(client),
    notify: client.notify.bind(client),
    keysOf: (error) => error,
  };
}

describe.each([
  ["our client on the blue-rpc-protocol server", oursOnTheirs],
  ["the blue-rpc-protocol client on our server", theirsOnOurs],
])("%s", (_, setUp) => {
  test("values, nested Errors and notifications", async () => {
    const { call, notify, seen, keysOf } = await setUp();
    await notify("note", "hello");
    expect([await call("echo", VALUE), seen.notes]).toEqual([VALUE, ["hello"]]);
    const [bytes, error] = await call("echo", [Uint8Array.of(1), Object.assign(new Error("a"), { n: 1 })]);
    expect([[...bytes], error.message, keysOf(error).n]).toEqual([[1], "a", 1]);
  });

  test("failures", async () => {
    const { call, keysOf } = await setUp();
    const error = await call("fail", null).catch((thrown) => thrown);
    expect([error.message, keysOf(error).status]).toEqual(["No", 403]);
    const source = new Readable({ read() {} });
    await expect(call("absent", source)).rejects.toThrow(/not found/i);
    await expect.poll(() => source.destroyed).toBe(true);
  });

  test.each([
    ["wait", () => null, "aborted"],
    ["swallow", () => new Readable({ read() {} }), "uploadFailed"],
  ])("cancelling %s", async (method, param, effect) => {
    const { call, seen } = await setUp();
    const controller = new AbortController();
    const result = call(method, param(), controller.signal);
    await expect.poll(() => seen.waiting).toBe(true);
    controller.abort();
    await expect(result).rejects.toMatchObject({ name: "AbortError" });
    await expect.poll(() => seen[effect]).toBe(true);
  });

  test("streams up", async () => {
    const { call } = await setUp();
    const reply = await call("store", { file: fileStream(), rows: Readable.from([{ a: 1 }, "b"]) });
    expect(reply).toEqual([digest([file]), [{ a: 1 }, "b"]]);
  });

  test("streams down", async () => {
    const reply = await (await setUp()).call("fetch", null);
    const [pieces, ...rest] = await Promise.all([reply.file, reply.rows, reply.none].map(collect));
    expect([digest(pieces), ...rest]).toEqual([digest([file]), [{ a: 1 }, "b"], []]);
  });

  test("a stream that is cancelled, and one that fails", async () => {
    const { call, seen } = await setUp();
    for await (const item of await call("endless", null)) if (item === 1) break;
    await expect.poll(() => seen.source.destroyed).toBe(true);
    await expect(call("broken", null).then(collect)).rejects.toThrow("Broke");
  });
});

test("the blue-rpc-protocol server takes wrapped streams, and answers the probe that confirms a notification", async () => {
  const { rpc } = await oursOnTheirs();
  const gap = vi.fn();
  rpc.on("gap", gap);
  expect(await rpc.call("store", { file: octetStream([]), rows: objectStream([1]) })).toEqual([
    digest([]),
    [1],
  ]);
  await rpc.notify("note");
  await rpc.close();
  expect(gap).not.toHaveBeenCalled();
});

test("the blue-rpc-protocol client ignores our server's notice of a drain, and finishes its stream", async () => {
  const source = new Readable({ objectMode: true, read() {} });
  const routes = { "/rpc": bluerpc({ methods: { feed: () => source } }) };
  const realtime = createRealtime({ routes, authenticate: () => ({ id: "ada" }) });
  const server = createServer();
  realtime.attach(server);
  const client = BlueRPC.createClient(`ws://127.0.0.1:${(await listen(server)).port}/rpc`);
  onTestFinished(() => void client.cancel());
  const items = collect(await client.invoke("feed", null));
  const drained = realtime.close();
  await expect(client.invoke("feed", null)).rejects.toMatchObject({ code: "unavailable" });
  source.push("last");
  source.push(null);
  expect(await items).toEqual(["last"]);
  await drained;
});
