import { replay } from "@tidewire/bayeux-client";
import { describe, expect, test } from "vitest";
import { advance, agreeingTo, nextOnly, no, scripted, scriptedSocket } from "./support/scripted-server.js";

const event = (n, channel = "/a/b") => ({ channel, data: { n, event: { replayId: n } } });

function start(options = {}, server = scripted) {
  const running = server({ extensions: [replay(options)] }, agreeingTo({ replay: true }));
  const got = [];
  return {
    ...running,
    got,
    join: (channel = "/a/b") => running.client.subscribe(channel, ({ n }) => void got.push(n)),
    cursors: () => running.sent("/meta/subscribe").flatMap(({ ext }) => ext?.replay["/a/b"] ?? []),
    async send(...numbers) {
      await advance();
      await running.push(...numbers.map((n) => event(n)));
      await advance();
    },
  };
}

describe("subscribing again", () => {
  async function comeBack(channel, server = scripted) {
    const store = new Map();
    const running = start({ store }, server);
    const first = await running.join(channel);
    await running.send(1);
    await first.unsubscribe();
    await running.send(2);
    await running.join(channel);
    await running.send(3);
    await advance(5000);
    return { ...running, store };
  }

  test.each([
    ["/a/b", scripted],
    ["/a/b?x", scripted],
    ["/a/b", scriptedSocket],
  ])("to %s, a late event of the old subscription waits for the replay (%#)", async (channel, server) => {
    const { send, got, gaps, store } = await comeBack(channel, server);
    await send(2, 3, 4);
    expect([got, gaps, store.get("/a/b")]).toEqual([[1, 2, 3, 4], [], 4]);
  });

  test("a late event does not move the cursor", async () => {
    const { cut, cursors, send, got } = await comeBack("/a/b");
    await cut();
    await send(2, 3);
    expect([cursors(), got]).toEqual([
      [-1, 1, 1],
      [1, 2, 3],
    ]);
  });

  test("if the replay never comes, the event is delivered and the cursor stays", async () => {
    const { got, store } = await comeBack("/a/b");
    await advance(25_000);
    expect([got, store.get("/a/b")]).toEqual([[1, 3], 1]);
  });

  test.each([
    [9_999, 1],
    [10_000, 10_002],
  ])("%i more late events leave the handler with %i", async (count, expected) => {
    const { send, got } = await comeBack("/a/b");
    await send(...Array.from({ length: count }, (_, n) => n + 4));
    expect(got).toHaveLength(expected);
  });

  test("closing while an event waits is a gap", async () => {
    const { client, gaps } = await comeBack("/a/b");
    await client.close();
    expect(gaps).toEqual([{ reason: "connection-lost", channels: ["/a/b"] }]);
  });

  test("nothing waits if nothing was missed", async () => {
    const { join, send, got } = start();
    const first = await join();
    await send(1);
    await first.unsubscribe();
    await join();
    await send(2);
    expect(got).toEqual([1, 2]);
  });
});

