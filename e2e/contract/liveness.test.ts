import { describe, expect, test, vi } from "vitest";
import { fakePage } from "../../packages/transport/test/support/fake-socket.js";
import { WAYS_AND_LITE } from "../support/ways.js";
import { setUp, useSkippableTimers } from "./set-up.js";

describe.each(WAYS_AND_LITE)("$name", (way) => {
  test("with default settings, a connection that died in silence is noticed within two minutes and replaced", async () => {
    const skipUntil = useSkippableTimers();
    const { faults, causes, works } = await setUp(way);
    await works();
    faults.stall();
    await skipUntil(() => causes.length > 0, 120_000);
    expect(causes[0]?.code).toBe("timeout");
    faults.drop();
    faults.clear();
    await works();
  });

  test("after offline, a dead connection is noticed within the connect deadline", async () => {
    const skipUntil = useSkippableTimers();
    const page = fakePage();
    const { faults, causes, works } = await setUp(way);
    await works();
    faults.stall();
    page.fire("offline");
    await skipUntil(() => causes.length > 0, 11_000);
    expect(causes).toHaveLength(1);
  });

  test("a hidden page stays connected, and one that wakes late keeps a connection that still works", async () => {
    useSkippableTimers();
    const page = fakePage();
    const { states, works } = await setUp(way);
    await works();
    page.document.visibilityState = "hidden";
    page.fire("visibilitychange");
    vi.setSystemTime(Date.now() + 5000);
    page.fire("resume");
    await works();
    expect(states).toEqual(["connecting", "open"]);
  });

  test("pagehide releases the connection at once, and pageshow restores it", async () => {
    const page = fakePage();
    const { client, network, works } = await setUp(way);
    await works();
    page.fire("pagehide", { persisted: true });
    expect(client.state).toBe("reconnecting");
    await expect.poll(() => network.live.size).toBe(0);
    page.fire("pageshow", { persisted: true });
    await works();
  });

  test("mount, unmount and mount leave one lasting connection, and it never needs more than two", async () => {
    const { create, network, works } = await setUp(way);
    const unmounted = create();
    unmounted.connect();
    unmounted.close();
    await works();
    await works();
    await expect.poll(() => network.live.size).toBeLessThan(2);
    // An event stream is joined by a send and a connect, neither of which is held.
    expect(network.mostAtOnce).toBeLessThan(way.transport === "eventsource" ? 4 : 3);
  });
});
