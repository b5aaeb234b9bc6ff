import { replay, validate } from "@tidewire/bayeux-client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ReplayFilter } from "../src/tabs/replay-filter.js";
import { History } from "../src/tabs/history.js";
import { Track } from "../src/tabs/track.js";
import { setUpTabs } from "./support/tabs.js";

const withReplay =
  (options = {}) =>
  () => ({ extensions: [replay(options)] });
const numberIn = (data) => data.notes?.find((note) => note.event)?.event.data.n;

test("every tab goes on from its cursor through each change of leader, with no gap or repeat", async () => {
  const { openTabs, publish } = await setUpTabs();
  const tabs = await openTabs(4, withReplay());
  const received = await Promise.all(tabs.map((tab) => tab.listen("/a")));
  await publish("/a", 0);
  for (const n of [1, 2, 3]) {
    await expect.poll(() => received[3]).toContain(n - 1);
    await Promise.all([tabs[n - 1].client.close(), publish("/a", n)]);
  }
  await expect.poll(() => received[3]).toEqual([0, 1, 2, 3]);
  expect(tabs[3].gaps).toEqual([]);
});

test("a tab that was behind gets the rest, and one that was ahead no repeats", async () => {
  const { openTabs, publish, browser } = await setUpTabs();
  const [leader, ...rest] = await openTabs(3, withReplay());
  const received = await Promise.all(rest.map((tab) => tab.listen("/a")));
  await publish("/a", 1);
  await expect.poll(() => received).toEqual([[1], [1]]);
  // As when a leader crashes between two posts.
  let deadPort;
  browser.route = (name, data, post) => {
    if (numberIn(data) === 2) deadPort ??= name;
    if (name !== deadPort) post();
  };
  await publish("/a", 2);
  await expect.poll(() => received.flat()).toContain(2);
  await leader.client.close();
  await publish("/a", 3);
  await expect
    .poll(() => received)
    .toEqual([
      [1, 2, 3],
      [1, 2, 3],
    ]);
  expect(rest.flatMap(({ gaps }) => gaps)).toEqual([]);
});

test("a tab that has lost its port catches up from the leader", async () => {
  const { openTabs, publish, browser, sent } = await setUpTabs();
  const [leader, tab] = await openTabs(2, withReplay());
  const [, received] = [await leader.listen("/a"), await tab.listen("/a")];
  let isLost = false;
  browser.route = (_name, data, post) => (numberIn(data) === 2 && !isLost ? (isLost = true) : post());
  for (const n of [1, 2, 3, 4]) await publish("/a", n);
  await expect.poll(() => received).toEqual([1, 2, 3, 4]);
  expect([tab.gaps, sent("/meta/subscribe").length]).toEqual([[], 1]);
});

test("a channel with no event yet, and a wildcard, have no cursor and get a gap", async () => {
  const { openTabs, publish } = await setUpTabs();
  const [leader, tab] = await openTabs(2, withReplay());
  const [, wild, busy] = await Promise.all(["/quiet", "/w/*", "/busy"].map(tab.listen));
  await Promise.all([publish("/w/1", 1), publish("/busy", 1)]);
  await expect.poll(() => [wild, busy]).toEqual([[1], [1]]);
  await leader.client.close();
  await expect.poll(() => tab.gaps).toEqual([{ reason: "session-lost", channels: ["/quiet", "/w/*"] }]);
});

test("a next leader without replay means a gap", async () => {
  const { openTabs, publish } = await setUpTabs();
  const [leader, , tab] = await openTabs(3, (index) => (index === 1 ? {} : withReplay()()));
  const received = await tab.listen("/a");
  await publish("/a", 1);
  await expect.poll(() => received).toEqual([1]);
  await leader.client.close();
  await expect.poll(() => tab.gaps).toEqual([{ reason: "session-lost", channels: ["/a"] }]);
});

test("a cursor that the server no longer has is a stale-cursor gap", async () => {
  const { openTabs, publish } = await setUpTabs({ replayEvents: 2 });
  const [leader, tab] = await openTabs(2, withReplay({ fallback: -1 }));
  const received = await tab.listen("/a");
  await publish("/a", 1);
  await expect.poll(() => received).toEqual([1]);
  await publish("/elsewhere", 1, 2, 3);
  await leader.client.close();
  await expect.poll(() => tab.gaps).toEqual([{ reason: "stale-cursor", channels: ["/a"] }]);
});

