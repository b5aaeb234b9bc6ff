import { replay } from "@tidewire/bayeux-client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { HeadStart } from "../src/tabs/head-start.js";
import { History } from "../src/tabs/history.js";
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

describe("the leader's history", () => {
  const numbers = (past) => past?.map(({ cursor }) => cursor);

  test("reaches back 10,000 events", () => {
    const history = new History();
    history.record("/a", 0);
    for (let id = 1; id <= 10_000; id++) history.record("/a", id, { channel: "/a", data: id });
    expect(history.since("/a", 0)).toHaveLength(10_000);
    history.record("/a", 10_001, { channel: "/a", data: 0 });
    expect([history.since("/a", 0), history.since("/a", 1).length]).toEqual([undefined, 10_000]);
  });

  test("and 4 MiB", () => {
    const history = new History();
    history.record("/a", 0);
    for (const id of [1, 2, 3, 4]) history.record("/a", id, { channel: "/a", data: "x".repeat(2 ** 20) });
    expect([history.since("/a", 0), numbers(history.since("/a", 1))]).toEqual([undefined, [2, 3, 4]]);
  });

  test("answers neither for a cursor that it never had nor across a gap", () => {
    const history = new History();
    for (const id of [10, 20, 30]) history.record("/a", id, { channel: "/a", data: id });
    expect([15, 20, 40].map((id) => numbers(history.since("/a", id)))).toEqual([undefined, [30], undefined]);
    history.interrupt("/a");
    history.record("/a", 50, { channel: "/a", data: 50 });
    expect(history.since("/a", 30)).toBeUndefined();
  });
});

test.each([
  ["reaches its cursor", [11, 12, 13], [true, true, false], 0],
  ["passes its cursor without meeting it", [11, 13], [true, false], 1],
  ["stops short of its cursor", [11], [true], 1],
  ["starts past its cursor", [13], [false], 0],
  ["brings an event out of its place", [10, 12], [false, true], 0],
])("a tab that was ahead, when the replay %s", (_, cursors, spared, doubts) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const onDoubt = vi.fn();
  const headStart = new HeadStart(10, 12, onDoubt);
  expect(cursors.map((cursor) => headStart.covers(cursor))).toEqual(spared);
  vi.advanceTimersByTime(5000);
  expect(onDoubt).toHaveBeenCalledTimes(doubts);
});
