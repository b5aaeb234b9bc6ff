import { ack, binary, reload, timestamp, timesync } from "@tidewire/bayeux-client";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { fakePage } from "../../transport/test/support/fake-socket.js";
import { decodeZ85, encodeZ85 } from "../src/extensions/z85.js";
import { advance, failureOf, ok, scripted } from "./support/scripted-server.js";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const onEvents = (hook) => (message) =>
  message.channel === "/a" && "data" in message ? hook(message) : undefined;

describe("hooks", () => {
  test("run in order, and can change or replace a message", async () => {
    const append = (letter) => onEvents((message) => void (message.data += letter));
    const replace = onEvents(async (message) => ({ ...message, data: `${message.data}2` }));
    const { client, listen, push, sent } = scripted({
      extensions: [
        { incoming: append(1), outgoing: append(1) },
        { incoming: replace, outgoing: replace },
      ],
    });
    const received = await listen("/a");
    await client.publish("/a", "out");
    await push({ channel: "/a", data: "in" });
    expect([sent("/a")[0].data, received]).toEqual(["out12", ["in12"]]);
  });

  test("a slow hook never reorders, across responses and reconnects too", async () => {
    const slow = onEvents(async ({ data }) => void (await sleep(data)));
    const { client, listen, push, script, sent } = scripted({
      extensions: [{ incoming: slow, outgoing: slow }],
    });
    const received = await listen("/a");
    script["/b"] = (message) => [{ channel: "/a", data: 1 }, ok(message)];
    await push({ channel: "/a", data: 900 }, { channel: "/a", data: 2 });
    client.publish("/b", 0);
    await advance(1000);
    client.publish("/a", 500);
    await advance(10);
    client.publish("/a", 3);
    await advance(1000);
    expect([received, sent("/a").map(({ data }) => data)]).toEqual([
      [900, 2, 1],
      [500, 3],
    ]);
  });

  test("null drops, and a throw is never silent", async () => {
    const hook = onEvents(({ data }) =>
      data === "drop" ? null : data === "throw" ? JSON.parse("{") : undefined,
    );
    const { client, listen, push, errors, gaps } = scripted({
      extensions: [{ incoming: hook, outgoing: hook }],
    });
    const received = await listen("/a");
    const words = ["drop", "throw", "keep"];
    await push(...words.map((data) => ({ channel: "/a", data })));
    expect([received, errors, gaps]).toMatchObject([
      ["keep"],
      [{ code: "listener" }],
      [{ reason: "extension-failed", channels: ["/a"] }],
    ]);
    expect(await Promise.all(words.map((data) => failureOf(client.publish("/a", data))))).toMatchObject([
      { code: "refused" },
      { code: "listener" },
      "resolved",
    ]);
  });

  test("a hook that never finishes hangs neither an operation nor close", async () => {
    const never = () => new Promise(() => {});
    const { client } = scripted({ extensions: [{ outgoing: onEvents(never), close: never }] });
    const result = failureOf(client.publish("/a", 1));
    await advance(100);
    const closing = client.close();
    await advance(4000);
    await closing;
    expect((await result).code).toBe("unreachable");
  });
});

describe("ack", () => {
  const serverSays = (field) => ({
    "/meta/handshake": (message) => ok(message, { clientId: "c", ext: { ack: field } }),
  });

  test.each([
    [true, 0],
    [{ enabled: true, batch: 3 }, 3],
  ])("with %j each connect returns the last batch, and a cut is no gap", async (field, first) => {
    const { listen, respond, cut, sent, gaps } = scripted({ extensions: [ack()] }, serverSays(field));
    await listen("/a");
    await respond({ channel: "/a", data: 1 }, (message) => ok(message, { ext: { ack: 4 } }));
    await cut();
    expect([sent("/meta/handshake")[0].ext, sent("/meta/connect").map(({ ext }) => ext.ack), gaps]).toEqual([
      { ack: true },
      [first, first, 4, 4, 4],
      [],
    ]);
  });

  test("a lost session, or a server without it, is still a gap", async () => {
    const { listen, respond, cut, script, gaps } = scripted({ extensions: [ack()] }, serverSays(true));
    await listen("/a");
    Object.assign(script, serverSays(undefined));
    await respond({ channel: "/meta/disconnect" });
    await advance(10_500);
    await cut();
    expect(gaps.map(({ reason }) => reason)).toEqual(["session-lost", "connection-lost"]);
  });
});

