import { execFile } from "node:child_process";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect } from "vitest";
import { times } from "../../packages/server/test/support/app.js";
import { listen } from "../support/listen.js";
import {
  findProgram,
  freePorts,
  PASS_UPGRADES,
  startNginx,
  startProcess,
  temporaryFolder,
} from "./processes.js";

const NODE = fileURLToPath(new URL("durable-node.mjs", import.meta.url));
/** The server's own `redis` package. The one installed beside these tests is the old one that a peer needs. */
export const { createClient } = createRequire(new URL("../../packages/server/package.json", import.meta.url))(
  "redis",
);

export const DURABLE = ["--appendonly", "yes", "--appendfsync", "always"];

export const redisCli = async (...args) =>
  (await promisify(execFile)(findProgram("redis-cli"), args.map(String))).stdout.trim();

/** A program that can be signalled, ended and started again. */
export async function keep(launch) {
  let running;
  const program = {
    output: "",
    async start() {
      running = await launch();
      running.child.stderr.on("data", (text) => (program.output += text));
    },
    signal: (signal) => running.child.kill(signal),
    /** Resolves with its exit code. */
    end: async (signal = "SIGKILL") => (running.child.kill(signal), (await running.closed)[0]),
  };
  await program.start();
  return program;
}

/** A Redis that keeps its port and its folder over restarts. */
export async function keepRedis(...settings) {
  const [port] = await freePorts(1);
  const args = [
    "--bind",
    "127.0.0.1",
    "--port",
    `${port}`,
    "--save",
    "",
    "--dir",
    temporaryFolder(),
    ...settings,
  ];
  const redis = await keep(() =>
    startProcess(findProgram("redis-server"), args, /Ready to accept connections/),
  );
  return Object.assign(redis, {
    port,
    url: `redis://127.0.0.1:${port}`,
    ask: (...command) => redisCli("-p", port, ...command),
  });
}

export async function keepRedisCluster() {
  const busPorts = await freePorts(3);
  const servers = [];
  for (const port of busPorts)
    servers.push(await keepRedis("--cluster-enabled", "yes", "--cluster-port", `${port}`, ...DURABLE));
  await redisCli("--cluster", "create", ...servers.map(({ port }) => `127.0.0.1:${port}`), "--cluster-yes");
  for (const { ask } of servers)
    await expect.poll(() => ask("cluster", "info"), { interval: 100 }).toContain("cluster_state:ok");
  return servers;
}

/**
 * Nodes as processes behind nginx. At `origin` requests take turns between them, and at `sticky` each user keeps to
 * one. `items` is the app's own data, which outlives them all.
 */
export async function deploy(store, { count = 3, broker } = {}) {
  const items = new Map();
  const database = await listen(
    createServer((_request, response) => response.end(JSON.stringify([...items.values()]))),
  );
  const ports = await freePorts(count);
  const nodes = await Promise.all(
    times(count, async (index) => {
      const port = ports[index];
      const args = ["--expose-gc", NODE, JSON.stringify({ port, store, database: database.origin, broker })];
      const origin = `http://127.0.0.1:${port}`;
      const node = await keep(() => startProcess(process.execPath, args, /listening/));
      return Object.assign(node, { origin, stats: async () => (await fetch(`${origin}/stats`)).json() });
    }),
  );
  const upstreams = [ports.map((port) => `${port} max_fails=0`)];
  const settings = `${PASS_UPGRADES} proxy_set_header Host $http_host;`;
  const [[turns], [hashed]] = [
    await startNginx(upstreams, settings),
    await startNginx(upstreams, settings, undefined, "hash $http_x_user;"),
  ];
  return { nodes, items, origin: `http://127.0.0.1:${turns}`, sticky: `http://127.0.0.1:${hashed}` };
}

export async function whenStoreIsReady(nodes, storeReady = true) {
  for (const { stats } of nodes) await expect.poll(stats, { interval: 100 }).toMatchObject({ storeReady });
}
