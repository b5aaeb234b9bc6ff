import { setTimeout as pause } from "node:timers/promises";
import { startTestServer } from "@tidewire/test-server";
import { TidewireError } from "@tidewire/transport";
import { seededRandom } from "../support/random.js";
import { startBadNetwork } from "./bad-network.js";
import { Timeline } from "./ledger.js";
import { HASTY_CLIENT, HASTY_SERVER } from "./subjects.js";
import { trafficFor } from "./traffic.js";

const STEP_MS = 30;
/** Far beyond any deadline of the clients. The longest is a LiveResource long poll's 11 s. */
const STUCK_AFTER_MS = 60_000;

const httpReply = (status, headers, body = "") =>
  `HTTP/1.1 ${status} Fault\r\n${headers}connection: close\r\ncontent-length: ${body.length}\r\n\r\n${body}`;

/** Holds a fault, with traffic flowing, until it has touched something and a while longer. */
async function impose(run, fault, ms = 100 + run.random() * 300) {
  const { network } = run;
  const before = network.hits;
  network.fault = fault;
  await run.until("the fault to bite", async () => (await run.flow(0), network.hits > before));
  await run.flow(ms);
  network.fault = {};
}

const answerWith = (reply, mayForward) => (run) => {
  const imposed = impose(run, { reply, forward: mayForward && run.random() < 0.5 });
  // A socket or stream meets a status only when it is opened.
  if (run.way.transport !== "http") run.network.resetAll();
  return imposed;
};

const FAULTS = {
  reset: (run) =>
    impose(run, { direction: run.pick(run.directions), resetAfter: 1 + Math.floor(run.random() * 900) }),
  "black hole": (run) =>
    impose(run, { swallow: run.pick([["up", "down"], run.directions.slice(-1), ["down"]]) }),
  delay(run) {
    // In plain Bayeux, a connect that arrives after its client gave up takes events: see known-limits.test.ts.
    const late = run.way.protocol !== "bayeux" || run.way.resumes;
    return impose(run, { delayMs: run.pick([50, 300, 1000, 2000]), late });
  },
  trickle: (run) => impose(run, { trickle: true }),
  429: answerWith(httpReply(429, "retry-after: 0\r\n")),
  502: answerWith(httpReply(502, ""), true),
  503: answerWith(httpReply(503, "retry-after: 1\r\n")),
  "login page": answerWith(httpReply(200, "content-type: text/html\r\n", "<!doctype html><h1>Sign in</h1>")),
  async restart(run) {
    // Nothing passes from here on, so what the client has not had dies with the server.
    await impose(run, { swallow: ["up", "down"] }, 60);
    run.network.fault = { reply: httpReply(502, "") };
    await run.stopServer();
    run.network.fault = {};
    run.network.resetAll();
    await run.flow(run.random() * 100);
    // A restart between two successful polls cannot be seen: see known-limits.test.ts.
    if (run.way.protocol === "backplane")
      await run.until("a poll to fail", () => run.client.state !== "open");
    // Others get to the new server first, so that its ids may pass the client's old ones.
    run.network.fault = { reply: httpReply(502, "") };
    await run.startServer();
    await run.flow(run.random() * 600);
    run.network.fault = {};
  },
};

/**
 * Runs one client through rounds of faults: each kind once, then seeded bursts until `seconds` have passed.
 * After each round the network heals, and the client must catch up and settle every promise. The seed fixes
 * the choice of faults; where they fall in the traffic depends on timing too.
 */
