import { connectionStore } from "@tidewire/store";
import { expect, test, vi } from "vitest";
import { setUpBayeux } from "./support.js";

test("each listener is called at once and at each change, until it leaves", async () => {
  const { client } = await setUpBayeux();
  const { get, subscribe } = connectionStore(client);
  const [early, late] = [[], []];
  const stop = subscribe((state) => early.push(state));
  expect([early, client.state]).toEqual([["idle"], "idle"]);
  await client.connect();
  subscribe((state) => late.push(state));
  stop();
  await client.close();
  expect([early, late, get()]).toEqual([["idle", "connecting", "open"], ["open", "closed"], "closed"]);
});

test("the first listener starts the work, and only the last ends it", () => {
  const client = { state: "open", on: vi.fn(), off: vi.fn() };
  const store = connectionStore(client);
  const counts = () => [client.on, client.off].map(({ mock }) => mock.calls.length);
  expect([store.get(), counts()]).toEqual(["open", [0, 0]]);
  const listener = () => {};
  const [first, second] = [store.subscribe(listener), store.subscribe(listener)];
  first();
  first();
  expect(counts()).toEqual([1, 0]);
  second();
  second();
  store.subscribe(listener);
  expect(counts()).toEqual([2, 1]);
});

test("a listener that throws disturbs no other, and goes on being called", async () => {
  const { client } = await setUpBayeux();
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const [store, seen] = [connectionStore(client), []];
  store.subscribe((state) => {
    throw new Error(state);
  });
  store.subscribe((state) => seen.push(state));
  await client.connect();
  await client.close();
  expect(seen).toEqual(["idle", "connecting", "open", "closed"]);
  expect(logged.mock.calls.map(([error]) => error.message)).toEqual(seen);
});

test("a listener that causes a change, or removes another, leaves none with an older snapshot", () => {
  let changed;
  const client = { state: "idle", on: (_, listener) => (changed = listener), off() {} };
  const set = (state) => ((client.state = state), changed());
  const [store, seen, removed] = [connectionStore(client), [], []];
  store.subscribe((state) => state === "open" && (remove(), set("closed")));
  store.subscribe((state) => seen.push(state));
  const remove = store.subscribe((state) => removed.push(state));
  set("open");
  expect([seen, removed]).toEqual([["idle", "closed"], ["idle"]]);
});

test("with no client it is idle", () => {
  const listener = vi.fn();
  connectionStore(null).subscribe(listener)();
  expect(listener.mock.calls).toEqual([["idle"]]);
});
