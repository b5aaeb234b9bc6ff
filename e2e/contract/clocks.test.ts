import { describe, expect, test, vi } from "vitest";
import { WAYS_AND_LITE } from "../support/ways.js";
import { failureOf, setUp, useSkippableTimers } from "./set-up.js";

const HOUR_MS = 3_600_000;

describe.each([
  ["back", -HOUR_MS],
  ["forward", HOUR_MS],
])("with the clock stepped an hour %s", (_, stepMs) => {
  const step = () => vi.setSystemTime(Date.now() + stepMs);

  describe.each(WAYS_AND_LITE)("$name", (way) => {
    test("keeps a good connection, and what is under way on it", async () => {
      const skipUntil = useSkippableTimers();
      const { client, gate, causes, gaps, errors, works } = await setUp(way, { gated: true });
      await works();
      await skipUntil(() => false, 1000);
      gate.hold("down");
      const sending = way.send ? failureOf(way.send(client, 7)) : "resolved";
      if (way.send) await expect.poll(gate.waitingBytes).toBeGreaterThan(0);
      step();
      await skipUntil(() => false, 8000);
      gate.open();
      await works();
      expect([await sending, causes, gaps, errors]).toEqual(["resolved", [], [], []]);
    });

    test("notices a dead one as soon as ever", async () => {
      const skipUntil = useSkippableTimers();
      const { client, faults, causes, works } = await setUp(way);
      await works();
      faults.stall();
      const sending = way.send && failureOf(way.send(client, 7, { timeoutMs: 15_000 }));
      step();
      await skipUntil(() => causes.length > 0, 120_000);
      expect(causes[0]?.code).toBe("timeout");
      await skipUntil(() => false, 15_000);
      await sending;
    });
  });

  test.each(WAYS_AND_LITE.filter(({ send, protocol }) => send && protocol !== "backplane"))(
    "$name keeps each queued message for queue.maxAgeMs",
    async (way) => {
      const skipUntil = useSkippableTimers();
      const { client } = await setUp(way, { headers: () => new Promise(() => {}) });
      const codes = [];
      const send = (n) => way.send(client, n).catch(({ code }) => codes.push(code));
      send(1);
      await skipUntil(() => false, 15_000);
      send(2);
      step();
      for (const expected of [[], ["unreachable"], ["unreachable", "unreachable"]]) {
        await skipUntil(() => false, 12_000);
        expect(codes).toEqual(expected);
      }
    },
  );
});

describe("a process that stalls past its deadlines reads what is waiting", () => {
  const DEADLINE_MS = 2000;
  const options = { gated: true, connectTimeoutMs: DEADLINE_MS, ackTimeoutMs: DEADLINE_MS };

  /** All clients at once, so that the suite pays for one stall. */
  async function stallWith(contexts) {
    await expect.poll(() => contexts.every(({ gate }) => gate.waitingBytes() > 0)).toBe(true);
    // From here the timers run before the sockets are read.
    await new Promise(setImmediate);
    for (const { gate } of contexts) gate.open();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, DEADLINE_MS + 100);
  }

  test("while connecting", async () => {
    const contexts = await Promise.all(WAYS_AND_LITE.map((way) => setUp(way, options)));
    const opening = contexts.map(({ gate, listen }) => (gate.hold("down"), listen()));
    await stallWith(contexts);
    await Promise.all(opening);
    for (const [index, { causes }] of contexts.entries())
      expect.soft(causes, WAYS_AND_LITE[index].name).toEqual([]);
  });

  test("while an operation or a poll is out", async () => {
    const contexts = await Promise.all(
      WAYS_AND_LITE.map((way) => setUp(way, { ...options, maxSilenceMs: DEADLINE_MS })),
    );
    await Promise.all(contexts.map(({ works }) => works()));
    const outcomes = contexts.map(({ gate, client, urls }, index) => {
      const way = WAYS_AND_LITE[index];
      gate.hold("down");
      return failureOf(way.send ? way.send(client, 7) : way.inject(urls, 7));
    });
    await stallWith(contexts);
    for (const [index, { causes, gaps, works }] of contexts.entries()) {
      await works();
      expect
        .soft([await outcomes[index], causes, gaps], WAYS_AND_LITE[index].name)
        .toEqual(["resolved", [], []]);
    }
  });
});
