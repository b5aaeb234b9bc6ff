import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { WAYS_AND_LITE } from "../support/ways.js";
import { BrowserSocket, failureOf, setUp, useSkippableTimers } from "./set-up.js";

const KIB = 1024;
const STEP_SECONDS = 2;
/** Random, so that deflating does not shrink it much. */
const padding = (bytes) => randomBytes(bytes * 0.75).toString("base64");

/** Carries `bytesPerSecond` through the gate, on skipped time, until `isDone`. Returns the seconds that it took. */
async function crawl(gate, bytesPerSecond, isDone) {
  let seconds = 0;
  for (; seconds < 900 && !isDone(); seconds += STEP_SECONDS) {
    gate.pass(bytesPerSecond * STEP_SECONDS);
    for (let turn = 0; turn < 10; turn++) await nextTurn();
    await vi.advanceTimersByTimeAsync(STEP_SECONDS * 1000);
  }
  gate.open();
  return seconds;
}

/** Has the server send a large message, and waits until it stands at the gate. */
async function download(way, { client, urls, gate, received }, bytes, options) {
  gate.hold("down");
  if (way.inject) await way.inject(urls, 7, padding(bytes));
  else
    way.send(client, 7, options, padding(bytes)).then(
      (n) => received.push(n),
      (error) => received.push(error),
    );
  await expect.poll(() => (gate.pass(20), gate.waitingBytes())).toBeGreaterThan(bytes / 2);
}

describe.each(WAYS_AND_LITE)("$name, with default settings", (way) => {
  test("gets a message that takes minutes on a steady link, over the same connection", async () => {
    useSkippableTimers();
    const context = await setUp(way, { gated: true });
    const { gate, received, causes, gaps, errors, works } = context;
    await works();
    await download(way, context, 400 * KIB);
    expect(await crawl(gate, 2 * KIB, () => received.includes(7) || causes.length > 0)).toBeGreaterThan(120);
    expect([received.filter((n) => n === 7), causes, gaps, errors]).toEqual([[7], [], [], []]);
    await works();
  });

  test("gives up on a link that dies in the middle of a message", async () => {
    useSkippableTimers();
    const context = await setUp(way, { gated: true });
    await context.works();
    await download(way, context, 400 * KIB);
    context.gate.pass(100 * KIB);
    expect(await crawl(context.gate, 0, () => context.causes.length > 0)).toBeLessThan(120);
    expect(context.causes[0].code).toBe("timeout");
  });
});

describe.each(WAYS_AND_LITE.filter(({ send }) => send))("$name, with default settings", (way) => {
  test.each([
    ["in Node", {}],
    ...(way.transport === "websocket" ? [["in a browser", { WebSocket: BrowserSocket }]] : []),
  ])("sends a message that takes minutes on a steady link, %s", async (_, options) => {
    useSkippableTimers();
    const { client, gate, causes, gaps, errors, received, works } = await setUp(way, {
      gated: true,
      ...options,
    });
    await works();
    gate.hold("up");
    let outcome;
    failureOf(way.send(client, 7, {}, padding(4096 * KIB))).then((result) => (outcome = result));
    await expect.poll(gate.waitingBytes).toBeGreaterThan(2900 * KIB);
    const hasArrived = () => outcome && (!way.messages || received.includes(7));
    expect(await crawl(gate, 34 * KIB, () => hasArrived() || causes.length > 0)).toBeGreaterThan(80);
    expect([outcome, causes, gaps, errors]).toEqual(["resolved", [], [], []]);
  });
});

// MBLWS has no answers.
describe.each(WAYS_AND_LITE.filter(({ send, name }) => send && name !== "MBLWS"))("$name", (way) => {
  test("the caller's timeoutMs is not extended by an answer that is arriving", async () => {
    useSkippableTimers();
    const { client, gate, works } = await setUp(way, { gated: true });
    await works();
    gate.hold("down");
    let outcome;
    failureOf(way.send(client, 7, { timeoutMs: 5000 }, padding(4 * KIB))).then(
      (result) => (outcome = result),
    );
    expect(await crawl(gate, 1, () => outcome)).toBeLessThan(10);
    expect(outcome.code).toBe("timeout");
  });
});

test.each(WAYS_AND_LITE.filter(({ transport }) => transport === "websocket"))(
  "$name in a browser, which hides a frame until it is whole, gets a slow one in the end or is told",
  async (way) => {
    useSkippableTimers();
    const context = await setUp(way, { gated: true, WebSocket: BrowserSocket, maxSilenceMs: 15_000 });
    const { gate, received, gaps, causes, works } = context;
    await works();
    await download(way, context, 400 * KIB, { idempotent: true });
    const isResent = way.protocol !== "bayeux" && way.name !== "MBLWS";
    await crawl(gate, 4 * KIB, () => received.includes(7) || (!isResent && gaps.length > 0));
    expect(causes[0].code).toBe("timeout");
    if (isResent) expect([received.filter((n) => n === 7), gaps]).toEqual([[7], []]);
    else expect(gaps).not.toEqual([]);
  },
);
