// @tidewire/server, with `authenticate` and `authorize` at work, beside Faye, socket.io, blue-rpc-protocol and bare ws,
// and on Bun beside Bun's own publish. Arguments choose rows: `node bench/server.mjs single bursts`.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { cookieOf, USERS } from "./server/logins.mjs";
import {
  alternate,
  BASELINE,
  benchModule,
  compare,
  median,
  printFigures,
  ROUNDS,
  runRows,
  startProcess,
} from "./support/harness.mjs";

const REFERENCE = "blue-rpc-protocol";
const ASYNC = "Tidewire, async hooks";
const SUBSCRIBERS = 200;
/** To show a few percent, rounds must be shorter than the machine's changes of speed. */
const ROUND_MS = BASELINE ? 100 : 1000;
/** Fresh processes take more than the harness's one warm-up to reach full speed. */
const WARM_UP_MS = 2000;
/** One connection sends the whole load. Not `Infinity`, which would spare the server its counting. */
const FAST_SENDER = JSON.stringify({ maxMessagesPerSecond: 10_000_000 });
/** Long enough for a heartbeat of BlueRPC and of MBWS. */
const IDLE_MS = 6000;
const MAX_IDLE_ROUNDS = 3;
const MAX_IDLE_KB = 20;
const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));
const ON_BUN = {
  execPath: pathOf("../e2e/field/node_modules/.bin/bun"),
  execArgv: ["--no-install", `--tsconfig-override=${pathOf("server/tsconfig.bun.json")}`],
};

const running = [];

async function launch(module, args, options) {
  const child = await startProcess(module, args, options);
  running.push(child);
  return child;
}
const start = (file, ...args) => launch(benchModule(file), args);
const startServer = (checkout, ...args) => launch(benchModule("server/servers", checkout), args);

/** As `[label, ...args, checkout]`. With a baseline, each of ours is followed by its counterpart, and there are no peers. */
function contestants(ours, peers) {
  const list = (byLabel) => Object.entries(byLabel).map(([label, args]) => [label, ...args]);
  if (!BASELINE) return [...list(ours), ...list(peers)];
  return list(ours).flatMap(([label, ...args]) => [
    [label, ...args],
    [label.replace("Tidewire", "Baseline"), ...args, BASELINE],
  ]);
}

async function compareFanOut(title, burstSize, entrants, startOne, targets) {
  const runs = {};
  for (const [label, serverName, protocol, checkout] of entrants) {
    const server = await startOne(checkout, serverName);
    const crowd = await start("server/crowd", protocol, await server.call("url"));
    await crowd.call("join", SUBSCRIBERS);
    await crowd.call("publishFor", WARM_UP_MS, burstSize);
    runs[label] = async () => {
      const before = await server.call("cpuSeconds");
      const deliveries = await crowd.call("publishFor", ROUND_MS, burstSize);
      return deliveries / ((await server.call("cpuSeconds")) - before);
    };
  }
  const unit = "deliveries per server CPU second";
  await compare(`Fan-out to ${SUBSCRIBERS} subscribers, ${title}`, unit, runs, targets);
}

function fanOut(title, burstSize, target, limits = "{}") {
  const ours = {
    Tidewire: ["tidewire", "bayeux"],
    [ASYNC]: ["tidewire-async", "bayeux"],
    ...(burstSize > 1 && { "Tidewire, a frame each": ["tidewire", "bayeux-unbatched"] }),
  };
  const peers = {
    Faye: ["faye", "bayeux"],
    "socket.io": ["socket.io", "socket.io"],
    "bare ws": ["ws", "ws"],
  };
  const startOne = (checkout, name) => startServer(checkout, name, limits);
  return compareFanOut(title, burstSize, contestants(ours, peers), startOne, { Faye: target });
}

function fanOutOnBun(title, burstSize, limits = "{}") {
  const ours = {
    Tidewire: ["tidewire", "bayeux"],
    ...(burstSize > 1 && { "Tidewire, a frame each": ["tidewire", "bayeux-unbatched"] }),
  };
  const peers = { "Bun's server.publish": ["publish", "ws"] };
  const startOne = (checkout, name) => launch(benchModule("server/bun", checkout), [name, limits], ON_BUN);
  return compareFanOut(`on Bun.serve, ${title}`, burstSize, contestants(ours, peers), startOne);
}

