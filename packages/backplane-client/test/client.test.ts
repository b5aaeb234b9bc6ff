import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Backplane, BackplaneClient } from "../src/index.js";
import { advance, BASE, message, scriptedServer, setUp } from "./support/scripted.js";

const MINUTE = 60_000;
const frame = (id, type = `m${id}`) => ({ id, channel_name: "c", message: message(type) });
const down = () => new TypeError("fetch failed");

describe("the first read", () => {
  test("is discarded, and polling goes on from its last frame", async () => {
    const { server, client, types, gaps } = setUp();
    server.post(message("old"), message("old"));
    await client.connect();
    server.post(message("a"), message("b"));
    await advance(2 * MINUTE);
    expect([types, gaps, server.sinces()]).toEqual([["a", "b"], [], [null, "2", "4"]]);
  });

  test("counts when it is empty", async () => {
    const { server, client, types } = setUp();
    await client.connect();
    server.post(message("a"));
    await advance(MINUTE);
    expect([types, server.sinces()]).toEqual([["a"], [null, null]]);
  });

  test.each([0, 1])(
    "that failed at first and then discards %i messages gives as many gaps",
    async (count) => {
      const { server, types, gaps } = setUp();
      server.next.push(down(), new Response("", { status: 503 }));
      if (count) server.post(message("old"));
      await advance(5000);
      server.post(message("a"));
      await advance(MINUTE);
      expect([types, gaps.length]).toEqual([["a"], count]);
    },
  );
});

describe("replies", () => {
  test("numeric and odd ids go back as they came, after the base URL's own query", async () => {
    const { server, client } = setUp({
      serverBaseURL: `${BASE}/?key=a%20b`,
      busName: "a/é",
      channelName: "c",
    });
    server.next.push([frame(0)], [frame("12:00+01&x")]);
    await advance(2 * MINUTE);
    expect(server.sinces()).toEqual([null, "0", "12:00+01&x"]);
    expect(server.requests[1].url.href).toBe(`${BASE}/bus/a%2F%C3%A9/channel/c?key=a%20b&since=0`);
    expect(client.getChannelID()).toBe(`${BASE}/bus/a%2F%C3%A9/channel/c`);
  });

  test("each bad message is reported once and skipped", async () => {
    const { server, client, types, errors } = setUp();
    await client.connect();
    server.post(message("a"), null, { data: "!", data_type: "x" }, message("b"), { payload: 1 });
    await advance(2 * MINUTE);
    server.next.push([7, frame("9")]);
    await advance(MINUTE);
    expect(types).toEqual(["a", "b", "m9"]);
    expect(errors.map(({ code, message }) => `${code} ${message.split(":")[0]}`)).toEqual(
      ["message 2", "message 3", "message 5", "a message"].map((what) => `protocol Skipped ${what}`),
    );
  });

  test.each([
    ['{"ERR_MSG":"too busy"}', /too busy/],
    ["<!doctype html>", /login page/],
    ["", /nothing/],
  ])("%j is an error, and the cursor stays", async (body, said) => {
    const { server, client, types, errors } = setUp();
    server.post(message("old"));
    await client.connect();
    server.next.push(new Response(body));
    server.post(message("a"));
    await advance(MINUTE + 1000);
    expect(errors.map(({ message }) => message)).toEqual([expect.stringMatching(said)]);
    expect(types).toEqual(["a"]);
  });

  test.each([
    [100_000, []],
    [100_001, ["limit"]],
  ])("a reply of %i frames gives the errors %j", async (count, codes) => {
    const { server, client, errors } = setUp();
    server.next.push(Array(count).fill(0));
    await advance(1000);
    expect([client.state, errors.map(({ code }) => code)]).toEqual(["open", codes]);
  });

  test("an envelope is unwrapped before hints are matched", async () => {
    const { server, client, types } = setUp();
    client.expectMessages("login");
    await client.connect();
    const data = Buffer.from(JSON.stringify(message("login"))).toString("base64url");
    server.post({ data, data_type: "application/json" });
    await advance(10_000);
    expect(types).toEqual(["login"]);
    expect(client.pollIntervalMs).toBeGreaterThan(2000);
  });
});

describe("gaps", () => {
  async function following(first = message("old")) {
    const context = setUp();
    if (first) context.server.post(first);
    await context.client.connect();
    context.server.post(message("a"));
    return context;
  }
  const disturb = {
    "connection-lost": (server) => server.next.push(down()),
    "polling-paused": () => vi.setSystemTime(Date.now() + 10 * MINUTE),
  };

  describe.each(Object.keys(disturb))("%s", (reason) => {
    test.each([
      ["none if the server still has the cursor's message", message("old"), 0, []],
      ["one if it does not", message("old"), 1, [{ reason, since: "1" }]],
      ["one if that message is sticky", { ...message("old"), sticky: true }, 0, [{ reason, since: "1" }]],
      ["one if there is no cursor to check", null, 0, [{ reason, since: undefined }]],
    ])("%s", async (_, first, dropped, expected) => {
      const { server, types, gaps } = await following(first);
      server.frames.splice(0, dropped);
      disturb[reason](server);
      await advance(3 * MINUTE);
      expect([types, gaps]).toEqual([["a"], expected]);
    });
  });

  test.each([0, 1])("%i for a pause that many ms over retentionMs", async (over) => {
    const { gaps } = await following(null);
    vi.setSystemTime(Date.now() + 4 * MINUTE + over);
    await advance(MINUTE);
    expect(gaps).toHaveLength(over);
  });

  test("one if the check itself fails", async () => {
    const { server, types, gaps } = await following();
    server.next.push(down(), undefined, down());
    await advance(2 * MINUTE);
    expect([types, gaps]).toEqual([["a"], [{ reason: "connection-lost", since: "1" }]]);
  });

  test("none for a whole window that holds the cursor, however long", async () => {
    const { server, client, types, gaps } = setUp();
    server.post(...Array(1500).fill(message("old")));
    await client.connect();
    server.post(message("a"));
    server.next.push(server.frames);
    await advance(MINUTE);
    expect([types, gaps]).toEqual([["a"], []]);
  });

  test("one when older frames come back without the cursor's, and no repeats", async () => {
    const { server, types, gaps } = setUp();
    server.next.push([], [frame("1"), frame("2")], [frame("1"), frame("5")]);
    await advance(2 * MINUTE);
    expect([types, gaps]).toEqual([["m1", "m2", "m5"], [{ reason: "cursor-lost", since: "2" }]]);
  });
});

