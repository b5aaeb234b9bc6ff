import { Fallback, startPolling, TidewireError, watchSilence } from "@tidewire/transport";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { useFakeTimers } from "./support/fake-socket.js";
import { attemptFor } from "./support/set-up.js";

const advance = (ms) => vi.advanceTimersByTimeAsync(ms);
const newAttempt = () => attemptFor("http://127.0.0.1/");
let attempt;
beforeEach(async () => {
  useFakeTimers();
  attempt = await newAttempt();
});

describe("silence", () => {
  test("ends the attempt, counted from the last sign of life", async () => {
    const heard = watchSilence(attempt, () => 5000);
    await advance(4000);
    heard();
    await advance(4999);
    expect(attempt.endedBy).toBeUndefined();
    await advance(1);
    expect(attempt.endedBy.code).toBe("timeout");
  });

  test("is not held against a server that answers a probe", async () => {
    let answering = true;
    const heard = watchSilence(
      attempt,
      () => 5000,
      () => answering && heard(),
    );
    await advance(100_000);
    expect(attempt.endedBy).toBeUndefined();
    answering = false;
    await advance(20_000);
    expect(attempt.endedBy.code).toBe("timeout");
  });

  test("a late timer leaves time to read what arrived meanwhile", async () => {
    const heard = watchSilence(attempt, () => 5000);
    vi.setSystemTime(Date.now() + 60_000);
    await advance(5000);
    heard();
    await advance(4000);
    expect(attempt.endedBy).toBeUndefined();
  });

  test("going offline probes at once, or reconnects where there is no probe", async () => {
    const probe = vi.fn();
    const other = await newAttempt();
    watchSilence(attempt, () => Infinity, probe);
    watchSilence(other, () => Infinity);
    attempt.wake("network");
    other.wake("network");
    expect([probe.mock.calls.length, attempt.endedBy, other.endedBy.code]).toEqual([
      1,
      undefined,
      "unreachable",
    ]);
    await advance(10_000);
    expect(attempt.endedBy.code).toBe("timeout");
  });
});

describe("polling", () => {
  test("instant empty replies slow to one a second; a reply with news is followed at once", async () => {
    const times = [];
    const start = Date.now();
    startPolling(attempt, { poll: async () => times.push(Date.now() - start) === 9 });
    await advance(3600);
    expect(times).toEqual([0, 25, 75, 175, 375, 775, 1575, 2575, 3575, 3575, 3600]);
  });

  test("a pause can be shortened or skipped, but never overlaps a request", async () => {
    let pauseMs = 60_000;
    const poll = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 100, true)));
    const loop = startPolling(attempt, { poll, pauseMs: () => pauseMs, pauseFirst: true });
    await advance(500);
    pauseMs = 1000;
    loop.reschedule();
    await advance(500);
    loop.pollNow();
    expect(poll).toHaveBeenCalledTimes(1);
    await advance(100);
    loop.pollNow();
    expect(poll).toHaveBeenCalledTimes(2);
  });
});

describe("fallback", () => {
  async function open(fallback, behaviour) {
    const tried = [];
    const result = fallback
      .open(await newAttempt(), ["best", "plain"], async (choice) => {
        tried.push(choice);
        if (behaviour[choice] === "hang") await new Promise(() => {});
        if (behaviour[choice]) throw new TidewireError(behaviour[choice], choice);
        return choice;
      })
      .catch((error) => error.code);
    await advance(20_000);
    return [await result, tried];
  }

  test("a quick failure is tried again on the very next attempt", async () => {
    const fallback = new Fallback();
    expect(await open(fallback, { best: "refused" })).toEqual(["plain", ["best", "plain"]]);
    expect(await open(fallback, {})).toEqual(["best", ["best"]]);
  });

  test("one that hung is passed over for five minutes, unless everything hung", async () => {
    const fallback = new Fallback();
    expect(await open(fallback, { best: "hang", plain: "hang" })).toEqual(["timeout", ["best", "plain"]]);
    expect(await open(fallback, { best: "hang" })).toEqual(["plain", ["best", "plain"]]);
    expect(await open(fallback, {})).toEqual(["plain", ["plain"]]);
    await advance(300_000);
    expect(await open(fallback, {})).toEqual(["best", ["best"]]);
  });

  test("one that was demoted is tried last, until it is restored", async () => {
    const fallback = new Fallback();
    fallback.demote("best");
    expect(await open(fallback, { plain: "refused" })).toEqual(["best", ["plain", "best"]]);
    fallback.restore("best");
    expect(await open(fallback, {})).toEqual(["best", ["best"]]);
  });

  test.each([
    [{ best: "refused", plain: "unreachable" }, "unreachable", 2],
    [{ best: "unreachable", plain: "invalid-argument" }, "unreachable", 2],
    [{ best: "unauthorized" }, "unauthorized", 1],
  ])("%j fails as %s", async (behaviour, code, count) => {
    expect(await open(new Fallback(), behaviour)).toEqual([code, ["best", "plain"].slice(0, count)]);
  });
});
