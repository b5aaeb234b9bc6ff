import { LiveResource } from "@tidewire/liveresource-client";
import { describe, expect, onTestFinished, test } from "vitest";
import { KEEP_ALIVE_SECONDS, startGripSite } from "./pushpin-origin.js";

const EVENTS = ["value", "removed", "child-added", "child-changed", "child-removed"];

/** Follows `path` through Pushpin, and records what the app sees. */
function follow({ pushpin }, path, options) {
  const seen = { events: [], gaps: [], errors: [], states: [], streamed: [] };
  const onWire = ({ direction, transport, data }) =>
    direction === "in" && transport === "eventsource" && seen.streamed.push(data);
  const resource = new LiveResource(pushpin.origin + path, { backoff: { maxMs: 300 }, onWire, ...options });
  onTestFinished(() => resource.close());
  resource.on("gap", ({ reason }) => seen.gaps.push(reason));
  resource.on("error", (error) => seen.errors.push(error));
  resource.on("state", (state) => seen.states.push(state));
  for (const name of EVENTS) resource.on(name, (data) => seen.events.push(data ? [name, data] : [name]));
  return { resource, ...seen };
}

const held = ({ pushpin }, channel, count = 1) =>
  expect.poll(() => pushpin.holdsOn(channel)).toBeGreaterThanOrEqual(count);

describe.each(["wait", "stream"])("by %s", (mechanism) => {
  const options = { mechanisms: [mechanism] };

  /** Makes each change while Pushpin holds a request, and waits for its event. */
  async function pushEach(site, channel, follower, change, values) {
    await follower.resource.connect();
    for (const [index, value] of values.entries()) {
      await held(site, channel, mechanism === "wait" ? index + 1 : 1);
      const before = follower.events.length;
      await change(value);
      await expect.poll(() => follower.events.length).toBeGreaterThan(before);
    }
    // A held poll lasts longer than this test waits, but beside a stream a GET could have brought the news.
    if (mechanism === "stream") expect(follower.streamed).toHaveLength(values.length);
  }

  test("an object's changes and its deletion are pushed", async () => {
    const site = await startGripSite();
    const object = follow(site, "/object", options);
    await pushEach(site, "/object", object, site.setObject, [{ n: 1 }, { n: "Zoë" }, undefined]);
    expect(object).toMatchObject({
      events: [["value", { n: 0 }], ["value", { n: 1 }], ["value", { n: "Zoë" }], ["removed"]],
      states: ["connecting", "open", "closed"],
      errors: [],
    });
  });

  test("a collection's additions, changes and deletions are pushed", async () => {
    const site = await startGripSite();
    const items = follow(site, "/items/", options);
    const changes = [
      { id: "b", n: 1 },
      { id: "a", n: 2 },
      { id: "b", deleted: true },
    ];
    await pushEach(site, "/items/", items, site.setItem, changes);
    expect(items).toMatchObject({
      events: [
        ["child-added", { id: "a", n: 0 }],
        ["child-added", changes[0]],
        ["child-changed", changes[1]],
        ["child-removed", "b"],
      ],
      states: ["connecting", "open"],
      gaps: [],
      errors: [],
    });
  });

  test("changes that are published between requests, to nobody, still arrive", async () => {
    const site = await startGripSite();
    const count = mechanism === "wait" ? 3 : 1;
    let [n, added] = [0, 0];
    /** Makes a change just before each of the first requests that Pushpin would hold. */
    const changing = (change, left = count) => ({
      ...options,
      async fetch(url, init) {
        if ((init.headers.has("wait") || url.endsWith("stream")) && left-- > 0) await change();
        return fetch(url, init);
      },
    });
    const object = follow(
      site,
      "/object",
      changing(() => site.setObject({ n: ++n })),
    );
    const items = follow(
      site,
      "/items/",
      changing(() => site.setItem({ id: `new ${++added}` })),
    );
    await expect
      .poll(() => [object.resource.value, items.resource.items.size])
      .toEqual([{ n: count }, 1 + count]);
    expect([object.errors, items.errors, items.gaps]).toEqual([[], [], []]);
  });

  test.each([
    ["are still there", []],
    ["have expired", ["checkpoint-expired"]],
  ])("after a restart, the copies converge when the missed changes %s", async (_, gaps) => {
    const site = await startGripSite();
    let starting;
    // Pushpin loses a request that comes while its programs are finding each other, which would cost a timeout.
    const gated = { ...options, fetch: async (url, init) => (await starting, fetch(url, init)) };
    const [object, items] = ["/object", "/items/"].map((path) => follow(site, path, gated));
    const bothHeld = () => Promise.all([held(site, "/object"), held(site, "/items/")]);
    const copies = () => [object.resource.value, [...items.resource.items.keys()]];
    await Promise.all([object.resource.connect(), items.resource.connect(), bothHeld()]);

    await site.pushpin.stop();
    await site.setObject({ n: 1 });
    await site.setItem({ id: "a", deleted: true });
    await site.setItem({ id: "b" });
    if (gaps.length > 0) site.expireCheckpoints();
    await (starting = site.pushpin.start());
    await expect.poll(copies).toEqual([{ n: 1 }, ["b"]]);

    await bothHeld();
    await site.setObject({ n: 2 });
    await site.setItem({ id: "c" });
    await expect.poll(copies).toEqual([{ n: 2 }, ["b", "c"]]);
    expect([items.gaps, items.errors, object.errors]).toEqual([gaps, [], []]);
    // A copy can have the change from its GET while it is still reconnecting.
    await expect
      .poll(() => [object.resource.mechanism, items.resource.mechanism])
      .toEqual([mechanism, mechanism]);
  });
});

test("a stream that has sent only its headers is kept until its first keep-alive, and then carries a change", async () => {
  const site = await startGripSite();
  let firstByteMs;
  let streams = 0;
  /** A comment raises no event, so this watches the bytes. */
  async function watching(url, init) {
    const [response, openedAt] = [await fetch(url, init), performance.now()];
    if (!url.endsWith("stream")) return response;
    streams++;
    const transform = (chunk, output) => (
      (firstByteMs ??= performance.now() - openedAt),
      output.enqueue(chunk)
    );
    return new Response(response.body.pipeThrough(new TransformStream({ transform })), response);
  }
  // With the default mechanisms, there is a long poll that stands in meanwhile.
  const object = follow(site, "/object", { fetch: watching });
  await object.resource.connect();
  await expect.poll(() => firstByteMs, { timeout: (KEEP_ALIVE_SECONDS + 10) * 1000 }).toBeDefined();
  await expect.poll(() => object.resource.mechanism).toBe("stream");
  // Nothing came within the 10 s that a stream is given to open.
  expect(firstByteMs).toBeGreaterThan(10_000);

  await site.setObject({ n: 1 });
  await expect.poll(() => object.resource.value).toEqual({ n: 1 });
  expect([object.streamed.length, streams, object.states, object.errors]).toEqual([
    1,
    1,
    ["connecting", "open"],
    [],
  ]);
});