test("with from: -2, a later tab gets the earlier events too", async () => {
  const { openTabs, publish } = await setUpTabs();
  await publish("/a", 1, 2);
  const [leader, tab] = await openTabs(2, withReplay({ from: -2 }));
  const first = await leader.listen("/a");
  await expect.poll(() => first).toEqual([1, 2]);
  expect([await tab.listen("/a"), tab.gaps]).toEqual([[1, 2], []]);
});

test("the stored cursor waits for the handlers of every tab", async () => {
  const { openTabs, publish } = await setUpTabs();
  const store = new Map();
  const [leader, tab] = await openTabs(2, withReplay({ store }));
  const [ids, finishers] = [[], []];
  await leader.client.subscribe("/a", ({ event }) => ids.push(event.replayId));
  await tab.client.subscribe("/a", ({ n }) => n === 1 || new Promise((resolve) => finishers.push(resolve)));
  await publish("/a", 1, 2);
  await expect.poll(() => [finishers.length, ids.length]).toEqual([1, 2]);
  await tab.client.call("/service/echo", 0);
  expect(store.get("/a")).toBe(ids[0]);
  finishers[0]();
  await expect.poll(() => store.get("/a")).toBe(ids[1]);
});

test("a new loop resumes at the event that the last one left unfinished, though another tab has moved on", async () => {
  const { openTabs, publish } = await setUpTabs();
  const [leader, { client, gaps }] = await openTabs(2, withReplay());
  await leader.listen("/a");
  const loop = client.messages("/a");
  await client.connect();
  await publish("/a", 1, 2, 3);
  for await (const { data } of loop) if (data.n === 2) break;
  const again = client.messages("/a");
  expect([(await again.next()).value.data.n, (await again.next()).value.data.n, gaps]).toEqual([2, 3, []]);
});

test.each([true, false])(
  "a new leader stores no cursor past a tab's unfinished events (finished later: %s)",
  async (finishes) => {
    const { openTab, openTabs, publish } = await setUpTabs();
    const store = new Map();
    const [leader, , { client }] = await openTabs(3, withReplay({ store }));
    const [ids, finishers] = [[], []];
    await client.subscribe("/a", ({ n, event }) => {
      ids.push(event.replayId);
      return n === 1 || new Promise((resolve) => finishers.push(resolve));
    });
    await publish("/a", 1, 2, 3);
    await expect.poll(() => [ids.length, store.get("/a")]).toEqual([3, ids[0] ?? expect.any(Number)]);
    await leader.client.close();
    await client.connect();
    await client.call("/service/echo", 0);
    expect([ids.length, store.get("/a")]).toEqual([3, ids[0]]);
    if (finishes) {
      for (const finish of finishers) finish();
      await expect.poll(() => store.get("/a")).toBe(ids[2]);
    } else {
      await client.close();
      const received = await openTab(withReplay({ store })()).listen("/a");
      await expect.poll(() => received).toEqual([2, 3]);
    }
  },
);

test("a tab that comes back to ids that were used again gets a gap", async () => {
  const { openTabs, publish } = await setUpTabs();
  // Every third event has the same id.
  const renumber = { incoming: ({ data }) => void (data && (data.event.replayId = ((data.n - 1) % 3) + 1)) };
  const [leader, tab] = await openTabs(2, () => ({ extensions: [renumber, replay()] }));
  const [all, own] = [await leader.listen("/a"), []];
  const subscription = await tab.client.subscribe("/a", ({ n }) => own.push(n));
  await publish("/a", 1, 2);
  await expect.poll(() => own).toEqual([1, 2]);
  await subscription.unsubscribe();
  await publish("/a", 3, 4, 5, 6);
  await expect.poll(() => all).toHaveLength(6);
  expect([await tab.listen("/a"), tab.gaps]).toEqual([[], [{ reason: "stale-cursor", channels: ["/a"] }]]);
});

