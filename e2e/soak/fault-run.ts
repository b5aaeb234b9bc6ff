import { setTimeout as pause } from "node:timers/promises";
import { startTestServer } from "@tidewire/test-server";
import { TidewireError } from "@tidewire/transport";
import { seededRandom } from "../support/random.js";
import { startBadNetwork } from "./bad-network.js";
import { faultsFor } from "./faults.js";
import { Timeline } from "./ledger.js";
import { startStaleFront } from "./stale-front.js";
import { onTrueClock, withOwnClock } from "./stepped-clock.js";
import { HASTY_CLIENT, HASTY_SERVER } from "./subjects.js";
import { trafficFor } from "./traffic.js";

const STEP_MS = 30;
/** Far beyond any deadline of the clients. The longest is a LiveResource long poll's 11 s. */
const STUCK_AFTER_MS = 60_000;

/**
 * Runs one client through rounds of faults: each kind once, then seeded bursts until `seconds` have passed.
 * After each round the network heals, and the client must catch up and settle every promise. The seed fixes
 * the choice of faults; where they fall in the traffic depends on timing too. To test the count itself,
 * `gaps` can be `"hidden"`, or made up `"at each reconnect"` or `"at each step"`.
 */
export const runFaults = (way, options) => withOwnClock((clock) => runRounds(way, clock, options));

async function runRounds(way, clock, { seed, seconds = 0, kinds = Object.keys(faultsFor(way)), gaps }) {
  const deadline = performance.now() + seconds * 1000;
  const random = seededRandom(seed);
  const timeline = new Timeline();
  const unsettled = new Set();
  const methods = {};
  const serverOptions = {
    ...HASTY_SERVER,
    bluerpc: { unknownMethod: (name, n) => methods[name](n), methods: { echo: (n) => methods.echo(n) } },
  };
  let server = await onTrueClock(() => startTestServer(serverOptions));
  const { port, urls } = server;
  const front = way.protocol === "liveresource" ? await startStaleFront(port) : undefined;
  const network = await startBadNetwork(front?.port ?? port);
  const client = way.create(network.via(way.address(urls)), HASTY_CLIENT);
  const rounds = [];
  const run = {
    ...{ way, client, urls, network, front, clock, timeline, methods, random },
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
      for (const start = performance.now(); !(await isDone()); await pause(10)) {
        if (client.state === "closed") throw new Error("The client closed");
        if (performance.now() - start > STUCK_AFTER_MS) throw new Error(`Gave up waiting for ${what}`);
      }
    },
    async flow(ms, padding) {
      const end = performance.now() + ms;
      if (gaps === "at each step") timeline.noteGap();
      do await Promise.all([traffic.step(padding), pause(STEP_MS)]);
      while (performance.now() < end);
    },
    async stopServer() {
      await traffic.detach?.();
      run.serverIsUp = false;
      await server.close();
    },
    async startServer() {
      server = await onTrueClock(() => startTestServer({ ...serverOptions, port }));
      await traffic.attach?.();
      run.serverIsUp = true;
    },
  };
  const noteState = (state) => {
    if (state === "reconnecting" && gaps === "at each reconnect") timeline.noteGap();
    if (state !== "open") timeline.noteState(state);
    // A gap in the microtasks that follow `open` is still that outage's.
    else queueMicrotask(() => process.nextTick(() => timeline.noteState(client.state)));
  };
  client.on("state", noteState);
  client.on("gap", () => gaps === "hidden" || timeline.noteGap());
  client.on("error", (error) => client.state === "closed" && run.problems.push(error.message));
  // Its own generator, so that the number of steps does not change the faults.
  const traffic = trafficFor({ __proto__: run, random: seededRandom(seed + 1) });

  async function recover() {
    let [waitMs, nextStepAt] = [50, 0];
    await run.until("the client to catch up", async () => {
      if (nextStepAt && client.state === "open" && unsettled.size === 0 && (await traffic.caughtUp()))
        return true;
      if (performance.now() < nextStepAt) return false;
      if (!traffic.isPassive) await traffic.step();
      nextStepAt = performance.now() + (waitMs = Math.min(waitMs * 1.3, 2000));
    });
  }

  try {
    await traffic.attach?.();
    await client.connect();
    await recover();
    for (const unused = [...kinds]; unused.length > 0 || performance.now() < deadline;) {
      const burst =
        unused.length > 0
          ? unused.splice(Math.floor(random() * unused.length), 1)
          : Array.from({ length: run.pick([1, 2, 3]) }, () => run.pick(kinds));
      rounds[++timeline.round] = burst;
      network.resetAbandoned();
      for (const kind of burst) await faultsFor(way)[kind](run);
      await recover();
    }
  } catch (error) {
    traffic.onStuck?.();
    run.problems.push(`${error.message}, in round ${timeline.round} (${rounds.at(-1)}), ${client.state}`);
  }

  const stillUnsettled = unsettled.size;
  // What closing cuts off is not the faults' doing.
  client.off("gap").off("state", noteState);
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
  const [down, up] = [countOf(traffic.down), countOf(traffic.up)];
  return {
    way,
    faults: rounds.flat().length,
    down,
    up,
    outages: timeline.outageCount,
    gaps: timeline.gaps.map(({ round, isNeeded = false }) => {
      const faults = `${rounds[round]}`;
      // A copy loses no messages, but a restart takes its checkpoint.
      return { round, faults, isNeeded: isNeeded || (!!traffic.isPassive && faults.includes("restart")) };
    }),
    unsettled: stillUnsettled,
    problems: run.problems,
  };
}
