import { LiveResource } from "@tidewire/liveresource-client";
import { WebhookReceiver } from "@tidewire/liveresource-client/webhooks";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { useFakeTimers } from "../../transport/test/support/fake-socket.js";
import { modelServer } from "./support/model-server.js";
import { advance, ORIGIN } from "./support/set-up.js";

const WAYS = {
  "multiplex-ws": { mechanisms: ["multiplex-ws"] },
  "multiplex-stream": { mechanisms: ["multiplex-stream"] },
  stream: { mechanisms: ["stream"] },
  "multiplex-wait": { mechanisms: ["multiplex-wait"] },
  wait: { mechanisms: ["wait"] },
  polling: { mechanisms: [], pollIntervalMs: 5000 },
  webhooks: { trustCallbacks: false },
  "trusted webhooks": { trustCallbacks: true },
};
const RUNS = 15;

const habits = (fixed) =>
  fc
    .record({
      lagMs: fc.constantFrom(0, 300, 5000),
      mixed: fc.boolean(),
      rejectsFuture: fc.boolean(),
      cacheSeconds: fc.constantFrom(0, 0, 2, 12),
      pageSize: fc.constantFrom(1, 100),
      delayMs: fc.constantFrom(0, 40, 700),
      splits: fc.boolean(),
      repeats: fc.boolean(),
      names: fc.constantFrom(false, false, true),
    })
    .map((chosen) => ({ ...chosen, ...fixed }));
const changeSet = fc.uniqueArray(fc.tuple(fc.constantFrom("o", "a", "b", "c"), fc.boolean()), {
  minLength: 1,
  selector: ([id]) => id,
});
const steps = (cut) =>
  fc.array(fc.record({ changes: changeSet, cut, pauseMs: fc.constantFrom(0, 30, 400, 2500, 9000) }), {
    minLength: 1,
    maxLength: 10,
  });
const SOMETIMES = fc.constantFrom(false, false, false, true);

/** Follows the collection and the object through `script`, then leaves the server alone for `settleMs`. */
async function play(options, chosen, script, seed, settleMs) {
  const random = () => (seed = (seed * 48271) % 0x7fffffff) / 0x7fffffff;
  vi.spyOn(Math, "random").mockImplementation(random);
  const server = modelServer(chosen, random);
  const { fetch, WebSocket } = server;
  const [collection, object] = ["/c/", "/c/o"].map((uri) => {
    const all = { fetch, WebSocket, backoff: { baseMs: 200, maxMs: 1000 }, ...options };
    if (!("trustCallbacks" in options)) return new LiveResource(ORIGIN + uri, all);
    const receiver = new WebhookReceiver(ORIGIN + uri, all);
    server.callBack(uri, receiver);
    return receiver;
  });
  const [view, values, errors, gaps, regressions] = [new Map(), [], [], [], []];
  const highest = new Map();
  const see = (key, n) => (n <= highest.get(key) ? regressions.push([key, n]) : highest.set(key, n));
  const take = (item) => (view.set(item.id, item), see(item.id, item.n));
  collection.on("child-added", take).on("child-changed", take);
  collection.on("child-removed", (id) => view.delete(id)).on("gap", (gap) => gaps.push(gap));
  object.on("value", (value) => (values.push(value), see("object", value.n)));
  for (const resource of [collection, object]) resource.on("error", (error) => errors.push(error));
  try {
    for (const { changes, cut, pauseMs } of script) {
      await advance(pauseMs);
      if (cut) server.cut();
      server.write(changes);
    }
    await advance(settleMs);
    const items = server.items();
    expect([collection.items, view, object.value, values.at(-1), errors]).toEqual([
      items,
      items,
      items.get("o"),
      items.get("o"),
      [],
    ]);
    if (!chosen.rejectsFuture) expect(gaps).toEqual([]);
    await advance(100_000);
    const { requests } = server;
    await advance(60_000);
    return { regressions, idleRequests: server.requests - requests };
  } finally {
    await Promise.all([collection.close(), object.close()]);
    vi.clearAllTimers();
  }
}

function check(arbitraries, body) {
  useFakeTimers();
  const seeds = fc.integer({ min: 1, max: 0x7ffffffe });
  return fc.assert(fc.asyncProperty(...arbitraries, seeds, body), { seed: 7, numRuns: RUNS });
}

describe.each(Object.entries(WAYS))("by %s", (way, options) => {
  const isPushed = !/wait|polling/.test(way);

  test("the copy converges with no further write and no recheck, and the requests stop", () =>
    check([habits(), steps(SOMETIMES)], async (chosen, script, seed) => {
      const { idleRequests } = await play({ ...options, recheckMs: Infinity }, chosen, script, seed, 60_000);
      if (isPushed) expect(idleRequests).toBe(0);
    }));

  if (isPushed) {
    test("a recheck makes up for dropped pushes and parts of pushes", () =>
      check([habits({ drops: true }), steps(SOMETIMES)], async (chosen, script, seed) => {
        await play({ ...options, recheckMs: 30_000 }, chosen, script, seed, 90_000);
      }));
  }

  test("behind one lagging replica, nothing goes back to an older state", () =>
    check(
      [habits({ mixed: false, rejectsFuture: false, pageSize: 100 }), steps(fc.constant(false))],
      async (chosen, script, seed) => {
        // Callbacks that overtake each other are gaps, across which nothing says what is older.
        if (options.trustCallbacks) chosen = { ...chosen, delayMs: 0 };
        expect((await play(options, chosen, script, seed, 60_000)).regressions).toEqual([]);
      },
    ));
});