test("a wildcard is spared what another tab's replay brings again under a new leader", async () => {
  const { openTabs, publish } = await setUpTabs();
  const [leader, wild, tab] = await openTabs(3, withReplay());
  const [all, own] = [await wild.listen("/x/*"), []];
  const subscription = await tab.client.subscribe("/x/a", ({ n }) => own.push(n));
  await publish("/x/a", 1);
  await expect.poll(() => own).toEqual([1]);
  await subscription.unsubscribe();
  await publish("/x/a", 2);
  await expect.poll(() => all).toHaveLength(2);
  await leader.client.close();
  await wild.client.connect();
  const missed = await tab.listen("/x/a");
  await publish("/x/a", 3);
  await expect
    .poll(() => [missed, all])
    .toEqual([
      [2, 3],
      [1, 2, 3],
    ]);
});

test("an event that validate() refuses is told once to each tab, also to one that was away", async () => {
  const { openTabs, publish } = await setUpTabs();
  const judge = (value) => (value.n === 2 ? { issues: [{ message: "Even" }] } : { value });
  const schemas = { "/a": { "~standard": { version: 1, validate: judge } } };
  const [leader, stays, leaves] = await openTabs(3, () => ({ extensions: [replay(), validate(schemas)] }));
  const [all, own] = [await stays.listen("/a"), []];
  const subscription = await leaves.client.subscribe("/a", ({ n }) => own.push(n));
  await publish("/a", 0);
  await expect.poll(() => own).toEqual([0]);
  await subscription.unsubscribe();
  await publish("/a", 1, 2);
  await expect.poll(() => stays.gaps).toHaveLength(1);
  const missed = await leaves.listen("/a");
  await leader.client.close();
  await publish("/a", 3);
  await expect
    .poll(() => [all, missed])
    .toEqual([
      [0, 1, 3],
      [1, 3],
    ]);
  const gaps = [{ reason: "extension-failed", channels: ["/a"] }];
  expect([stays.gaps, leaves.gaps]).toEqual([gaps, gaps]);
});

describe("the leader's history", () => {
  /** A subscription that began at id 0, and the places that these events then brought it to. */
  function trackOf(ids, data = "") {
    const track = new Track(new History(), { id: 0 });
    const add = (id) => track.advance({ id, key: id }, { channel: "/a", data }, id).cursor;
    const since = (cursor) => track.since(cursor)?.map((step) => step.cursor.id);
    return { track, add, since, places: ids.map(add) };
  }

  test("reaches back 10,000 events", () => {
    const { add, since, places } = trackOf(Array.from({ length: 10_000 }, (_, index) => index + 1));
    expect(since({ id: 0 })).toHaveLength(10_000);
    add(10_001);
    expect([since({ id: 0 }), since(places[0]).length]).toEqual([undefined, 10_000]);
  });

  test("and 4 MiB", () => {
    const { since, places } = trackOf([1, 2, 3, 4], "x".repeat(2 ** 20));
    expect([since({ id: 0 }), since(places[0])]).toEqual([undefined, [2, 3, 4]]);
  });

  test("answers neither for another event with a known id nor across a gap", () => {
    const { track, add, since, places } = trackOf([10, 20, 30]);
    expect([places[1], { ...places[1], key: "other" }].map(since)).toEqual([[30], undefined]);
    track.interrupt();
    [10, 20, 30].forEach(add);
    expect([since(places[1]), track.placeShortOf({ ...places[1], id: 40 })]).toEqual([undefined, undefined]);
  });
});

test.each([
  ["reaches its cursor", [11, 12, 13], [true, true, false], 0],
  ["passes its cursor without meeting it", [11, 13], [true, false], 1],
  ["has another event under its id", [12.5], [false], 1],
  ["stops short of its cursor", [11], [true], 1],
  ["starts past its cursor", [13], [false], 0],
  ["brings an event out of its place", [10, 12], [false, true], 0],
])("a tab that was ahead, when the replay %s", (_, cursors, spared, doubts) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const placeOf = (key) => ({ id: Math.floor(key), key, era: "first" });
  const onDoubt = vi.fn();
  const filter = new ReplayFilter(placeOf(10), placeOf(12), onDoubt);
  expect(cursors.map((cursor) => filter.covers(placeOf(cursor)))).toEqual(spared);
  vi.advanceTimersByTime(5000);
  expect(onDoubt).toHaveBeenCalledTimes(doubts);
});