export async function runFaults(way, { seed, seconds = 0, kinds = Object.keys(FAULTS), hideGaps = false }) {
  const deadline = Date.now() + seconds * 1000;
  const random = seededRandom(seed);
  const timeline = new Timeline();
  const unsettled = new Set();
  const methods = {};
  const serverOptions = {
    ...HASTY_SERVER,
    bluerpc: { unknownMethod: (name, n) => methods[name](n), methods: { echo: (n) => methods.echo(n) } },
  };
  let server = await startTestServer(serverOptions);
  const { port, urls } = server;
  const network = await startBadNetwork(port);
  const client = way.create(network.via(way.address(urls)), HASTY_CLIENT);
  const rounds = [];
  const run = {
    ...{ way, client, urls, network, timeline, methods, random },
    problems: [],
    loops: [],
    serverIsUp: true,
    directions: way.send ? ["down", "up"] : ["down"],
    pick: (choices) => choices[Math.floor(random() * choices.length)],
    track(promise, onRejected) {
      unsettled.add(promise);
      promise
        .catch((error) => {
          if (!(error instanceof TidewireError)) run.problems.push(`An untyped error: ${error}`);
          onRejected(error);
        })
        .finally(() => unsettled.delete(promise));
    },
    async until(what, isDone) {
      for (const start = Date.now(); !(await isDone()); await pause(10)) {
        if (client.state === "closed") throw new Error("The client closed");
        if (Date.now() - start > STUCK_AFTER_MS) throw new Error(`Gave up waiting for ${what}`);
      }
    },
    async flow(ms) {
      const end = Date.now() + ms;
      do await Promise.all([traffic.step(), pause(STEP_MS)]);
      while (Date.now() < end);
    },
    async stopServer() {
      await traffic.detach?.();
      run.serverIsUp = false;
      await server.close();
    },
    async startServer() {
      server = await startTestServer({ ...serverOptions, port });
      await traffic.attach?.();
      run.serverIsUp = true;
    },
  };
  client.on("state", (state) => {
    if (state !== "open") timeline.noteState(state);
    // A gap in the microtasks that follow `open` is still that outage's.
    else queueMicrotask(() => process.nextTick(() => timeline.noteState(client.state)));
  });
  client.on("gap", () => hideGaps || timeline.noteGap());
  client.on("error", (error) => client.state === "closed" && run.problems.push(error.message));
  // Its own generator, so that the number of steps does not change the faults.
  const traffic = trafficFor({ __proto__: run, random: seededRandom(seed + 1) });

  async function recover() {
    let [waitMs, nextStepAt] = [50, 0];
    await run.until("the client to catch up", async () => {
      if (nextStepAt && client.state === "open" && unsettled.size === 0 && (await traffic.caughtUp()))
        return true;
      if (Date.now() < nextStepAt) return false;
      if (!traffic.isPassive) await traffic.step();
      nextStepAt = Date.now() + (waitMs = Math.min(waitMs * 1.3, 2000));
    });
  }

  try {
    await traffic.attach?.();
    await client.connect();
    await recover();
    for (const unused = [...kinds]; unused.length > 0 || Date.now() < deadline;) {
      const burst =
        unused.length > 0
          ? unused.splice(Math.floor(random() * unused.length), 1)
          : Array.from({ length: run.pick([1, 2, 3]) }, () => run.pick(kinds));
      rounds[++timeline.round] = burst;
      network.resetAbandoned();
      for (const kind of burst) await FAULTS[kind](run);
      await recover();
    }
  } catch (error) {
    traffic.onStuck?.();
    run.problems.push(`${error.message}, in round ${timeline.round} (${rounds.at(-1)}), ${client.state}`);
  }

  const stillUnsettled = unsettled.size;
  if (run.serverIsUp) await run.stopServer().catch((error) => run.problems.push(error.message));
  await client.close();
  await Promise.all(run.loops);
  network.resetAll();
  await server.close();
  const countOf = (ledger) => {
    const totals = ledger?.count();
    for (const loss of totals ? [...totals.noticed, ...totals.silent] : [])
      loss.faults = `${rounds[loss.round]}`;
    return totals;
  };
  return {
    way,
    faults: rounds.flat().length,
    down: countOf(traffic.down),
    up: countOf(traffic.up),
    unsettled: stillUnsettled,
    problems: run.problems,
  };
}
