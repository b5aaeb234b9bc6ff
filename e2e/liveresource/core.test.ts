import { LiveResource as MainResource, TidewireError } from "@tidewire/liveresource-client";
import * as core from "@tidewire/liveresource-client/core";
import { describe, expect, onTestFinished, test } from "vitest";
import { bundleForBrowser } from "../../scripts/browser-bundle.mjs";
import { backoff, startServer } from "./set-up.js";

const { LiveResource, ...MECHANISMS } = core;
const { wait, stream } = MECHANISMS;
const NOWHERE = "http://127.0.0.1/a";

async function connected(resource) {
  onTestFinished(() => resource.close());
  await resource.connect();
  return resource;
}

test("it exports the class and five mechanisms", () => {
  expect(Object.fromEntries(Object.entries(MECHANISMS).map(([key, { name }]) => [key, name]))).toEqual({
    multiplexWs: "multiplex-ws",
    multiplexStream: "multiplex-stream",
    stream: "stream",
    multiplexWait: "multiplex-wait",
    wait: "wait",
  });
});

test.each(Object.values(MECHANISMS))("$name alone follows an object and a collection", async (mechanism) => {
  const { server, base, write } = await startServer();
  await write("/c/a", { n: 1 });
  const follow = (path) => connected(new LiveResource(base + path, { mechanisms: [mechanism], backoff }));
  const [object, collection] = await Promise.all([follow("/c/a"), follow("/c/")]);
  const read = () => [object.value.n, collection.items.get("a").n, object.mechanism, collection.mechanism];
  for (const n of [2, 3]) {
    await write("/c/a", { n });
    await expect.poll(read).toEqual([n, n, mechanism.name, mechanism.name]);
    server.faults.drop();
  }
});

test("`pollIntervalMs` needs no mechanism", async () => {
  const { base, write } = await startServer();
  await write("/c/a", 1);
  const resource = await connected(new LiveResource(`${base}/c/a`, { pollIntervalMs: 20 }));
  await write("/c/a", 2);
  await expect.poll(() => [resource.value, resource.mechanism]).toEqual([2, "poll"]);
});

test("the main entry takes values beside names", async () => {
  const { base } = await startServer();
  const resource = await connected(new MainResource(`${base}/c/`, { mechanisms: [stream, "wait"] }));
  expect([resource.mechanism, resource instanceof LiveResource]).toEqual(["stream", true]);
});

test.each([
  ["no options", undefined, "no mechanism built in"],
  ["an empty list", { mechanisms: [] }, "no mechanism built in"],
  ["a name", { mechanisms: [stream, "wait"] }, "not of names"],
  ["a name beside an interval", { mechanisms: ["wait"], pollIntervalMs: 1000 }, "not of names"],
  ["a value outside a list", { mechanisms: wait }, "must be a list"],
  ["a bad interval", { pollIntervalMs: 0 }, "pollIntervalMs must be"],
])("it refuses %s", (_, options, words) => {
  const construct = () => new LiveResource(NOWHERE, options);
  expect(construct).toThrow(TidewireError);
  expect(construct).toThrow(
    expect.objectContaining({ code: "invalid-argument", message: expect.stringContaining(words) }),
  );
});

describe("a bundle", () => {
  const TELLTALES = {
    socket: "bufferedAmount",
    parser: /invalid-retry|Includes eventsource-parser/,
    routes: "A multiplexed event has no uri",
    sharing: "refused on an old connection",
    multiplexHttp: '"inm"',
    feed: "recheckAfterLag",
    follower: "onStreamGivenUp",
    chain: '"chained"',
    upgrade: "Moving up to",
  };
  const PUSH = ["feed", "follower", "chain", "upgrade"];
  const SHARED = ["routes", "sharing"];

  async function partsOf(source) {
    const { text } = await bundleForBrowser(source);
    return Object.keys(TELLTALES).filter((part) => text.match(TELLTALES[part]));
  }
  const coreWith = (name) => `export { LiveResource, ${name} } from "@tidewire/liveresource-client/core";`;

  test.each([
    ["wait", []],
    ["stream", ["parser", ...PUSH]],
    ["multiplexWait", [...SHARED, "multiplexHttp"]],
    ["multiplexStream", ["parser", ...SHARED, "multiplexHttp", ...PUSH]],
    ["multiplexWs", ["socket", ...SHARED, ...PUSH]],
  ])("with %s holds only what that needs", async (name, parts) => {
    expect(await partsOf(coreWith(name))).toEqual(parts);
  });

  test("gains no mechanism from the main entry's other exports", async () => {
    const others = 'export { TidewireError, wireLog } from "@tidewire/liveresource-client";';
    expect(await partsOf(coreWith("wait") + others)).toEqual([]);
  });
});