describe("the client", () => {
  test("a subscriber that throws or unsubscribes another disturbs no third", async () => {
    const { server, client, errors } = setUp();
    const [removed, last] = [vi.fn(), vi.fn()];
    client.subscribe(() => {
      client.unsubscribe(3);
      throw new Error("broken widget");
    });
    expect([client.subscribe(removed), client.subscribe(last)]).toEqual([3, 4]);
    await client.connect();
    server.post(message("a"));
    await advance(MINUTE);
    expect(removed).not.toHaveBeenCalled();
    expect(last.mock.calls).toEqual([[message("a"), frame("1", "a")]]);
    expect(errors).toMatchObject([{ code: "listener" }]);
  });

  test("a reset drops the poll in flight, clears the cursor and discards nothing", async () => {
    const { server, client, types } = setUp({ channelName: "first" });
    server.next.push([frame("1")]);
    let answer;
    server.next.push(new Promise((resolve) => (answer = resolve)), [frame("1", "new")]);
    await advance(MINUTE);
    client.resetCookieChannel();
    answer(Response.json([frame("2", "stale")]));
    await advance(MINUTE);
    expect(client.channelName).toMatch(/^[\da-f]{32}$/);
    expect([types, server.requests[2].url.href]).toEqual([["new"], client.getChannelID()]);
  });

  test("close ends loops quietly and leaves no timer", async () => {
    const { server, client } = setUp();
    const loop = client.messages();
    await client.connect();
    server.post(message("a"));
    await advance(MINUTE);
    await client.close();
    client.expectMessages();
    expect([(await loop.next()).value, (await loop.next()).done]).toEqual([message("a"), true]);
    expect(vi.getTimerCount()).toBe(0);
    expect(() => client.subscribe(() => {})).toThrow(/closed/);
  });

  test("a refusal closes it, and loops throw the cause", async () => {
    const { server, client } = setUp();
    server.next.push(new Response("", { status: 404 }));
    await expect(client.messages().next()).rejects.toMatchObject({ code: "refused", status: 404 });
    expect(client.state).toBe("closed");
  });

  test("serverBaseURL may be a function", async () => {
    const { client } = setUp({ serverBaseURL: async () => BASE, channelName: "c" });
    expect(() => client.getChannelID()).toThrow(/connect\(\)/);
    await client.connect();
    expect(client.getChannelID()).toBe(`${BASE}/bus/shop/channel/c`);
  });

  test.each([
    { serverBaseURL: undefined },
    { busName: "" },
    { busName: ".." },
    { busName: "\ud800" },
    { channelName: "a;b" },
    { channelName: "new" },
    { transport: "jsonp" },
    { store: new Map() },
    { idleIntervalMs: 0 },
  ])("refuses %j by name", (bad) => {
    const create = () => new BackplaneClient({ serverBaseURL: BASE, busName: "shop", ...bad });
    expect(create).toThrow(Object.keys(bad)[0]);
  });
});

describe("the static library", () => {
  function page() {
    const server = scriptedServer();
    const key = Symbol.for("tidewire.backplane");
    onTestFinished(async () => {
      await globalThis[key].client.close();
      delete globalThis[key];
    });
    return {
      server,
      options: { serverBaseURL: BASE, busName: "shop", channelName: "c", fetch: server.fetch },
    };
  }

  test("keeps what widgets ask for before init", async () => {
    const { server, options } = page();
    const [kept, removed, ready] = [vi.fn(), vi.fn(), vi.fn()];
    const { subscribe, unsubscribe } = Backplane;
    expect([subscribe(removed), subscribe(kept), Backplane.getChannelID()]).toEqual([1, 2, undefined]);
    unsubscribe(1);
    Backplane(ready);
    Backplane.expectMessagesWithin("10", null);
    const client = Backplane.init(options);
    await advance(0);
    expect(ready.mock.calls).toEqual([[client]]);
    server.post(message("a"));
    await advance(1000);
    unsubscribe(2);
    server.post(message("b"));
    await advance(1000);
    expect([kept.mock.calls.length, removed.mock.calls.length]).toEqual([1, 0]);
  });

  test("a second init does nothing, even from another copy of the module, until the client closes", async () => {
    const { server, options } = page();
    const subscriber = vi.fn();
    const client = Backplane.init(options);
    vi.resetModules();
    const copy = (await import("../src/index.js")).Backplane;
    copy.subscribe(subscriber);
    expect(copy).not.toBe(Backplane);
    expect(copy.init({ ...options, busName: "other" })).toBe(client);
    expect(copy.getChannelID()).toBe(`${BASE}/bus/shop/channel/c`);
    await client.close();
    await Backplane.init(options).connect();
    server.post(message("a"));
    await advance(MINUTE);
    expect(subscriber).toHaveBeenCalledOnce();
  });
});
