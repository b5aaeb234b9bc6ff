import { ack, reload } from "@tidewire/bayeux-client";
import { describe, expect, test, vi } from "vitest";
import { fakePage } from "../../transport/test/support/fake-socket.js";
import {
  advance,
  agreeingTo,
  HOLD,
  nextOnly,
  no,
  ok,
  scripted,
  scriptedSocket,
  watched,
} from "./support/scripted-server.js";

const GAP = { reason: "connection-lost", channels: ["/a"] };
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const reset = () => {
  throw new TypeError("reset");
};

describe("a last publish and the disconnect go out", () => {
  const STATES = {
    idle() {},
    connecting: ({ client }) => void client.connect(),
    "the tick of the first subscribe": ({ client }) => client.subscribe("/a", () => {}),
    async backoff({ client, respond }) {
      await client.connect();
      await respond(new Response("", { status: 503 }));
    },
    async "a reconnect whose first try fails"({ client, script, respond }) {
      await client.connect();
      script["/meta/connect"] = nextOnly(reset);
      await respond(new Response("", { status: 503 }));
    },
    async "a session that the server has forgotten"({ client, script }) {
      await client.connect();
      script["/last"] = nextOnly((message) => no(message, "402::Unknown client"));
    },
    async "a first connect that the server holds"({ client, script }) {
      script["/meta/connect"] = () => HOLD;
      client.connect();
      await advance(10);
    },
  };

  test.each(Object.keys(STATES))("from %s", async (state) => {
    const server = scripted();
    await STATES[state](server);
    const outcomes = [server.client.publish("/last", 1), server.client.close()].map(watched);
    await advance(500);
    const channels = server.requests.slice(-2).map(({ messages }) => messages[0].channel);
    expect([outcomes, channels, vi.getTimerCount()]).toEqual([
      Array(2).fill({ outcome: "resolved" }),
      ["/last", "/meta/disconnect"],
      0,
    ]);
  });
});

test("a session that is not open yet gets its disconnect with nothing queued", async () => {
  const { client, sent } = scripted();
  await client.subscribe("/a", () => {});
  await client.close();
  expect(sent("/meta/disconnect")).toHaveLength(1);
});

test("with nothing queued, an open link has 2 s for the disconnect, and an outage holds nothing up", async () => {
  const { client, script } = scriptedSocket();
  await client.connect();
  script.other = () => [];
  const closing = watched(client.close());
  await advance(1999);
  expect(closing.outcome).not.toBe("resolved");
  await advance(1);
  expect(closing.outcome).toBe("resolved");

  const down = scripted();
  await down.client.connect();
  down.script.other = () => HOLD;
  await down.cut();
  await expect(down.client.close()).resolves.toBeUndefined();
});

test.each([
  [1500, "resolved"],
  [2500, "outcome-unknown"],
])("a publish in flight that is acknowledged after %i ms is %s", async (delayMs, outcome) => {
  const { client, script, push, sent } = scriptedSocket();
  await client.connect();
  script["/a"] = (message) => (setTimeout(() => push(ok(message)), delayMs), []);
  const publishing = watched(client.publish("/a", 1));
  await advance();
  await Promise.all([client.close(), advance(2000)]);
  expect([publishing.outcome, sent("/meta/disconnect").length]).toEqual([outcome, 1]);
});

test("the connect that a disconnect releases does not spoil the socket's close", async () => {
  const { client, script, sent, sockets } = scriptedSocket();
  await client.connect();
  await advance(100);
  script["/meta/disconnect"] = (message) => [
    no(sent("/meta/connect").at(-1), "402::Unknown client"),
    ok(message),
  ];
  await client.close();
  expect(sockets[0].closedWith).toBe(1000);
});

describe("in a pagehide listener", () => {
  test.each([
    ["publish and close", true, ["/last", "/meta/disconnect"]],
    ["publish alone", false, ["/last"]],
  ])("%s do not wait for the request in flight", async (_, closes, channels) => {
    const { client, requests } = scripted({ extensions: [ack()] }, { "/slow": () => HOLD });
    watched(client.publish("/slow", 1));
    await advance();
    vi.stubGlobal("event", { type: "pagehide" });
    watched(client.publish("/last", 1));
    if (closes) client.close();
    await advance();
    expect(requests.at(-1).messages.map(({ channel }) => channel)).toEqual(channels);
  });

  test("publish and close share a frame on a socket", async () => {
    const { client, script, frames } = scriptedSocket();
    await client.connect();
    await advance();
    script.other = () => [];
    vi.stubGlobal("event", { type: "pagehide" });
    watched(client.publish("/last", 1));
    client.close();
    await advance();
    expect(JSON.parse(frames.at(-1)).map(({ channel }) => channel)).toEqual(["/last", "/meta/disconnect"]);
  });

  test("publish and close need no new connect after the browser has cancelled the poll", async () => {
    const { client, requests, respond } = scripted();
    await client.connect();
    await respond(new Response("", { status: 503 }));
    const before = requests.length;
    vi.stubGlobal("event", { type: "pagehide" });
    watched(client.publish("/last", 1));
    client.close();
    await advance();
    expect(requests.slice(before).map(({ messages }) => messages.map(({ channel }) => channel))).toEqual([
      ["/last", "/meta/disconnect"],
    ]);
  });

  test("reload does not keep a session that was disconnected", async () => {
    const items = new Map();
    const page = fakePage();
    vi.stubGlobal("sessionStorage", {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, value) => items.set(key, value),
      removeItem: (key) => items.delete(key),
    });
    const { client } = scripted({ extensions: [reload()] });
    await client.connect();
    page.fire("pagehide", { persisted: false });
    await client.close();
    expect(items.size).toBe(0);
  });
});

describe("what was received and never handled is a gap", () => {
  test.each([
    ["/a", [GAP]],
    ["/unwanted", []],
  ])("an event on %s while closing", async (channel, expected) => {
    const script = { "/meta/disconnect": (message) => [{ channel, data: 1 }, ok(message)] };
    const { client, listen, gaps } = scripted(
      { extensions: [ack()] },
      { ...agreeingTo({ ack: true }), ...script },
    );
    const received = await listen("/a");
    await client.close();
    expect([received, gaps]).toEqual([[], expected]);
  });

  test.each([
    [[1], []],
    [[1, 2], [GAP]],
  ])("a handler that closes on the first of %j", async (numbers, expected) => {
    const { client, push, gaps } = scripted();
    await client.subscribe("/a", () => client.close());
    await advance();
    await push(...numbers.map((data) => ({ channel: "/a", data })));
    expect(gaps).toEqual(expected);
  });

  test("an event that is still in a hook", async () => {
    const incoming = async ({ data }) => void (data && (await sleep(3000)));
    const { client, listen, push, gaps } = scripted({ extensions: [{ incoming }] });
    await listen("/a");
    await push({ channel: "/a", data: 1 });
    const closing = client.close().then(() => [...gaps]);
    await advance(4000);
    expect([await closing, gaps]).toEqual([[GAP], [GAP]]);
  });

  test("an outage that ends in a refusal, even with ack", async () => {
    const { client, listen, script, cut, gaps } = scripted(
      { extensions: [ack()] },
      agreeingTo({ ack: true }),
    );
    await listen("/a");
    script.other = () => new Response("", { status: 403 });
    await cut();
    expect([client.state, gaps]).toEqual(["closed", [GAP]]);
  });
});
