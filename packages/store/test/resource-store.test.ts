import { Agent } from "node:http";
import { LiveResource } from "@tidewire/liveresource-client";
import { resourceStore } from "@tidewire/store/liveresource";
import { expect, onTestFinished, test, vi } from "vitest";
import { namesIn, setUpResources } from "./support.js";

function watch(store) {
  const seen = [];
  const stop = store.subscribe((snapshot) => seen.push(snapshot));
  onTestFinished(stop);
  return { seen, stop, reaches: (state) => expect.poll(() => store.get().state).toBe(state) };
}

/** Gives the states of all the resources made from now on. */
function spyOnResources() {
  const on = vi.spyOn(LiveResource.prototype, "on");
  return () => [...new Set(on.mock.contexts)].map(({ state }) => state);
}

test("the first listener connects, stores share, and the last listener lets go", async () => {
  const { at, put } = await setUpResources();
  const states = spyOnResources();
  const [store, twin] = [resourceStore(at("/users/")), resourceStore(at("/users/"))];
  expect([store.get(), states()]).toEqual([
    { value: undefined, items: new Map(), state: "idle", error: undefined },
    [],
  ]);
  const [first, second, other] = [watch(store), watch(store), watch(twin)];
  expect([first, second].map(({ seen }) => seen.length)).toEqual([1, 1]);
  await first.reaches("open");
  const before = store.get();
  first.stop();
  await put("/users/cy", "Cy");
  await expect.poll(() => namesIn(second.seen.at(-1).items)).toBe("Ada,Bob,Cy");
  expect([namesIn(before.items), first.seen.at(-1), states()]).toEqual(["Ada,Bob", before, ["open"]]);
  expect(twin.get()).toBe(store.get());
  second.stop();
  other.stop();
  await expect.poll(states).toEqual(["closed"]);
});

test("content is kept with no listener, and until the server has answered the next", async () => {
  const { at, put } = await setUpResources();
  const store = resourceStore(at("/users/ada"));
  const first = watch(store);
  await first.reaches("open");
  first.stop();
  await put("/users/ada", "Lady Ada");
  expect(store.get()).toMatchObject({ value: { name: "Ada" }, state: "idle" });
  const { seen, reaches } = watch(store);
  await reaches("open");
  expect([...new Set(seen.map(({ value }) => value?.name))]).toEqual(["Ada", "Lady Ada"]);
});

test.each([
  ["an object that was deleted", "/users/ada", "closed"],
  ["a collection that was emptied", "/users/", "open"],
])("%s meanwhile is not kept", async (_, path, state) => {
  const { at, remove } = await setUpResources();
  const store = resourceStore(at(path));
  const first = watch(store);
  await first.reaches("open");
  first.stop();
  await Promise.all([remove("/users/ada"), remove("/users/bob")]);
  await watch(store).reaches(state);
  expect([store.get().value, store.get().items.size]).toEqual([undefined, 0]);
});

test("a bad option is the error, and a null address stays idle", () => {
  const [bad, paused] = [resourceStore("http://127.0.0.1/", { waitSeconds: -1 }), resourceStore(null)];
  expect(watch(bad).seen).toMatchObject([{ state: "closed", error: { code: "invalid-argument" } }]);
  expect(watch(paused).seen).toMatchObject([{ state: "idle" }]);
});

test("a collection that starts over calls onGap", async () => {
  const { server, at } = await setUpResources();
  const onGap = vi.fn();
  await watch(resourceStore(at("/users/"), { onGap, backoff: { baseMs: 10 } })).reaches("open");
  server.faults.forget();
  await expect.poll(() => onGap.mock.calls).toMatchObject([[{ reason: "checkpoint-expired" }]]);
});

const headers = () => ({});
const bound = headers.bind(null);
class Format {}

test.each([
  [1, "functions with the same code", () => ({ headers: () => ({}) })],
  [1, "one bound function", () => ({ headers: bound })],
  [2, "two bound functions", () => ({ headers: headers.bind(null) })],
  [
    2,
    "functions under Hermes",
    () => ({ headers: Object.assign(() => ({}), { toString: () => "function () { [bytecode] }" }) }),
  ],
  [2, "two signals", () => ({ signal: new AbortController().signal })],
  [2, "two agents", () => ({ agent: new Agent() })],
  [2, "two instances of a class", () => ({ format: new Format() })],
])("two stores with one key have %i resources, given %s", async (count, _, options) => {
  const { at } = await setUpResources();
  const states = spyOnResources();
  for (const each of [options(), options()]) watch(resourceStore(at("/users/"), { ...each, key: "ada" }));
  expect(states()).toHaveLength(count);
});

test("headers that are changed in place later are not taken up", async () => {
  const { at } = await setUpResources();
  const [options, sent] = [{ headers: { authorization: "ada" } }, []];
  const recording = (url, init) => (
    sent.push(new Headers(init.headers).get("authorization")),
    fetch(url, init)
  );
  const store = resourceStore(at("/users/ada"), { ...options, fetch: recording });
  options.headers.authorization = "bob";
  await watch(store).reaches("open");
  expect(sent[0]).toBe("ada");
});
