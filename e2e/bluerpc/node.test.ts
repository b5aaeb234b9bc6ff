import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { expect, test, vi } from "vitest";
import WebSocket from "ws";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { runProgram } from "../support/program.js";

const withClient = (url, body) => `
  import { BlueRpcClient, objectStream } from "@tidewire/bluerpc-client";
  const rpc = new BlueRpcClient("${url}");
  ${body};
  process.exit();
`;

test.each([
  ["a notification", `await rpc.notify("count", "x")`, 1],
  ["a deflated notification", `await rpc.notify("count", "x".repeat(100_000))`, 100_000],
  [
    "closing on a notification's stream",
    `rpc.notify("count", objectStream([1, 2, 3])); await rpc.close()`,
    3,
  ],
])("a process may exit right after %s", async (_, body, expected) => {
  let counted = 0;
  async function count(items) {
    for await (const item of items) if (item) counted++;
  }
  const { urls } = await startServer({ bluerpc: { methods: { count } } });
  await runProgram(withClient(urls.bluerpc, body));
  await expect.poll(() => counted).toBe(expected);
});

test("an unread stream holds a few windows, however much its items grow when decoded", async () => {
  const page = Array(100).fill({});
  let pagesRead = 0;
  let markFull;
  const full = new Promise((resolve) => (markFull = resolve));
  async function* pages() {
    // Each takes 103 bytes on the wire.
    while (++pagesRead * 103 < 2 ** 20) yield page;
    markFull();
  }
  const { urls } = await startServer({ bluerpc: { methods: { pages, full: () => full } } });
  const body = `
    const used = () => (gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
    await rpc.call("echo");
    const before = used();
    globalThis.unread = await rpc.call("pages");
    await rpc.call("full");
    console.log((used() - before) / 2 ** 20)
  `;
  expect(Number(await runProgram(withClient(urls.bluerpc, body), { flags: ["--expose-gc"] }))).toBeLessThan(
    8,
  );
});

test("a notification that finds the socket dead goes on the next, once and with no gap", async () => {
  const log = vi.fn();
  const { urls } = await startServer({ bluerpc: { methods: { log } } });
  let tcp;
  class Watched extends WebSocket {
    constructor(...args) {
      super(...args);
      this.on("upgrade", (response) => (tcp = response.socket));
    }
  }
  const rpc = new BlueRpcClient(urls.bluerpc, { WebSocket: Watched, backoff: { maxMs: 1 } });
  const gap = vi.fn();
  await rpc.on("gap", gap).connect();
  tcp.destroy();
  await rpc.notify("log");
  await rpc.close();
  expect([log.mock.calls.length, gap.mock.calls]).toEqual([1, []]);
});
