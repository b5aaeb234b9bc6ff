import { EventEmitter } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { times } from "../../../packages/server/test/support/app.js";
import { listen } from "../../support/listen.js";
import { startRelay } from "../../support/relay.js";
import { createClient, keep, keepRedisCluster, whenStoreIsReady } from "../deployment.js";
import { startProcess } from "../processes.js";

const APP = fileURLToPath(new URL("app-node.mjs", import.meta.url));

export const NODE_COUNT = 3;
/** Every deadline of the run, the nodes and the clients is at least this. A run that passes waits for none of them. */
export const PATIENCE_MS = 40_000;
export const RETENTION_MS = 8000;
/** Small, so that modest traffic passes them. */
export const LIMITS = { maxMessagesPerSecond: 100, maxPendingBytes: 8 * 2 ** 20 };
export const BROKER = { window: { maxCount: 32 }, queue: { maxBytes: 2 * 2 ** 20 } };

/** Calls one of the app's own HTTP routes. Rejects with the code that the server gave the app. */
export async function askApp(origin, command, param = {}) {
  const init = { method: "POST", body: JSON.stringify(param), signal: AbortSignal.timeout(3 * PATIENCE_MS) };
  const { result, error } = await fetch(`${origin}/app/${command}`, init)
    .then((response) => response.json())
    .catch(({ message }) => ({ error: { code: "outcome-unknown", message } }));
  if (error) throw Object.assign(new Error(error.message), error);
  return result;
}

/** The app's own data, which outlives its nodes. */
async function startDatabase() {
  const [collections, loggedOut] = [new Map(), new Set()];
  const server = createServer({ keepAliveTimeout: 10 * PATIENCE_MS }, (request, response) => {
    const [, table, key] = request.url.split("/");
    response.end(JSON.stringify(table === "logins" ? !loggedOut.has(key) : (collections.get(key) ?? [])));
  });
  const { origin } = await listen(server);
  const insert = (topic, item) => collections.set(topic, [...(collections.get(topic) ?? []), item]);
  return { origin, loggedOut, insert };
}

/** A slot move takes hundreds of commands, and on a busy machine a `redis-cli` for each would take most of a minute. */
async function connectTo({ url, port }) {
  const client = await createClient({ url, RESP: 2, commandOptions: { timeout: PATIENCE_MS } }).connect();
  onTestFinished(() => client.destroy());
  return { url, port, ask: (...command) => client.sendCommand(command.map(String)) };
}

async function keepNode(index, redis, database, reports) {
  const name = `node${index}`;
  const onEachRedis = (...command) => Promise.all(redis.map(({ ask }) => ask(...command)));
  await onEachRedis("acl", "setuser", name, "on", `>${name}`, "~*", "&*", "+@all");
  const settings = {
    store: {
      url: redis.map(({ url }) => url.replace("//", `//${name}:${name}@`)),
      cluster: true,
      retentionMs: RETENTION_MS,
      timeoutMs: PATIENCE_MS,
    },
    database: database.origin,
    limits: { ...LIMITS, hookTimeoutMs: 3 * PATIENCE_MS, authTimeoutMs: PATIENCE_MS },
    broker: { ...BROKER, recoveryMs: 3 * PATIENCE_MS },
    patienceMs: PATIENCE_MS,
  };
  let child;
  const node = await keep(async () => {
    const args = [APP, JSON.stringify(settings)];
    const stdio = ["ignore", "pipe", "pipe", "ipc"];
    const running = await startProcess(process.execPath, args, /listening on (\d+)\./, { stdio });
    child = running.child.on("message", (report) => reports.emit("report", { ...report, node: index }));
    child.port = Number(running.match[1]);
    return running;
  });
  const origin = () => `http://127.0.0.1:${child.port}`;
  const ask = (command, param?) => askApp(origin(), command, param);
  return Object.assign(node, {
    index,
    /** "serving", "draining" or "down", as the balancer sees it. */
    status: "serving",
    port: () => child.port,
    origin,
    isRunning: () => child.exitCode === null && child.signalCode === null,
    ask,
    stats: () => ask("stats"),
    /** Lets what is held under a key go on, or with none, everything. */
    release: (key?) => child.send({ release: key }, () => undefined),
    // A cluster tells its clients where to connect, so no relay can stand between them. Each node has its own login.
    async cutFromRedis() {
      await onEachRedis("acl", "setuser", name, "off");
      await onEachRedis("client", "kill", "user", name);
    },
    rejoinRedis: () => onEachRedis("acl", "setuser", name, "on"),
  });
}

/** Nodes as processes on a Redis Cluster. `reports` emits what they say over IPC. */
export async function startCluster() {
  const redis = await Promise.all((await keepRedisCluster()).map(connectTo));
  const database = await startDatabase();
  const reports = new EventEmitter();
  const nodes = await Promise.all(times(NODE_COUNT, (index) => keepNode(index, redis, database, reports)));
  await whenStoreIsReady(nodes);
  return { redis, database, nodes, reports };
}

/**
 * A load balancer for one client, so that the run knows which nodes it has used, and so which faults can excuse it. It
 * keeps to one node until that stops serving, or if `isSticky`, until that is down.
 */
export async function startBalancer(nodes, home, isSticky) {
  const used = new Set();
  let node = nodes[home];
  const { port, close } = await startRelay(() => {
    if (node.status === "down" || (node.status === "draining" && !isSticky))
      node = [...nodes.slice(node.index), ...nodes].find(({ status }) => status === "serving");
    used.add(node.index);
    return node.port();
  });
  return { origin: `http://127.0.0.1:${port}`, used, close };
}
