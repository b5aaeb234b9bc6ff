import { ack, replay } from "@tidewire/bayeux-client";
import { expect, test } from "vitest";
import { advance, agreeingTo, scripted } from "./support/scripted-server.js";

function start(extensions = []) {
  const server = scripted({ extensions }, agreeingTo({ ack: true, replay: true }));
  const changes = () =>
    server.requests
      .flatMap(({ messages }) => messages)
      .filter(({ subscription }) => subscription)
      .map(({ channel, subscription }) => (channel === "/meta/subscribe" ? "+" : "-") + subscription);
  return { ...server, changes, join: (channel) => server.client.subscribe(channel, () => {}) };
}

test.each([
  ["/a?x", "/a?y"],
  ["/a?x", "/a"],
  ["/a", "/a?y"],
  ["/a/*?x", "/a/*"],
])("%s stays on the server until %s leaves too", async (leaves, stays) => {
  const { join, changes, gaps } = start();
  const [first, second] = [await join(leaves), await join(stays)];
  await first.unsubscribe();
  expect(changes()).toEqual([`+${leaves}`, `+${stays}`]);
  await second.unsubscribe();
  await advance();
  expect([changes().slice(2).sort(), gaps]).toEqual([[`-${leaves}`, `-${stays}`].sort(), []]);
});

test("a filter is left as soon as an event shows that the server keeps filters apart", async () => {
  const { client, join, push, changes, gaps } = start();
  const unmatched = [];
  client.on("unmatched", (event) => unmatched.push(event));
  await join("/a?y");
  await (await join("/a?x")).unsubscribe();
  expect(changes()).toEqual(["+/a?y", "+/a?x"]);
  await push({ channel: "/a?x", data: 1 });
  expect([changes().slice(2), gaps]).toEqual([["-/a?x"], []]);
});

test("past 100 filters that were left, the server is told, and the rest is renewed with a gap", async () => {
  const { join, changes, gaps } = start([ack()]);
  await join("/a");
  for (let n = 0; n < 100; n++) await (await join(`/a?${n}`)).unsubscribe();
  expect(changes()).toHaveLength(101);
  await (await join("/a?last")).unsubscribe();
  await advance();
  expect([changes().filter((change) => change[0] === "-").length, changes().at(-1), gaps]).toEqual([
    101,
    "+/a",
    [{ reason: "unsubscribed", channels: ["/a"] }],
  ]);
});

test("with replay, a filter that comes back starts afresh, and the other resumes from its cursor", async () => {
  const { join, changes, gaps } = start([replay({ from: 5 })]);
  await join("/a?y");
  await (await join("/a?x")).unsubscribe();
  await join("/a?x");
  await advance();
  expect([changes()[2], changes().slice(3).sort(), gaps]).toEqual(["-/a?x", ["+/a?x", "+/a?y"], []]);
});
