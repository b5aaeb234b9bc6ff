import { describe, expect, test } from "vitest";
import WebSocket from "ws";
import { LITE, WAYS_AND_LITE } from "../support/ways.js";
import { failureOf, setUp } from "./set-up.js";

/** A Backplane post is one request that waits for no connection, so it has no queue. */
const QUEUEING = WAYS_AND_LITE.filter(({ send, protocol }) => send && protocol !== "backplane");
const RECEIVING = WAYS_AND_LITE.filter(({ messages }) => messages);

describe.each(QUEUEING)("$name", (way) => {
  test.each([
    [{ maxCount: 1, maxAgeMs: 50 }, "limit"],
    [{ maxBytes: 1, maxAgeMs: 50 }, "limit"],
    [{ maxAgeMs: 50 }, "unreachable"],
  ])("offline, a queue of %j reports what it cannot send", async (queue, secondCode) => {
    const { client, faults } = await setUp(way, { queue });
    faults.refuse(503);
    const errors = await Promise.all([1, 2].map((n) => failureOf(way.send(client, n))));
    expect(errors.map(({ code }) => code)).toEqual(["unreachable", secondCode]);
  });

  test("what was sent offline goes out in order, after subscriptions are back", async () => {
    const { client, faults, received, reaches, listen } = await setUp(way);
    await listen();
    faults.refuse(503);
    faults.forget();
    await reaches("reconnecting");
    const sending = Promise.all([1, 2, 3].map((n) => way.send(client, n)));
    faults.clear();
    const results = await sending;
    await expect.poll(() => (way.messages ? received : results)).toEqual([1, 2, 3]);
  });
});

test.each(WAYS_AND_LITE.filter(({ send }) => send))(
  "$name: a send that is cut off is in doubt or arrives, and never twice",
  async (way) => {
    const sent = [];
    const onWire = (event) =>
      event.direction === "out" && sent.push(Buffer.from(event.data).toString("latin1"));
    class LoggedSocket extends WebSocket {
      send(data, ...rest) {
        onWire({ direction: "out", data });
        super.send(data, ...rest);
      }
    }
    const { client, faults, received, gaps, works } = await setUp(
      way,
      way === LITE ? { WebSocket: LoggedSocket } : { onWire },
    );
    await works();
    faults.stall();
    const copies = () =>
      sent.filter((data) =>
        way.protocol === "bluerpc" ? data.endsWith("echoM") : /(:|s0 0 )77\b/.test(data),
      ).length;
    const result = failureOf(way.send(client, 77));
    await expect.poll(copies).toBe(1);
    await new Promise(setImmediate);
    await expect
      .poll(() => (faults.drop(), client.state !== "open" || way.protocol === "backplane"))
      .toBe(true);
    faults.clear();
    const outcome = await result;
    await works();
    const arrivals = received.filter((n) => n === 77).length;
    if (way.name === "MBWS") expect([outcome, arrivals]).toEqual(["resolved", 1]);
    else
      expect([
        outcome.code ?? (way.name === "MBLWS" && gaps.length > 0 && "outcome-unknown"),
        copies(),
      ]).toEqual(["outcome-unknown", 1]);
  },
);

describe.each(RECEIVING)("$name", (way) => {
  // Bayeux without an extension, and MBLWS, cannot ask for anything again.
  const resumes = way.protocol !== "bayeux" && way.name !== "MBLWS";

  test(`what a dead connection swallowed ${resumes ? "arrives once, with no gap" : "is a gap"}`, async () => {
    const { urls, faults, received, gaps, works } = await setUp(way);
    await works();
    expect(gaps).toEqual([]);
    faults.stall({ existingOnly: true });
    await way.inject(urls, 1);
    faults.drop();
    faults.clear();
    await expect.poll(() => received.includes(1) || gaps.length > 0).toBe(true);
    await works();
    expect(new Set(received).size).toBe(received.length);
    if (resumes) expect([received, gaps]).toEqual([[1001, 1, 1002], []]);
    // A poll that began after the stall was not dead.
    else if (!received.includes(1))
      expect(gaps[0]).toMatchObject({ reason: way === LITE ? "session-lost" : "connection-lost" });
  });

  test("a server that has forgotten it means a gap", async () => {
    const { faults, gaps, reaches, works } = await setUp(way);
    await works();
    faults.refuse(503);
    faults.forget();
    await reaches("reconnecting");
    faults.clear();
    await expect.poll(() => gaps).toContainEqual(expect.objectContaining({ reason: expect.any(String) }));
    await works();
  });
});

describe.each(RECEIVING.filter((way) => way !== LITE))("$name", (way) => {
  test("a slow loop gets a limit error, or slows the server and loses nothing", async () => {
    const { client, urls, works } = await setUp(way);
    const slow = way.messages(client, { maxBuffered: 1 });
    const first = slow.next();
    await client.connect();
    for (const n of [1, 2, 3]) await way.inject(urls, n);
    if (way.protocol !== "mbws") await works();
    const results = [await first, await slow.next(), await failureOf(slow.next())];
    expect([way.numberIn(results[0].value), way.numberIn(results[1].value), results[2].code]).toEqual([
      1,
      2,
      way.protocol === "mbws" ? undefined : "limit",
    ]);
  });
});
