import { getEventListeners } from "node:events";
import { TidewireError } from "@tidewire/transport";
import { describe, expect, test, vi } from "vitest";
import { fakePage, fakeWebSockets } from "../../packages/transport/test/support/fake-socket.js";
import { LITE, WAYS, WAYS_AND_LITE } from "../support/ways.js";
import { failureOf, setUp } from "./set-up.js";

describe.each(WAYS_AND_LITE)("$name", (way) => {
  test("constructing does no I/O, the first use connects, and close is final", async () => {
    const headers = vi.fn(() => ({}));
    const { client, network, states, errors, gaps, reaches } = await setUp(way, { headers });
    expect([client.state, network.opened, headers.mock.calls]).toEqual(["idle", 0, []]);
    if (way.messages) way.messages(client);
    else await way.send(client, 1);
    await reaches("open");
    await Promise.all([client[Symbol.asyncDispose](), client.close()]);
    await expect(client.connect()).rejects.toMatchObject({ code: "closed" });
    expect([states, errors, gaps]).toEqual([["connecting", "open", "closed"], [], []]);
    await expect.poll(() => network.live.size).toBe(0);
  });

  test.each([
    ["a URL", (url) => new URL(url)],
    ["an async function", (url) => async () => url],
    ["http", (url) => url.replace(/^ws/, "http")],
    ["ws", (url) => url.replace(/^http/, "ws")],
    [
      "relative to the page",
      (url) => (
        (fakePage().document.baseURI = new URL("/app/", url).href.replace(/^ws/, "http")),
        url.replace(/^\w+:\/\/[^/]+/, "..")
      ),
    ],
  ])("the address can be %s", async (_, address) => {
    await (await setUp(way, { address })).works();
  });

  test.each([
    ["ftp://127.0.0.1/", {}],
    [undefined, {}],
    ["http://127.0.0.1/", { maxMessageBytes: -1 }],
    ["http://127.0.0.1/", way === LITE ? { transports: ["long-polling"] } : { headers: { "a b": "c" } }],
  ])("%s with %j is refused at once", (url, options) => {
    expect(() => way.create(url, options)).toThrow(expect.objectContaining({ code: "invalid-argument" }));
  });

  test("on, once and off chain, and a throwing listener disturbs nothing", async () => {
    const { client, errors, works } = await setUp(way);
    const [once, removed] = [vi.fn(), vi.fn()];
    expect(
      client
        .once("state", () => JSON.parse("{"))
        .once("state", once)
        .on("state", removed)
        .off("state", removed),
    ).toBe(client);
    await works();
    expect([errors, once.mock.calls.length, removed.mock.calls]).toMatchObject([
      [{ code: "listener" }],
      1,
      [],
    ]);
  });

  test("its signal closes it, also before it starts, and is let go", async () => {
    const controller = new AbortController();
    const { client, create, works } = await setUp(way, { signal: controller.signal });
    await works();
    controller.abort();
    expect([client.state, create().state, getEventListeners(controller.signal, "abort")]).toEqual([
      "closed",
      "closed",
      [],
    ]);
  });

  test("an error that nobody takes goes to the console", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    const { client, faults, listen } = await setUp(way);
    await client.connect();
    if (way.protocol === "backplane") await listen();
    client.off("error");
    const awaited = way.protocol === "backplane";
    faults.refuse(403);
    faults.drop();
    await expect.poll(() => client.state).toBe("closed");
    // A loop that is reading takes the error, as a promise does.
    await expect.poll(() => logged.mock.calls).toMatchObject(awaited ? [] : [[{ code: "refused" }]]);
  });
});

describe.each(WAYS_AND_LITE.filter(({ send }) => send))("$name: operations", (way) => {
  test("an abort rejects with its reason, and a deadline with timeout", async () => {
    const { client, faults } = await setUp(way);
    const controller = new AbortController();
    faults.stall();
    const results = [
      { signal: AbortSignal.abort("early") },
      { signal: controller.signal },
      { timeoutMs: 20 },
      { timeoutMs: -1 },
    ].map((options) => failureOf(way.send(client, 1, options)));
    controller.abort("late");
    expect(await Promise.all(results)).toMatchObject([
      "early",
      "late",
      { code: "timeout" },
      { code: "invalid-argument" },
    ]);
  });

  test("a finished one leaves no listener on its signal, however long its deadline", async () => {
    const { signal } = new AbortController();
    await way.send((await setUp(way)).client, 1, { signal, timeoutMs: 2 ** 32 });
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });

  test("close settles those that wait, and refuses later ones", async () => {
    const { client } = await setUp(way, { headers: () => new Promise(() => {}) });
    const waiting = failureOf(way.send(client, 1));
    await client.close();
    const errors = [await waiting, await failureOf(way.send(client, 2))];
    expect(errors.map((error) => error instanceof TidewireError && error.code)).toEqual(["closed", "closed"]);
  });
});

describe.each(WAYS.filter(({ messages }) => messages))("$name: messages()", (way) => {
  test("ends quietly on close, and a later one throws closed", async () => {
    const { client } = await setUp(way);
    const reading = way.messages(client).next();
    await client.connect();
    await client.close();
    expect(await reading).toEqual({ done: true, value: undefined });
    await expect(way.messages(client).next()).rejects.toMatchObject({ code: "closed" });
  });

  test("throws the failure that closed the client", async () => {
    const { client, faults } = await setUp(way);
    faults.refuse(403);
    await expect(way.messages(client).next()).rejects.toMatchObject({ code: "refused", status: 403 });
  });

  test("throws its signal's reason, and break ends it without closing the client", async () => {
    const { client, urls, works } = await setUp(way);
    const controller = new AbortController();
    const [aborted, broken] = [way.messages(client, { signal: controller.signal }), way.messages(client)];
    const reading = failureOf(aborted.next());
    await client.connect();
    controller.abort("stop");
    await way.inject(urls, 1);
    for await (const item of broken) if (way.numberIn(item) === 1) break;
    expect([await reading, (await broken.next()).done]).toEqual(["stop", true]);
    await works();
  });
});

test.each(WAYS.filter(({ transport }) => transport === "websocket"))(
  "$name says that a browser cannot send headers",
  async (way) => {
    const { client } = await setUp(way, {
      WebSocket: fakeWebSockets().WebSocket,
      headers: { authorization: "a" },
    });
    await expect(client.connect()).rejects.toMatchObject({
      code: "invalid-argument",
      message: expect.stringContaining("headers"),
    });
  },
);

test.each(WAYS_AND_LITE)(
  "$name tells each listener of its states in order, though one of them closes it",
  async (way) => {
    const client = way.create("http://127.0.0.1/");
    const states = [];
    client.on("state", () => client.close()).on("state", (state) => states.push(state));
    await client.connect().catch(() => undefined);
    expect(states).toEqual(["connecting", "closed"]);
  },
);
