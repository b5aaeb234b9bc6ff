import { pause } from "../../../packages/server/test/support/app.js";
import { startCluster } from "./cluster.js";
import { Round } from "./round.js";
import { brokenRules, figuresOf, RULES } from "./rules.js";
import { FAULTS, schedule } from "./schedule.js";
import { PROTOCOLS, startTraffic } from "./traffic.js";

/** The faults are in force until every client is back. What follows must be as free of trouble as what came before. */
async function recover(round) {
  await round.progress();
  await round.until("the clients to be open", () =>
    round.parties.filter(({ client }) => client?.state === "reconnecting").map(({ name }) => name),
  );
  // A gap can follow the first deliveries after its outage.
  await round.progress();
  for (const fault of round.faults) fault.to = round.tick();
}

async function play(round, faults) {
  const { nodes } = round.cluster;
  await startTraffic(round);
  await round.progress();
  const outcomes = await Promise.allSettled(
    faults.map(async ({ apply, node, delayMs, ...terms }) => {
      await pause(delayMs);
      await apply(round, { ...terms, node: nodes[node], other: nodes[(node + 1) % nodes.length] });
    }),
  );
  for (const { reason } of outcomes) if (reason) throw reason;
  await recover(round);
  await round.progress();
}

/** So that a round that went wrong leaves the next one a whole cluster. */
async function replaceStoppedNodes(round) {
  for (const node of round.cluster.nodes) {
    if (node.status === "serving" && node.isRunning()) continue;
    if (node.status === "serving")
      round.report("node crashed", `node ${node.index}: ${node.output.slice(-1000)}`);
    await node.end("SIGKILL");
    await node.start();
    node.status = "serving";
  }
}

async function runRound(cluster, number, { variant, faults }) {
  const startMs = performance.now();
  const round = new Round(cluster, number, variant);
  const isComplete = await play(round, faults).then(
    () => true,
    ({ message }) => (round.report("stuck", message), false),
  );
  round.stopSending();
  const underWay = () => [...RULES["never settled"](round), ...RULES["silent loss"](round)];
  // The rules below name whatever is still missing at the deadline.
  await round.until("the last messages", underWay).catch(() => undefined);
  const found = brokenRules(round);
  const figures = Object.fromEntries(PROTOCOLS.map((protocol) => [protocol, figuresOf(round, protocol)]));
  await round.close();
  await replaceStoppedNodes(round);
  return {
    number,
    title: faults
      .map(({ kind, node }) => (kind === "slot move" ? kind : `${kind} (node ${node})`))
      .join(" + "),
    applied: isComplete ? faults.map(({ kind }) => kind) : [],
    seconds: Math.round((performance.now() - startMs) / 1000),
    broken: [...round.broken, ...found],
    figures,
  };
}

/**
 * Runs each kind of fault once, and then more until `seconds` have passed. The nodes and Redis last throughout. Each round
 * has new clients, so that a broken rule belongs to that round's faults. The seed fixes the schedule; where a fault falls
 * in the traffic depends on timing too.
 */
export async function runCluster(seed, seconds) {
  const cluster = await startCluster();
  const deadline = performance.now() + seconds * 1000;
  const rounds = [];
  for (const plan of schedule(seed)) {
    if (rounds.length >= Object.keys(FAULTS).length && performance.now() > deadline) return rounds;
    rounds.push(await runRound(cluster, rounds.length + 1, plan));
  }
}
