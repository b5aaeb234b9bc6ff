import { ack, BayeuxClient, replay } from "@tidewire/bayeux-client";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { useFakeTimers } from "../../transport/test/support/fake-socket.js";
import { modelServer } from "./support/model-server.js";
import { advance, watched } from "./support/scripted-server.js";

const CHANNELS = ["/a", "/b"];
const EXTENSIONS = { plain: () => [], ack: () => [ack()], replay: () => [replay()] };
const step = fc.tuple(
  fc.constantFrom("/a", "/a", "/b", "publish", "publish", "publish", "subscribe", "cut", "forget"),
  fc.constantFrom(0, 0, 20, 150, 1500),
);

async function run(mode, transport, steps, dice) {
  let rolls = 0;
  const server = modelServer(mode, (sides) => dice[rolls++ % dice.length] % sides);
  const client = new BayeuxClient("http://127.0.0.1/", {
    transports: [transport],
    extensions: EXTENSIONS[mode](),
    WebSocket: server.WebSocket,
    fetch: server.fetch,
    backoff: { baseMs: 50, maxMs: 200 },
    connectTimeoutMs: 2000,
  });
  const [heard, gaps, errors, publishes, subscribes] = [[], [], [], [], []];
  /** Events that have neither arrived nor been covered by a later gap. */
  const owed = new Map();
  client.on("error", (error) => errors.push(error));
  client.on("gap", (gap) => {
    gaps.push(gap);
    for (const [n, channel] of owed) if (gap.channels.includes(channel)) owed.delete(n);
  });
  for (const channel of CHANNELS) client.subscribe(channel, ({ n }) => heard.push(n) && owed.delete(n));
  await advance(2000);
  const emit = (channel) => owed.set(server.emit(channel), channel);
  // These give `replay` its cursors.
  CHANNELS.forEach(emit);
  await advance(2000);

  for (const [action, pauseMs] of steps) {
    if (action === "publish") publishes.push(watched(client.publish("/p", publishes.length)));
    else if (action === "subscribe")
      subscribes.push(watched(client.subscribe(`/s/${subscribes.length}`, () => {})));
    else if (action === "cut") server.cut();
    else if (action === "forget") server.forgetSessions();
    else emit(action);
    await advance(pauseMs);
  }
  await advance(12_000);
  publishes.push(watched(client.publish("/p", publishes.length)));
  const gapsBeforeClosing = gaps.filter(({ channels }) => channels.some((each) => CHANNELS.includes(each)));
  client.close();
  await advance(2000);
  vi.clearAllTimers();
  return { heard, gaps: gapsBeforeClosing, errors, owed, publishes, subscribes, published: server.published };
}

test.each(
  Object.keys(EXTENSIONS).flatMap((mode) => [
    [mode, "websocket"],
    [mode, "long-polling"],
  ]),
)("%s over %s keeps its promise to a server that is legal and unlike ours", async (mode, transport) => {
  useFakeTimers();
  vi.spyOn(Math, "random").mockReturnValue(0.5);
  const dice = fc.array(fc.noBias(fc.nat(999)), { minLength: 37, maxLength: 37 });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), dice, async (steps, rolls) => {
      const { heard, gaps, errors, owed, publishes, subscribes, published } = await run(
        mode,
        transport,
        steps,
        rolls,
      );
      const did = (action) => steps.some(([each]) => each === action);
      expect([[...owed], errors]).toEqual([[], []]);
      if (mode !== "ack") expect(heard).toEqual([...new Set(heard)]);
      if (mode === "replay" || (!did("forget") && (mode === "ack" || !did("cut")))) expect(gaps).toEqual([]);

      expect(subscribes.filter(({ outcome }) => outcome !== "resolved")).toEqual([]);
      expect(published).toEqual([...new Set(published)].sort((a, b) => a - b));
      for (const [n, { outcome }] of publishes.entries()) {
        if (outcome !== "outcome-unknown")
          expect(outcome).toBe(published.includes(n) ? "resolved" : "unreachable");
      }
    }),
    { seed: 13, numRuns: 40 },
  );
});
