import { createServer } from "node:http";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../../e2e/support/listen.js";
import { encode } from "../../bluerpc-client/test/support/frames.js";
import { Quota } from "../src/core/limits.js";
import { deferred, headersOf, NEVER, startApp, times } from "./support/app.js";
import { QUICK, watch } from "./support/ways.js";
import { dial, HANDSHAKE, openSession, post, textMessage } from "./support/wire.js";

const MAX_BYTES = 1_000_000;
const SMALL = "x".repeat(5000);
const COUNT = 500;

const HANGING = {
  bayeux: { services: { "/service/hang": () => NEVER } },
  bluerpc: { methods: { hang: () => NEVER } },
};
const rpcFor = (app, name) =>
  watch(new BlueRpcClient(app.url("/bluerpc"), { ...QUICK, headers: headersOf(name) })).client;

/** Each has bob send several times the whole budget to something that never answers, until he is turned back. */
const GREEDY = {
  async "a Bayeux service"(app) {
    const { clientId } = await openSession(app, "bob");
    const call = { channel: "/service/hang", clientId, data: SMALL };
    while (!(await post(app, "bob", call))[0].error);
  },
  async "a BlueRPC method"(app) {
    const client = rpcFor(app, "bob");
    await Promise.race(times(COUNT, () => client.call("hang", SMALL).catch(() => undefined)));
  },
  async "authorize, for Bayeux publishes with no session"(app) {
    app.hooks.authenticate = async (request) => app.logins.get(request.headers.authorization.slice(7));
    const publish = () => post(app, "bob", { channel: "/hang", data: SMALL }).catch(() => undefined);
    await Promise.race(times(COUNT / 2, publish));
  },
  async "authorize, for MBWS messages"(app) {
    const { socket } = await dial(app.url("/mbws"), headersOf("bob"), "MBLWS.huawei.com");
    for (const _ of times(COUNT)) socket.send(textMessage("hang", SMALL));
    await expect.poll(() => app.realtime.stats().pendingBytes).toBeGreaterThan(MAX_BYTES * 0.4);
  },
};

test.each(Object.entries(GREEDY))("one user who waits for %s leaves room for others", async (_, overload) => {
  const limits = { maxPendingBytes: MAX_BYTES, hookTimeoutMs: Infinity, maxMessagesPerSecond: Infinity };
  const app = await startApp({ limits, ...HANGING });
  app.hooks.authorize = ({ action, target }) =>
    action === "publish" && target.endsWith("hang") ? NEVER : true;
  await overload(app);
  const large = "y".repeat(100_000);
  expect(await rpcFor(app, "ada").call("open", large)).toMatchObject({ user: "ada" });
  expect(await post(app, "ada", { channel: "/a", data: large })).toMatchObject([{ successful: true }]);
  expect(await post(app, "bob", HANDSHAKE)).toMatchObject([{ successful: true }]);
  await expect.poll(() => app.realtime.stats().pendingBytes).toBeLessThan(MAX_BYTES * 0.6);
});

describe.each([
  ["service", "/service/hang", GREEDY["a Bayeux service"]],
  ["method", "hang", GREEDY["a BlueRPC method"]],
])("a %s that never ends", (kind, name, overload) => {
  test("is logged and holds none of the budget once its caller has gone", async () => {
    const app = await startApp({ limits: { maxPendingBytes: MAX_BYTES, hookTimeoutMs: 50 }, ...HANGING });
    await overload(app);
    expect(app.realtime.stats().pendingBytes).toBeGreaterThan(MAX_BYTES * 0.4);
    await app.realtime.disconnect("bob");
    await expect.poll(() => app.realtime.stats().pendingBytes).toBe(0);
    expect(app.log).toEqual([
      expect.stringMatching(`The ${kind} "${name}", called by "bob", has not finished`),
    ]);
  });

  test("is logged once after 30 s, while its caller still waits", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    const bluerpc = { ...HANGING.bluerpc, heartbeatTries: 100 };
    const app = await startApp({ limits: { maxPendingBytes: MAX_BYTES }, ...HANGING, bluerpc });
    onTestFinished(() => void vi.useRealTimers());
    await overload(app);
    vi.advanceTimersByTime(30_000);
    expect(app.log).toEqual([]);
    vi.advanceTimersByTime(60_000);
    expect(app.log).toEqual([`tidewire: The ${kind} "${name}", called by "bob", has not finished in 30 s`]);
  });
});

