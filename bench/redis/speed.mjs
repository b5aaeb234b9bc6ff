// The rows that have a peer: MBWS beside BullMQ, and Bayeux beside Faye on faye-redis.
import assert from "node:assert/strict";
import { BASELINE, besideBaseline, median } from "../support/harness.mjs";
import {
  measure,
  newPrefix,
  printTable,
  redis,
  rounds,
  start,
  startNodes,
  startTraffic,
  stopAll,
} from "./rig.mjs";
import { IN_FLIGHT } from "./workload.mjs";

const TARGET = 3;
const ROUND_MS = BASELINE ? 150 : 500;
const WARM_UP_MS = 1000;
const SUBSCRIBERS = 200;
/** Of 32, 100, 256 and 1,000, this was the fastest. */
const CONCURRENCY = 100;
const BULK_SIZE = 64;
const XADD = "bare XADD, pipelined";

function verdict(name, figures) {
  if (name === "Tidewire" || BASELINE) return besideBaseline(name, figures);
  const ratio = median(figures.get("Tidewire")) / median(figures.get(name));
  const target = name === XADD ? "" : `, target ${TARGET}x ${ratio >= TARGET ? "met" : "MISSED"}`;
  return `ours is ${ratio.toFixed(2)}x${target}`;
}

/** Its producer and worker get a process each, so that it can use both cores as our client and node do. */
async function startBullMq(bulkSize) {
  const prefix = newPrefix();
  const producer = await start("redis/queue-peers", "producer", redis.url, prefix, bulkSize);
  const worker = await start("redis/queue-peers", "worker", redis.url, prefix, CONCURRENCY);
  return async (ms = ROUND_MS) => {
    const result = await measure([], async () => {
      const count = await producer.call("flood", ms);
      await worker.call("untilCompleted", count);
      return count;
    });
    assert.equal(await producer.call("left"), 0);
    return result;
  };
}

async function startQueuePeers() {
  if (BASELINE) {
    const baseline = await startTraffic("mbws", { checkout: BASELINE });
    return { Baseline: (ms = ROUND_MS) => baseline("flood", ms) };
  }
  const xadd = await start("redis/queue-peers", "xadd", redis.url, newPrefix());
  return {
    "BullMQ, add": await startBullMq(1),
    [`BullMQ, addBulk of ${BULK_SIZE}`]: await startBullMq(BULK_SIZE),
    [XADD]: (ms = ROUND_MS) => measure([], () => xadd.call("flood", ms)),
  };
}

export async function queue() {
  for (const persists of [true, false]) {
    await redis.reset({ persists });
    const ours = await startTraffic("mbws");
    const runs = { Tidewire: (ms = ROUND_MS) => ours("flood", ms), ...(await startQueuePeers()) };
    for (const run of Object.values(runs)) await run(WARM_UP_MS);
    const results = await rounds(runs);
    const title = `A queue end to end, ${IN_FLIGHT} in flight, ${persists ? "appendfsync always" : "no persistence"}`;
    printTable(`${title} (messages/s)`, results, ({ rate }) => rate, verdict);
    printTable("The same (Redis CPU µs each)", results, ({ redisMicros }) => redisMicros);
    await stopAll();
  }
}

async function startFanOut(name, checkout) {
  const { nodes, urls } = await startNodes(name, 2, checkout);
  const crowd = await start("server/crowd", "bayeux", ...urls);
  await crowd.call("join", SUBSCRIBERS);
  await crowd.call("publishFor", 2 * WARM_UP_MS, 1);
  return (burstSize) => measure(nodes, () => crowd.call("publishFor", ROUND_MS, burstSize));
}

export async function fanOut() {
  // Faye writes to Redis for each delivery, so syncing to disk would cost it more than us.
  await redis.reset({ persists: false });
  const [label, name] = BASELINE ? ["Baseline", "tidewire"] : ["Faye on faye-redis", "faye"];
  const [ours, other] = [await startFanOut("tidewire"), await startFanOut(name, BASELINE)];
  for (const [pattern, size] of Object.entries({ "one publish at a time": 1, "bursts of 50": 50 })) {
    const results = await rounds({ Tidewire: () => ours(size), [label]: () => other(size) });
    const title = `Fan-out to ${SUBSCRIBERS} subscribers on two nodes, ${pattern}`;
    printTable(`${title} (deliveries/s)`, results, ({ rate }) => rate, verdict);
    const perCpuSecond = ({ redisMicros, nodeMicros }) => 1e6 / (redisMicros + nodeMicros);
    printTable("The same (deliveries per CPU second of nodes and Redis)", results, perCpuSecond, verdict);
    printTable("The same (Redis CPU µs each)", results, ({ redisMicros }) => redisMicros);
  }
}