describe("beside another subscription that covers the channel", () => {
  const slowStore = (id) => ({ get: () => new Promise((resolve) => setTimeout(resolve, 500, id)), set() {} });

  test.each([
    [1, [2, 3, 4, 5], [2, 3, 4, 5]],
    [undefined, [5], [4, 5]],
  ])("an event that comes while the store looks up %s keeps its place", async (id, later, expected) => {
    const { listen, join, send, got } = start({ store: slowStore(id) });
    const all = await listen("/a/*");
    join();
    await send(4);
    expect(all).toHaveLength(1);
    await advance(5000);
    await send(...later);
    expect(got).toEqual(expected);
  });

  test.each(["/a/*", "/**", "/a/b?x"])(
    "an event of %s that the reply overtook keeps its place",
    async (other) => {
      const { listen, join, send, got } = start({ from: 1 });
      await listen(other);
      await join();
      await send(4);
      await send(2, 3, 4, 5);
      expect(got).toEqual([2, 3, 4, 5]);
    },
  );

  test.each([0, 600])("an event without an id, %i ms in, gives way to its copy in the replay", async (ms) => {
    const { listen, join, send, push, got } = start({ store: slowStore(1) });
    await listen("/a/*");
    join();
    await advance(ms);
    await push({ channel: "/a/b", data: { n: 4 } });
    await advance(600 - ms);
    await send(2, 3, 4, 5);
    expect(got).toEqual([2, 3, 4, 5]);
    await advance(30_000);
    expect(got).toHaveLength(4);
  });

  test("an event without an id or a copy is delivered", async () => {
    const { listen, join, push, got } = start({ from: -2 });
    await listen("/a/*");
    await join();
    await push({ channel: "/a/b", data: { n: 4 } });
    await advance(1000);
    expect(got).toEqual([4]);
  });

  test("an event waits 30 s at most for a subscribe that has not left", async () => {
    const { listen, join, send, got } = start({ store: { get: () => new Promise(() => {}), set() {} } });
    await listen("/a/*");
    join();
    await send(4);
    await advance(29_999);
    expect(got).toEqual([]);
    await advance(1);
    expect(got).toEqual([4]);
  });

  test("what waited for a subscription that failed is no gap", async () => {
    const { client, listen, join, send, gaps } = start({ store: slowStore("junk") });
    await listen("/a/*");
    join().catch(() => {});
    await send(4);
    await advance(500);
    await client.close();
    expect(gaps).toEqual([]);
  });

  test("a backlog that nothing went ahead of waits a second at most", async () => {
    const { listen, join, send, got } = start({ from: 1 });
    await listen("/a/*");
    await join();
    await send(2, 3);
    await advance(1000);
    await send(4);
    expect(got).toEqual([2, 3, 4]);
  });

  test("an event that the replay leaves out is still delivered", async () => {
    const { listen, join, send, got } = start({ from: 1 });
    await listen("/a/*");
    await join("/a/b?x");
    await send(3);
    await send(2, 4);
    expect(got).toEqual([2, 3, 4]);
  });

  test("a stale cursor that falls back to new events holds nothing back", async () => {
    const { listen, join, send, got, script } = start({ store: slowStore(1), fallback: -1 });
    await listen("/a/*");
    script["/meta/subscribe"] = nextOnly((message) => no(message, "400::Bad replayId"));
    join();
    await send(4);
    await advance(500);
    await send(5);
    expect(got).toEqual([4, 5]);
  });
});

describe("a channel's first event", () => {
  const never = () => new Promise(() => {});

  test.each([
    [11, 10],
    [0, -2],
  ])("%i, unfinished at close, leaves %i in the store", async (id, expected) => {
    const store = new Map();
    const { client, send } = start({ store });
    await client.subscribe("/a/b", never);
    await send(id, id + 1);
    client.close();
    await advance(10);
    expect(store.get("/a/b")).toBe(expected);
  });

  test.each([
    ["is still at work", never],
    ["has thrown", () => Promise.reject(new Error("failed"))],
  ])("survives a crash when its handler %s", async (_, handler) => {
    const store = new Map();
    const { client, send } = start({ store });
    await client.subscribe("/a/b", handler);
    await send(11);
    await advance(1000);
    expect(store.get("/a/b")).toBe(10);
  });

  test("is not passed in the store by another filter's", async () => {
    const store = new Map();
    const { client, listen, push } = start({ store });
    await client.subscribe("/a/b?x", never);
    await listen("/a/b?y");
    await push(event(11, "/a/b?x"), event(12, "/a/b?y"));
    client.close();
    await advance(10);
    expect(store.get("/a/b")).toBe(10);
  });

  test("comes again for the next loop if the first left it unread", async () => {
    const { client, send, join, cursors } = start();
    const loop = client.messages("/a/b");
    await send(11);
    await loop.return();
    await join();
    expect(cursors()).toEqual([-1, 10]);
  });
});
