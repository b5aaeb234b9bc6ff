import { randomBytes } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import { LAG_MS, MAX_AGE_SECONDS } from "./stale-front.js";
import { HASTY_CLIENT } from "./subjects.js";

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

const LONGEST_DEADLINE_MS = HASTY_CLIENT.connectTimeoutMs;
const SLOW_BYTES_PER_SECOND = 48 * 1024;
/** On the slow link, this takes twice the longest of the clients' deadlines. */
const LARGE_BYTES = (SLOW_BYTES_PER_SECOND * 2 * LONGEST_DEADLINE_MS) / 1000;

/** Makes the client fetch from a stale source until after the last write, so that no later one sets it right. */
const staleReads = (mode, staleMs) => async (run) => {
  const { front, network } = run;
  const before = front.hits;
  front.mode = mode;
  await run.until("a stale answer", async () => {
    await run.flow(100);
    network.resetAll();
    await run.flow(run.random() * 200);
    return front.hits > before;
  });
  if (run.random() < 0.5) network.resetAll();
  await pause(staleMs);
  front.mode = undefined;
};

const STALE_READS = {
  "lagging replica": staleReads("replica", LAG_MS),
  cache: staleReads("cache", MAX_AGE_SECONDS * 1000),
};

const FAULTS = {
  reset: (run) =>
    impose(run, { direction: run.pick(run.directions), resetAfter: 1 + Math.floor(run.random() * 900) }),
  "black hole": (run) =>
    impose(run, { swallow: run.pick([["up", "down"], run.directions.slice(-1), ["down"]]) }),
  delay(run) {
    // In plain Bayeux, a connect that arrives after its client gave up can take events: see known-limits.test.ts.
    const late = run.way.protocol !== "bayeux" || run.way.resumes;
    return impose(run, { delayMs: run.pick([50, 300, 1000, 1.5 * LONGEST_DEADLINE_MS]), late });
  },
  trickle: (run) => impose(run, { trickle: true }),
  async "slow link"(run) {
    run.network.fault = { bytesPerSecond: SLOW_BYTES_PER_SECOND };
    await run.flow(0, randomBytes(LARGE_BYTES * 0.75).toString("base64"));
    await run.flow((1000 * LARGE_BYTES) / SLOW_BYTES_PER_SECOND);
    run.network.fault = {};
  },
  async "clock step"(run) {
    await run.flow(0);
    run.clock.offsetMs += run.pick([-1, 1]) * run.pick([5000, 3_600_000, 30 * 86_400_000]);
    await run.flow(100);
  },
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

/** The faults that a client of this way is put through, by name. */
export const faultsFor = ({ protocol }) => ({ ...FAULTS, ...(protocol === "liveresource" && STALE_READS) });
