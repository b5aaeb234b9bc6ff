import { TidewireError } from "@tidewire/transport";
import { describe, expect, test, vi } from "vitest";
import { memoryStore } from "../src/store/memory/index.js";
import { CUT_OFF } from "./support/adapters.js";
import { deferred, startApp, times, tokenOf } from "./support/app.js";
import { HANDSHAKE, openSession, post } from "./support/wire.js";

const dataIn = (replies) => replies.filter((message) => "data" in message).map(({ data }) => data);

async function start(options) {
  const app = await startApp(options);
  const [bob, ada] = [await openSession(app, "bob", ["/in"]), await openSession(app, "ada", ["/out"])];
  return {
    app,
    bob,
    published: ada.fetchData,
    poll: async (id) => dataIn(await post(app, "bob", { ...bob.connect, id })),
    publish: (id, data) => ({ channel: "/out", clientId: bob.clientId, id, data }),
  };
}

describe("a poll that comes again", () => {
  test("gets the same events, and the next poll gets the rest", async () => {
    const { app, poll } = await start();
    await app.bayeux.publish("/in", 1);
    expect(await poll("5")).toEqual([1]);
    await app.bayeux.publish("/in", 2);
    expect([await poll("5"), await poll("5"), await poll("6"), await poll("7")]).toEqual([[1], [1], [2], []]);
    expect(app.realtime.stats().routes["/bayeux"].backlogBytes).toBe(0);
  });

  test("takes the place of one that is still held", async () => {
    const { app, bob } = await start();
    const connect = { ...bob.connect, id: "5", advice: undefined };
    const first = post(app, "bob", connect);
    await expect.poll(() => app.realtime.stats().connections).toBe(1);
    const second = post(app, "bob", connect);
    expect(dataIn(await first)).toEqual([]);
    await app.bayeux.publish("/in", 1);
    expect(dataIn(await second)).toEqual([1]);
  });

  test("is authorized again", async () => {
    const { app, bob, poll } = await start();
    await app.bayeux.publish("/in", 1);
    await poll("5");
    app.hooks.authorize = () => false;
    expect(await post(app, "bob", { ...bob.connect, id: "5" })).toMatchObject([
      { error: "402::Unknown client" },
    ]);
  });

  test("a client that gives every poll one id gets on in the end", async () => {
    const { app, poll } = await start();
    const batches = [];
    for (const n of times(9)) batches.push((await app.bayeux.publish("/in", n), await poll("same")));
    expect(batches).toEqual([...times(7, () => [0]), [1, 2, 3, 4, 5, 6, 7], [8]]);
  });
});

describe("a request that comes again", () => {
  test("gets the same replies, and publishes and calls once", async () => {
    const { app, bob, publish, published } = await start();
    const batch = [
      publish("5", "a"),
      { channel: "/service/open", clientId: bob.clientId, id: "6", data: "b" },
      { ...bob.subscribe("/more"), id: "7" },
      { ...publish("8", "c"), channel: "/secret" },
    ];
    const first = await post(app, "bob", ...batch);
    await post(app, "bob", publish("9", "d"));
    expect(await post(app, "bob", ...batch)).toEqual(first);
    expect([await published(), app.calls]).toEqual([["a", "d"], ["b"]]);
  });

  test("waits for the first, if that is still under way", async () => {
    const { app, publish, published } = await start();
    const answer = deferred();
    const authorize = (app.hooks.authorize = vi.fn(() => answer.promise));
    const replies = Promise.all(times(2, () => post(app, "bob", publish("5", "a"))));
    await expect.poll(() => authorize.mock.calls).toHaveLength(2);
    answer.resolve(true);
    expect(await replies).toEqual(times(2, () => [{ channel: "/out", id: "5", successful: true }]));
    expect(await published()).toEqual(["a"]);
  });

  test("is not turned back for what it has already done, and does what was turned back", async () => {
    const { app, publish, published } = await start({ limits: { maxMessagesPerSecond: 3 } });
    const clock = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 1000);
    const send = async () =>
      (await post(app, "bob", ...times(4, (n) => publish(`${n + 5}`, n)))).map(
        ({ successful }) => successful,
      );
    expect([await send(), await send()]).toEqual(times(2, () => [true, true, true, false]));
    clock.mockReturnValue(performance.now() + 1001);
    expect([await send(), await published()]).toEqual([times(4, () => true), [0, 1, 2, 3]]);
  });

  test("is cut off if the login has lapsed since, or its client would send it a third time", async () => {
    const { app, publish } = await start();
    await post(app, "bob", publish("5", "a"));
    app.logins.delete(tokenOf("bob"));
    expect(await post(app, "bob", publish("5", "a")).catch(({ message }) => message)).toBe(CUT_OFF);
    expect(await post(app, "bob", publish("6", "a"))).toBe(401);
  });

  test("from another user is refused as ever", async () => {
    const { app, publish } = await start();
    await post(app, "bob", publish("5", "a"));
    expect(await post(app, "ada", publish("5", "a"))).toMatchObject([{ error: "402::Unknown client" }]);
  });

  test("is still known after the repeat of a poll that was sent before it", async () => {
    const { app, bob, publish, published } = await start();
    for (const _try of times(2)) {
      await app.bayeux.publish("/in", 1);
      await post(app, "bob", { ...bob.connect, id: "5", advice: undefined });
      await post(app, "bob", publish("6", "a"));
    }
    expect(await published()).toEqual(["a"]);
  });

  test("is cut off again if the store may have taken the first", async () => {
    const append = vi.fn(() => Promise.reject(new TidewireError("outcome-unknown", "It gave no answer")));
    const log = () => ({ append, catchUp: () => undefined });
    const store = { open: (reporter) => ({ ...memoryStore.open(reporter), log }) };
    const { app, publish } = await start({ store });
    for (const _ of times(2))
      expect(await post(app, "bob", publish("5", "a")).catch(({ message }) => message)).toBe(CUT_OFF);
    expect(append).toHaveBeenCalledOnce();
  });
});

describe("it is no repeat", () => {
  test("with other data, another id, or none", async () => {
    const { app, publish, published } = await start();
    const sent = [
      ["5", 1],
      ["5", 2],
      ["5", 2],
      ["6", 3],
      ["7", 3],
      [undefined, 4],
      [undefined, 4],
    ];
    for (const [id, data] of sent) await post(app, "bob", publish(id, data));
    expect(await published()).toEqual(sent.map(([, data]) => data));
  });

  test.each([
    [
      ["1", "2"],
      ["1", "2"],
    ],
    // Beside an event stream, a page may connect only once.
    [["1"], ["1"]],
    [["1"], ["2"]],
  ])(
    "from a page that takes over the session and counts again, with the connects %j and %j",
    async (...pages) => {
      const { app, poll, publish, published } = await start();
      for (const connects of pages) {
        for (const id of connects) await poll(id);
        await post(app, "bob", publish("3", "hello"));
      }
      expect(await published()).toEqual(["hello", "hello"]);
    },
  );

  test("from a client that gives every message the id of its handshake", async () => {
    const app = await startApp();
    const { clientId, connect } = await openSession(app, "bob", ["/a"], { ...HANDSHAKE, id: "1" });
    const batches = [];
    for (const _ of times(2)) {
      await post(app, "bob", { channel: "/a", clientId, id: "1", data: "tick" });
      batches.push(dataIn(await post(app, "bob", { ...connect, id: "1" })));
    }
    expect([...batches, dataIn(await post(app, "bob", { ...connect, id: "1" }))]).toEqual([
      ["tick"],
      ["tick"],
      [],
    ]);
  });
});