/** By how many kB each connection grows a fresh server. */
async function idleCost(serverName, protocol, checkout) {
  const server = await startServer(checkout, serverName);
  const crowd = await start("server/crowd", protocol, await server.call("url"));
  const before = await server.call("memory");
  await crowd.call("join", USERS);
  await sleep(IDLE_MS);
  const after = await server.call("memory");
  assert.equal(await server.call("connections"), USERS);
  // An event reaches only those whose subscription and connect were in place.
  if (protocol === "bayeux") await crowd.call("publishBurst", 1);
  for (const child of running.splice(0).reverse()) await child.stop();
  const each = (field, base = field) => (after[field] - before[base]) / USERS / 1000;
  return { uncollected: each("uncollected", "rss"), resident: each("rss"), heap: each("heapUsed") };
}

const rows = {
  single: () => fanOut("one publish at a time", 1, 1.3),
  bursts: () => fanOut("bursts of 50", 50, 5, FAST_SENDER),
  async bun() {
    if (!existsSync(ON_BUN.execPath))
      return console.log("\nThe row bun was left out; `node scripts/setup-field.mjs` installs Bun.");
    await fanOutOnBun("one publish at a time", 1);
    for (const child of running.splice(0).reverse()) await child.stop();
    await fanOutOnBun("bursts of 50", 50, FAST_SENDER);
  },
  async calls() {
    const ours = { Tidewire: ["tidewire"], [ASYNC]: ["tidewire-async"] };
    const runs = {};
    for (const [label, name, checkout] of contestants(ours, { [REFERENCE]: ["reference"] })) {
      const isOurs = name !== "reference";
      const server = await (isOurs
        ? startServer(checkout, name, FAST_SENDER)
        : start("bluerpc/servers", name));
      const url = await server.call("url");
      const args = isOurs ? ["tidewire", `${url}/bluerpc`, cookieOf(0)] : [name, url];
      const client = await start("bluerpc/clients", ...args);
      runs[label] = (ms = ROUND_MS) => client.call("run", "calls", 256, ms);
      await runs[label](WARM_UP_MS);
    }
    await compare("BlueRPC, 256 small calls in flight", "calls/s", runs, { [REFERENCE]: 4 });
  },
  async idle() {
    // Node has already raised its own limit as far as it may. Windows reports none.
    const openFiles = process.report.getReport().userLimits?.open_files.soft;
    assert.ok(!(openFiles < USERS + 100), `This row needs ${USERS + 100} open files: raise ulimit -n`);
    const ours = {
      "Tidewire, Bayeux": ["tidewire", "bayeux"],
      "Tidewire, BlueRPC": ["tidewire", "bluerpc"],
      "Tidewire, MBWS": ["tidewire", "mbws"],
      "Tidewire, LiveResource": ["tidewire", "liveresource"],
    };
    const peers = {
      Faye: ["faye", "bayeux"],
      "socket.io": ["socket.io", "socket.io"],
      "bare ws": ["ws", "ws"],
    };
    const runs = Object.fromEntries(
      contestants(ours, peers).map(([label, ...args]) => [label, () => idleCost(...args)]),
    );
    const results = await alternate(runs, Math.min(ROUNDS, MAX_IDLE_ROUNDS));
    const measures = {
      uncollected: "resident, with no collection forced",
      resident: "resident, after a full collection",
      heap: "heap, after a full collection",
    };
    for (const [field, measure] of Object.entries(measures)) {
      console.log(`\n${USERS.toLocaleString("en")} idle connections (kB each: ${measure})`);
      for (const [name, costs] of results) {
        const values = costs.map((cost) => cost[field]);
        const verdict = `target within ${MAX_IDLE_KB} ${median(values) <= MAX_IDLE_KB ? "met" : "MISSED"}`;
        printFigures(name, values, field !== "heap" && name.startsWith("Tidewire") ? verdict : "");
      }
    }
  },
};

await runRows(rows, running);