test("coming back again and again cannot leave more than one budget in handlers that never end", async () => {
  const [kept, never] = [[], deferred()];
  const methods = { hang: (param) => (kept.push(param), never.promise) };
  const app = await startApp({
    limits: { maxPendingBytes: MAX_BYTES, hookTimeoutMs: 10 },
    bluerpc: { methods },
  });
  for (const _visit of times(6)) {
    const { socket, next } = await dial(app.url("/bluerpc"), headersOf("bob"));
    for (const id of times(200)) socket.send(encode([0, id, "hang", SMALL]));
    await next();
    socket.terminate();
    await expect.poll(app.realtime.stats).toMatchObject({ connections: 0, pendingBytes: 0 });
  }
  expect(kept.length * SMALL.length).toBeGreaterThan(MAX_BYTES * 0.75);
  expect(kept.length * SMALL.length).toBeLessThan(MAX_BYTES);
  never.resolve();
  expect(await rpcFor(app, "bob").call("open", SMALL)).toMatchObject({ user: "bob" });
});

describe("a quota", () => {
  const fill = (quota, user) => {
    let count = 0;
    for (; quota.hasRoomFor(user); count++) quota.add(user, 1);
    return count;
  };

  test("gives each user as much as is left for the others, and takes back what they give up", () => {
    const quota = new Quota(16, { maxConnections: 10, maxConnectionsPerUser: 9 });
    expect(["a", "b", "c", "d", "e", "f"].map((user) => fill(quota, user))).toEqual([8, 4, 2, 1, 1, 0]);
    quota.add("a", -8);
    expect(fill(quota, "f")).toBe(4);
  });

  test("has no shares where one user may have every connection", () => {
    expect(fill(new Quota(16, { maxConnections: 10, maxConnectionsPerUser: 10 }), "a")).toBe(16);
  });
});

test("one user's long Bayeux subscriptions leave room for another's", async () => {
  const app = await startApp();
  const names = times(1000, (n) => `/${n}`.padEnd(500, "x"));
  for (let error; !error;) {
    const { subscribe } = await openSession(app, "bob");
    [{ error }] = await post(app, "bob", subscribe(names));
  }
  const { subscribe } = await openSession(app, "ada");
  expect(await post(app, "ada", subscribe(names))).toMatchObject([{ successful: true }]);
});

test("one user's LiveResource subscriptions leave room for another's", async () => {
  const limits = { maxMessagesPerSecond: Infinity };
  const app = await startApp({ limits, liveresource: { maxSubscriptions: 20_000 } });
  const subscribe = (n) => JSON.stringify({ type: "subscribe", mode: "value", uri: `/liveresource/a/${n}` });
  const { socket, frames } = await dial(app.url("/liveresource/_socket"), headersOf("bob"));
  for (const n of times(10_001)) socket.send(subscribe(n));
  await expect.poll(() => frames.length).toBe(10_001);
  const { ask } = await dial(app.url("/liveresource/_socket"), headersOf("ada"));
  const replies = [...frames.slice(-2), await ask(subscribe(1))].map((text) => JSON.parse(text));
  expect(replies.map(({ type, code }) => code ?? type)).toEqual(["subscribed", 429, "subscribed"]);
});

test("one user's webhooks that never answer do not hold up another's", async () => {
  const app = await startApp({ data: new Map([["/a/1", 1]]), liveresource: { allowCallback: () => true } });
  const paths = [];
  const { origin } = await listen(createServer(({ url }) => paths.push(url)));
  for (const [n, user] of [...times(20, () => "bob"), "ada"].entries()) {
    const body = new URLSearchParams({ callback_uri: `${origin}/${user}/${n}` });
    const request = { method: "POST", headers: headersOf(user), body };
    await fetch(app.url("/liveresource/_value-callback/a/1/"), request);
  }
  await app.write("/a/1", 2);
  await expect.poll(() => paths).toContain("/ada/20");
  expect(paths.indexOf("/ada/20")).toBeLessThanOrEqual(8);
});
