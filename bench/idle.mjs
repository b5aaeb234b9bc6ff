// What 5,000 idle clients cost the test server, for each protocol that holds a socket per client.
import assert from "node:assert/strict";
import { BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { startProcess } from "./support/harness.mjs";

const CLIENTS = 5000;
const AT_ONCE = 250;

const kinds = {
  "Bayeux, subscribed": (urls) => {
    const client = new BayeuxClient(urls.bayeux);
    client.subscribe("/news", () => {});
    return client;
  },
  BlueRPC: (urls) => new BlueRpcClient(urls.bluerpc),
  "MBWS, consuming": (urls) => new MbwsClient(`${urls.mbws}?consume=news`),
};

console.log(`\nThe test server with ${CLIENTS.toLocaleString("en")} idle clients (kB per client)`);
for (const [name, create] of Object.entries(kinds)) {
  const server = await startProcess(new URL("./support/test-server.mjs", import.meta.url));
  const urls = await server.call("urls");
  const before = await server.call("memory");
  const clients = [];
  while (clients.length < CLIENTS) {
    const wave = Array.from({ length: AT_ONCE }, () => create(urls));
    await Promise.all(wave.map((client) => client.connect({ timeoutMs: 60_000 })));
    clients.push(...wave);
  }
  const after = await server.call("memory");
  assert.ok(clients.every(({ state }) => state === "open"));
  const each = (field) => ((after[field] - before[field]) / CLIENTS / 1000).toFixed(1);
  console.log(`  ${name.padEnd(28)}heap ${each("heapUsed")}, resident ${each("rss")}`);
  await Promise.all(clients.map((client) => client.close()));
  await server.stop();
}
