import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { startTestServer } from "@tidewire/test-server";
import { expect, onTestFinished, test } from "vitest";
import { seededRandom } from "../support/random.js";
import { startRelay } from "../support/relay.js";

test("through resets at any byte, nothing runs twice unasked or is lost without notice", async () => {
  const runs = new Map();
  const record = (id) => (runs.set(id, (runs.get(id) ?? 0) + 1), id);
  const server = await startTestServer({ bluerpc: { methods: { record } } });
  onTestFinished(server.close);
  const random = seededRandom(1);
  const relay = await startRelay(server.port, { cutAfter: () => 100 + Math.floor(random() * 2000) });
  const rpc = new BlueRpcClient(relay.via(server.urls.bluerpc), { backoff: { maxMs: 5 } });
  const doubted = new Set();
  const notified = [];
  rpc.on("gap", ({ notifications }) => {
    for (const id of notified.slice(notified.length - notifications)) doubted.add(id);
  });

  for (let round = 0; round < 300; round++) {
    const [note, plain, safe] = ["note", "plain", "safe"].map((kind) => `${kind} ${round}`);
    await rpc.notify("record", note);
    notified.push(note);
    const call = (id, options) =>
      rpc.call("record", id, options).then(
        (result) => expect(result).toBe(id),
        (error) => (expect(error.code).toBe("outcome-unknown"), doubted.add(id)),
      );
    await Promise.all([call(plain), call(safe, { idempotent: true })]);
    expect([note, plain, safe].filter((id) => !runs.has(id) && !doubted.has(id))).toEqual([]);
  }
  await rpc.close();
  expect([...runs].filter(([id, count]) => count > 1 && !id.startsWith("safe"))).toEqual([]);
  expect(relay.cuts()).toBeGreaterThan(10);
  expect(doubted.size).toBeLessThan(300);
});
