// Starts nodes and their load on the one Redis, and measures what a round of work costs them.
import { alternate, benchModule, printFigures, ROUNDS, startProcess } from "../support/harness.mjs";
import { startRedis } from "./redis-server.mjs";

/** One connection sends the whole load. Not `Infinity`, which would spare the server its counting. */
const FAST_SENDER = JSON.stringify({ maxMessagesPerSecond: 10_000_000 });

export const redis = await startRedis();
export const running = [];
let prefixes = 0;

/** Contestants share Redis, but no keys. */
export const newPrefix = () => `bench${prefixes++}`;

async function launch(module, args) {
  const child = await startProcess(module, args);
  running.push(child);
  return child;
}
export const start = (file, ...args) => launch(benchModule(file), args);

export async function stopAll() {
  for (const child of running.splice(0).reverse()) await child.stop();
}

const callAll = (children, name) => Promise.all(children.map((child) => child.call(name)));

/** `count` nodes that make up one server. */
export async function startNodes(name, count, checkout) {
  const args = [name, redis.url, newPrefix(), FAST_SENDER];
  const nodes = await Promise.all(
    Array.from({ length: count }, () => launch(benchModule("redis/nodes", checkout), args)),
  );
  return { nodes, urls: await callAll(nodes, "url") };
}

/** `work` returns how many things it did. Gives their rate, and each one's microseconds of CPU and scripts. */
export async function measure(nodes, work) {
  const nodeSeconds = async () => (await callAll(nodes, "cpuSeconds")).reduce((sum, each) => sum + each, 0);
  const [nodesBefore, before, startedAt] = [await nodeSeconds(), await redis.usage(), performance.now()];
  const count = await work();
  const [endedAt, after, nodesAfter] = [performance.now(), await redis.usage(), await nodeSeconds()];
  return {
    rate: (count * 1000) / (endedAt - startedAt),
    redisMicros: ((after.cpuSeconds - before.cpuSeconds) * 1e6) / count,
    nodeMicros: ((nodesAfter - nodesBefore) * 1e6) / count,
    scripts: (after.scripts - before.scripts) / count,
  };
}

/** Our nodes with a sender and receivers. Gives a function that measures one round of a pattern in traffic.mjs. */
export async function startTraffic(
  protocol,
  { nodeCount = 1, targets = 1, backlog = 0, history = backlog, checkout } = {},
) {
  const { nodes, urls } = await startNodes("tidewire", nodeCount, checkout);
  const traffic = await start("redis/traffic", protocol, ...urls);
  await traffic.call("join", targets);
  await traffic.call("fill", history, backlog);
  return (...pattern) =>
    measure(nodes, async () => {
      const count = await traffic.call(...pattern);
      if (protocol === "mbws") await nodes[0].call("untilStored", backlog);
      return count;
    });
}

/** One warm-up and then the rounds. Gives each contestant's results by name. */
export async function rounds(contestants) {
  await alternate(contestants, 1);
  return alternate(contestants, ROUNDS);
}

/** Prints one figure of each result. `remark` gets a contestant's name, and each one's figures by name. */
export function printTable(title, results, figureOf, remark = () => "") {
  const figures = new Map([...results].map(([name, each]) => [name, each.map(figureOf)]));
  console.log(`\n${title}`);
  for (const [name, values] of figures) printFigures(name, values, remark(name, figures));
}
