import { describe, expect, test, vi } from "vitest";
import { fakePage } from "../../packages/transport/test/support/fake-socket.js";
import { WAYS_AND_LITE } from "../support/ways.js";
import { failureOf, setUp, useSkippableTimers } from "./set-up.js";

/** Each brings a client to a state, with a server that would take a connection now. */
const STATES = {
  idle: () => undefined,
  "asking for credentials": ({ client }) => void client.connect(),
  async "waiting for the greeting"({ client, gate }) {
    gate.hold("down");
    client.connect();
    await expect.poll(gate.waitingBytes).toBeGreaterThan(0);
    setImmediate(gate.open);
  },
  open: ({ client }) => client.connect(),
  async "backing off from the start"({ client, faults, reaches }) {
    faults.refuse(503);
    client.connect();
    await reaches("reconnecting");
    faults.clear();
  },
  async "backing off after a drop"({ client, faults, way }) {
    if (way.protocol === "backplane") way.messages(client);
    await client.connect();
    faults.refuse(503);
    await expect.poll(() => (faults.drop(), client.state)).toBe("reconnecting");
    faults.clear();
  },
};

const withoutConsuming = (url) => url.replace("?consume=numbers", "");
const setUpFor = async (way, options) => ({
  way,
  ...(await setUp(way, {
    gated: true,
    address: withoutConsuming,
    backoff: { baseMs: 1e9, maxMs: 1e9 },
    ...options,
  })),
});

describe.each(WAYS_AND_LITE.filter(({ send }) => send))("$name", (way) => {
  test.each(Object.keys(STATES))("close() while %s sends what is queued", async (state) => {
    const context = await setUpFor(way);
    const { client, network, states, errors, witness } = context;
    const taken = await witness();
    await STATES[state](context);
    const outcomes = Promise.all([1, 2].map((n) => failureOf(way.send(client, n))));
    const closing = client.close();
    expect(client.state).toBe("closed");
    await closing;
    expect([await outcomes, errors, states.at(-1)]).toEqual([["resolved", "resolved"], [], "closed"]);
    // Backplane's posts are separate requests, in no order.
    await expect.poll(() => (way.protocol === "backplane" ? [...taken].sort() : taken)).toEqual([1, 2]);
    await expect.poll(() => network.live.size).toBe(0);
  });

  test("close() gives up after 2 s, and says what was not sent", async () => {
    const skipUntil = useSkippableTimers();
    const { client, faults, network } = await setUpFor(way);
    faults.stall();
    const outcome = failureOf(way.send(client, 1));
    const closed = vi.fn();
    client.close().then(closed);
    await skipUntil(() => false, 1000);
    expect(closed).not.toHaveBeenCalled();
    await skipUntil(() => false, 1000);
    expect(closed).toHaveBeenCalled();
    expect((await outcome).code).toBe(way.protocol === "backplane" ? "outcome-unknown" : "closed");
    await expect.poll(() => network.live.size).toBe(0);
  });

  test("the app's pagehide listener can send and close", async () => {
    const { client, witness } = await setUpFor(way);
    const taken = await witness();
    const page = fakePage();
    await client.connect();
    let stateFound;
    addEventListener("pagehide", () => {
      stateFound = client.state;
      failureOf(way.send(client, 1));
      client.close();
    });
    page.fire("pageswap");
    page.fire("pagehide", { persisted: true });
    expect(stateFound).toBe("open");
    await client.close();
    await expect.poll(() => taken).toEqual([1]);
  });
});

describe.each(WAYS_AND_LITE)("$name", (way) => {
  test.each(Object.keys(STATES).filter((state) => state !== "open" || way.protocol !== "bayeux"))(
    "close() while %s, with nothing queued, waits for no timer and no server",
    async (state) => {
      const context = await setUpFor(way);
      const { client, gate, network } = context;
      await STATES[state](context);
      const connecting = failureOf(client.connect());
      const [opened, wasOpen] = [network.opened, client.state === "open"];
      gate.hold("up");
      const timers = vi.spyOn(globalThis, "setTimeout").mockImplementation(() => 0);
      await client.close();
      timers.mockRestore();
      expect([(await connecting).code, network.opened]).toEqual([wasOpen ? undefined : "closed", opened]);
    },
  );
});
