import { LiveResource } from "@tidewire/liveresource-client";
import { expect, onTestFinished, test } from "vitest";
import { seededRandom } from "../support/random.js";
import { startRelay } from "../support/relay.js";
import { backoff, MECHANISMS, startServer } from "./set-up.js";

const WRITES = 150;

test.each(
  [...MECHANISMS, "any"].flatMap((mechanism) => [
    [mechanism, 1],
    [mechanism, 2],
  ]),
)(
  "over %s with seed %i, random writes and cut connections end in the server's view",
  async (mechanism, seed) => {
    const random = seededRandom(seed);
    const cutRandom = seededRandom(seed + 100);
    // With the second seed, checkpoints also expire all the time.
    const { server, base, write } = await startServer({ maxHistory: seed === 1 ? 10_000 : 8 });
    const relay = await startRelay(server.port, {
      cutAfter: (direction) => (direction === "down" ? 200 + Math.floor(cutRandom() * 6000) : Infinity),
    });
    await write("/c/kept", { n: 0 });
    const options = { backoff, mechanisms: mechanism === "any" ? MECHANISMS : [mechanism] };
    const [collection, object] = ["/c/", "/c/kept"].map(
      (path) => new LiveResource(relay.via(base + path), options),
    );
    onTestFinished(() => Promise.all([collection.close(), object.close()]));

    const faults = [];
    const view = new Map();
    const values = [];
    const take = (known) => (item) => {
      if (view.has(item.id) !== known || item.n <= view.get(item.id)?.n) faults.push([known, item]);
      view.set(item.id, item);
    };
    collection
      .on("child-added", take(false))
      .on("child-changed", take(true))
      .on("child-removed", (id) => view.delete(id));
    object.on("value", ({ n }) => values.push(n));
    for (const resource of [collection, object]) resource.on("error", (error) => faults.push(error));
    await Promise.all([collection.connect(), object.connect()]);

    for (let n = 1; n <= WRITES; n++) {
      const id = random() < 0.3 ? "kept" : Math.floor(random() * 12);
      await write(`/c/${id}`, id !== "kept" && random() < 0.3 ? undefined : { n });
      if (random() < 0.02) server.faults.drop();
      // Keeps the writer from finishing while the client is still in its first backoff.
      if (n % 25 === 0) await collection.connect();
    }
    await write("/c/kept", { n: WRITES + 1 });

    const items = new Map((await (await fetch(`${base}/c/`)).json()).map((item) => [item.id, item]));
    // A reply that could be a lagging replica's is kept aside for 8 s, and that can happen more than once.
    await expect
      .poll(() => [collection.items, view, object.value], { timeout: 70_000 })
      .toEqual([items, items, { n: WRITES + 1 }]);
    expect(values).toEqual([...new Set(values)].sort((a, b) => a - b));
    expect(faults).toEqual([]);
    expect(relay.cuts()).toBeGreaterThan(0);
  },
);
