import { redisStore } from "@tidewire/server/redis";
import { expect, onTestFinished, test } from "vitest";
import { Reporter } from "../../packages/server/src/base/reporter.js";
import { startApp, times } from "../../packages/server/test/support/app.js";
import { createClient, deploy, keepRedis } from "./deployment.js";
import { freePorts } from "./processes.js";
import { underTraffic } from "./traffic.js";

/** Two servers, of which the second has just been added, and so has no slot. */
async function startCluster() {
  const busPorts = await freePorts(2);
  const servers = [];
  for (const busPort of busPorts) {
    const settings = ["--cluster-port", `${busPort}`, "--cluster-allow-replica-migration", "no"];
    const { url, port } = await keepRedis("--cluster-enabled", "yes", ...settings);
    // A process for each command would make a move last for seconds.
    const client = createClient({ url, RESP: 2 }).on("error", () => undefined);
    await client.connect();
    onTestFinished(() => client.destroy());
    const ask = async (...command) => [await client.sendCommand(command.map(String))].flat().join("\n");
    servers.push({ url, port, ask, id: await ask("cluster", "myid") });
  }
  const [first, second] = servers;
  await first.ask("cluster", "addslotsrange", 0, 16383);
  await first.ask("cluster", "meet", "127.0.0.1", second.port, busPorts[1]);
  for (const { ask } of servers) {
    await expect.poll(() => ask("cluster", "info"), { interval: 100 }).toContain("cluster_state:ok");
    for (const { id } of servers) await expect.poll(() => ask("cluster", "nodes")).toContain(id);
  }
  return servers;
}

/** Takes the first steps of moving the slot of `key`, as `redis-cli --cluster reshard` does, and gives the others. */
async function beginMove(key, from, to) {
  const slot = await from.ask("cluster", "keyslot", key);
  await to.ask("cluster", "setslot", slot, "importing", from.id);
  await from.ask("cluster", "setslot", slot, "migrating", to.id);
  const move = async (one) =>
    expect(await from.ask("migrate", "127.0.0.1", to.port, one, 0, 5000)).toBe("OK");
  async function finish() {
    for (let next; (next = await from.ask("cluster", "getkeysinslot", slot, 1));) await move(next);
    for (const { ask } of [to, from]) expect(await ask("cluster", "setslot", slot, "node", to.id)).toBe("OK");
  }
  return { move, finish };
}

test("slots that move under traffic, there and back, lose nothing and close no connection", async () => {
  const servers = await startCluster();
  const deployment = await deploy({ url: servers[0].url, cluster: true, timeoutMs: 30_000 }, { count: 2 });
  const { mbws } = await underTraffic(deployment, async ({ progress }) => {
    for (const [from, to] of [servers, servers.toReversed()]) {
      const names = new Set((await from.ask("keys", "*")).match(/^[^}]+}/gm));
      expect([...names].join()).toMatch(/liveresource:[^:}]+:/);
      for (const name of names) await (await beginMove(name, from, to)).finish();
      await progress();
    }
  });
  expect([mbws.reconnects, ...deployment.nodes.map(({ output }) => output)]).toEqual([0, "", ""]);
});

const BROKER = "tidewire:v1:{mbws:/mbws}";

test.each([
  ["no key", []],
  ["the totals", [BROKER]],
  ["a queue", [`${BROKER}:queue:a`]],
])("a move that stalls after %s is logged, holds up only that route, and loses nothing", async (_, moved) => {
  const [from, to] = await startCluster();
  // With a slot, clients know of the second server, and follow the first one's redirection to it.
  await (await beginMove("unused", from, to)).finish();
  const app = await startApp({ store: redisStore({ url: from.url, cluster: true, timeoutMs: 1000 }) });
  for (const n of times(40)) await app.mbws.send({ to: "a", body: `${n}` });
  const { move, finish } = await beginMove(BROKER, from, to);
  for (const key of moved) await move(key);
  const received = [];
  app.mbws.consume("a", ({ body }) => received.push(body));
  await expect.poll(() => app.log).not.toEqual([]);
  await expect(app.mbws.send({ to: "a", body: "refused" })).rejects.toMatchObject({ code: "unreachable" });
  await app.bayeux.publish("/a", 1);
  await finish();
  await app.mbws.send({ to: "a", body: "40" });
  await expect.poll(() => received).toEqual(times(41, String));
  expect([...new Set(app.log)]).toEqual([expect.stringContaining(`moving the slot of ${BROKER}`)]);
});

test("a log whose hash has moved before its entries is not taken for lost", async () => {
  const [from, to] = await startCluster();
  await (await beginMove("unused", from, to)).finish();
  const storage = redisStore({ url: from.url, cluster: true, timeoutMs: 1000 }).open(
    new Reporter({ warn() {}, error() {} }),
  );
  onTestFinished(() => storage.close());
  const events = [];
  const reader = { restart: () => events.push("restart"), take: ({ value }) => events.push(value) };
  const log = storage.log("a", reader, { maxCount: 10, maxBytes: 1000, maxAgeMs: Infinity });
  const append = (value) => log.append([{ key: "k", value }]);
  await append("before");
  const { move, finish } = await beginMove("{a}", from, to);
  await move("tidewire:v1:{a}");
  await expect(append("refused")).rejects.toMatchObject({ code: "unreachable" });
  await finish();
  await append("after");
  expect(events).toEqual(["restart", "before", "after"]);
});