test("timesync works out lag and offset, leaving out the time held", async () => {
  const clock = timesync();
  const { client, respond, sent } = scripted({ extensions: [clock] });
  await client.connect();
  await advance(1100);
  await respond((message) =>
    ok(message, {
      ext: { timesync: { tc: message.ext.timesync.tc, ts: message.ext.timesync.tc + 5050, p: 1000 } },
    }),
  );
  expect([clock.lagMs, clock.offsetMs, clock.serverTime() - Date.now()]).toEqual([50, 5000, 5000]);
  expect(sent("/meta/connect").at(-1).ext.timesync).toEqual({ tc: Date.now(), l: 50, o: 5000 });
});

test.each([-3_600_000, 3_600_000])(
  "timesync takes no sample across a clock step of %i ms",
  async (stepMs) => {
    const clock = timesync();
    const { client, respond } = scripted({ extensions: [clock] });
    let serverAheadMs = 5000;
    const exchange = async (stepsMeanwhile) => {
      const ts = Date.now() + serverAheadMs + 50;
      await advance(1100);
      if (stepsMeanwhile) {
        vi.setSystemTime(Date.now() + stepMs);
        serverAheadMs -= stepMs;
      }
      await respond((message) =>
        ok(message, { ext: { timesync: { tc: message.ext.timesync.tc, ts, p: 1000 } } }),
      );
    };
    await client.connect();
    await advance();
    for (const steps of [false, true, false]) await exchange(steps);
    expect([clock.lagMs, clock.offsetMs]).toEqual([50, serverAheadMs]);
  },
);

test("timestamp is ISO 8601", async () => {
  const { client, sent } = scripted({ extensions: [timestamp()] });
  vi.setSystemTime(0);
  await client.publish("/a", 1);
  expect(sent("/a")[0].timestamp).toBe("1970-01-01T00:00:00.000Z");
});

describe("binary", () => {
  test("bytes go as Z85 and come back as bytes", async () => {
    const { client, listen, push, sent } = scripted({ extensions: [binary()] });
    const received = await listen("/a");
    await client.publish("/a", Uint8Array.of(0, 1, 2, 3, 4, 5).subarray(1));
    await client.publish("/a", { data: new ArrayBuffer(0), last: false, meta: "m" });
    expect(sent("/a")).toMatchObject([
      { ext: { binary: {} }, data: { data: "0rJua1P", last: true } },
      { data: { data: "", last: false, meta: "m" } },
    ]);
    await push({ channel: "/a", ext: { binary: {} }, data: { data: "HelloWorld", last: true } });
    expect(received).toEqual([
      { data: Uint8Array.of(0x86, 0x4f, 0xd2, 0x6f, 0xb5, 0x59, 0xf7, 0x5b), last: true },
    ]);
  });

  test("any bytes survive", () => {
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => void expect(decodeZ85(encodeZ85(bytes))).toEqual(bytes)),
      { seed: 3, examples: [[Uint8Array.of(255, 255, 255)]] },
    );
  });

  test.each(["abcde0", "ab cd", "#####"])("%j is refused", (text) => {
    expect(() => decodeZ85(text)).toThrow("The binary data");
  });
});

describe("reload", () => {
  const KEY = "tidewire.bayeux.reload:http://127.0.0.1/cometd";
  function setUp(stored?) {
    const items = new Map();
    const page = fakePage();
    vi.stubGlobal("sessionStorage", {
      getItem: (key) => items.get(key) ?? null,
      setItem: items.set.bind(items),
      removeItem: items.delete.bind(items),
    });
    const server = scripted({ extensions: [reload()] });
    vi.setSystemTime(20_000);
    if (stored) items.set(KEY, stored);
    return { items, page, ...server };
  }
  const version1 = (leftAt) =>
    `{"version":1,"leftAt":${leftAt},"handshake":{"channel":"/meta/handshake","successful":true,"clientId":"old"}}`;

  test("the session is stored only while the page is away", async () => {
    const { client, items, page } = setUp();
    await client.connect();
    expect(items.size).toBe(0);
    page.fire("pagehide");
    expect(JSON.parse(items.get(KEY))).toMatchObject({
      version: 1,
      leftAt: 20_000,
      handshake: { clientId: "c1" },
    });
  });

  test.each([
    [version1(10_000), "old", 1],
    [version1(9999), "c1", 0],
    [version1(3_600_000), "c1", 0],
    ["{damaged", "c1", 0],
  ])("with %s stored it is client %s", async (stored, clientId, gapCount) => {
    const { client, listen, items, gaps } = setUp(stored);
    await listen("/a");
    expect([client.clientId, items.size, gaps.length]).toEqual([clientId, 0, gapCount]);
  });
});
