import { once } from "node:events";
import { request } from "node:http";
import { BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { encode } from "../../bluerpc-client/test/support/frames.js";
import { ADAPTER } from "./support/adapters.js";
import { BUS, headersOf, NEVER, startApp, times } from "./support/app.js";
import { QUICK, watch } from "./support/ways.js";
import { dial, HANDSHAKE, MBWS, openConnection, openSession, post, textMessage } from "./support/wire.js";

const stopClock = () => vi.spyOn(performance, "now").mockReturnValue(performance.now());
const errorsIn = (replies) => replies.map(({ error }) => error?.slice(0, 3) ?? "ok");
const rpcFor = (app, name = "bob") =>
  watch(new BlueRpcClient(app.url("/bluerpc"), { ...QUICK, headers: headersOf(name) }));
const outcomeOf = (call) =>
  call.then(
    () => "ok",
    ({ data }) => data.code,
  );

/** Each opens something that takes a slot, resolves with its refusal if there is one, and sets `close`. */
const HOLDERS = {
  ...Object.fromEntries(
    [
      ["a BlueRPC socket", "/bluerpc"],
      ["an MBWS socket", "/mbws", MBWS],
      ["a LiveResource socket", "/liveresource/_socket"],
    ].map(([name, path, protocol]) => [
      name,
      (app, user) =>
        dial(app.url(path), headersOf(user), protocol).then(
          () => undefined,
          ({ message }) => message,
        ),
    ]),
  ),
  "a Bayeux socket": (app, user) =>
    dial(app.url("/bayeux"), headersOf(user)).then(
      async ({ ask }) => JSON.parse(await ask(JSON.stringify(HANDSHAKE)))[0].error,
      ({ message }) => message,
    ),
  "a Bayeux poll": (app, user) =>
    heldOrRefused(app, async () => {
      const [{ clientId, error }] = await post(app, user, HANDSHAKE);
      return (
        error ??
        (await post(app, user, { channel: "/meta/connect", clientId, connectionType: "long-polling" }))[0]
          .error
      );
    }),
  "a LiveResource stream": (app, user) => heldOrRefused(app, () => textOf(app, user, "/_stream/a/")),
  "a LiveResource poll": (app, user) =>
    heldOrRefused(app, () => textOf(app, user, "/a/1", { wait: "50", "if-none-match": "*" })),
};

async function textOf(app, user, path, headers) {
  const response = await fetch(app.url(`/liveresource${path}`), {
    headers: { ...headersOf(user), ...headers },
  });
  return `${response.status} ${await response.text()}`;
}

/** Sends the start of a body and no more. Resolves with the status, if one comes. */
function startPost({ port }, text) {
  const posting = request({ host: "127.0.0.1", port, path: "/bayeux", method: "POST", agent: false });
  posting.on("error", () => undefined).write(text);
  return new Promise((resolve) => posting.on("response", ({ statusCode }) => resolve(statusCode)));
}

async function heldOrRefused(app, ask) {
  const before = app.realtime.stats().connections;
  let refusal;
  ask().then(
    (text) => (refusal = text),
    () => undefined,
  );
  await expect.poll(() => refusal !== undefined || app.realtime.stats().connections > before).toBe(true);
  return refusal;
}

describe.each(Object.entries(HOLDERS))("%s", (_, hold) => {
  // Deno may not say that a POST's client has left, so there a poll lasts until it is answered.
  const bayeux = { timeoutMs: ADAPTER === "deno" ? 8000 : undefined };
  const start = (limits) => startApp({ limits, bayeux, data: new Map([["/a/1", 1]]) });

  test("counts against maxConnections, until it closes", async () => {
    const app = await start({ maxConnections: 2 });
    const outcomes = [await hold(app, "ada"), await hold(app, "bob"), await hold(app, "bob")];
    expect(outcomes).toEqual([undefined, undefined, expect.stringContaining("503")]);
    expect(app.log).toEqual(["tidewire: The server is full: limits.maxConnections is 2"]);
    app.cut();
    await expect.poll(app.realtime.stats).toMatchObject({ connections: 0, users: 0, pendingBytes: 0 });
  });

  test("counts against its own user's maxConnectionsPerUser", async () => {
    const app = await start({ maxConnectionsPerUser: 2 });
    const outcomes = [
      await hold(app, "bob"),
      await hold(app, "bob"),
      await hold(app, "bob"),
      await hold(app, "ada"),
    ];
    expect(outcomes).toEqual([undefined, undefined, expect.stringContaining("429"), undefined]);
  });
});

describe("what a user's lost connections leave behind makes way for new ones", () => {
  test("Bayeux sessions", async () => {
    const app = await startApp({ limits: { maxConnectionsPerUser: 2 } });
    for (const _page of times(4)) {
      const { socket, ask } = await dial(app.url("/bayeux"), headersOf("bob"));
      const [{ clientId }] = JSON.parse(await ask(JSON.stringify(HANDSHAKE)));
      const connect = {
        channel: "/meta/connect",
        clientId,
        connectionType: "websocket",
        advice: { timeout: 0 },
      };
      expect(await ask(JSON.stringify(connect))).toContain('"successful":true');
      socket.terminate();
      await expect.poll(() => app.realtime.stats().connections).toBe(0);
    }
    expect(app.realtime.stats().routes["/bayeux"].sessions).toBe(2);
  });

  test("MBWS connections", async () => {
    const app = await startApp({ limits: { maxConnectionsPerUser: 2 }, mbws: { maxConnections: 2 } });
    for (const _page of times(4)) {
      (await openConnection(app, "bob")).socket.terminate();
      await expect.poll(() => app.realtime.stats().connections).toBe(0);
    }
    const ada = await dial(app.url("/mbws"), headersOf("ada"), MBWS);
    ada.socket.send("1 0 0 ");
    expect(await ada.closed).toBe("1013 The broker has too many connections");
  });
});

describe("maxMessagesPerSecond", () => {
  const start = () => startApp({ limits: { maxMessagesPerSecond: 3 } });

  test("Bayeux refuses the rest with 429, session by session, and still answers connects", async () => {
    const app = await start();
    const [first, second] = [await openSession(app, "bob"), await openSession(app, "bob")];
    const clock = stopClock();
    const publish = ({ clientId }, count) => times(count, (data) => ({ channel: "/a", clientId, data }));
    expect(errorsIn(await post(app, "bob", ...publish(first, 4), first.connect))).toEqual([
      "ok",
      "ok",
      "ok",
      "429",
      "ok",
    ]);
    expect(errorsIn(await post(app, "bob", ...publish(second, 1)))).toEqual(["ok"]);
    clock.mockReturnValue(performance.now() + 334);
    expect(errorsIn(await post(app, "bob", ...publish(first, 2)))).toEqual(["ok", "429"]);
  });

  test("a Bayeux client that was refused sends again, in order", async () => {
    const app = await startApp({ limits: { maxMessagesPerSecond: 50 } });
    const { client, received } = watch(new BayeuxClient(app.url("/bayeux"), { headers: headersOf("bob") }));
    await client.subscribe("/a", (n) => received.push(n));
    await Promise.all(times(53, (n) => client.publish("/a", n)));
    await expect.poll(() => received).toEqual(times(53));
  });

  test("BlueRPC fails the calls, and lets notifications wait their turn", async () => {
    const app = await start();
    const { client } = rpcFor(app);
    await client.connect();
    const clock = stopClock();
    expect(await Promise.all(times(4, (n) => outcomeOf(client.call("open", n))))).toEqual([
      "ok",
      "ok",
      "ok",
      "limit",
    ]);
    clock.mockRestore();
    await Promise.all([client.notify("open", 4), client.notify("open", 5)]);
    await expect.poll(() => app.calls).toEqual([0, 1, 2, 4, 5]);
  });

  test("MBWS, which cannot refuse one message, acknowledges the rest later and logs it", async () => {
    const app = await start();
    const { socket, next } = await openConnection(app, "bob");
    stopClock();
    for (const n of times(3)) socket.send(textMessage("a", n));
    while ((await next()) !== "2 3 ");
    expect(app.log).toEqual([]);
    socket.send(textMessage("a", 3));
    await expect
      .poll(() => app.log)
      .toEqual([expect.stringMatching(/"bob" is being slowed.*maxMessagesPerSecond is 3/)]);
    expect(await next()).toBe("2 4 ");
  });

  test("a LiveResource socket gets an error with 429", async () => {
    const { ask } = await dial((await start()).url("/liveresource/_socket"), headersOf("bob"));
    stopClock();
    const replies = await Promise.all(times(4, () => ask('{"type":"ping"}').then(JSON.parse)));
    expect(replies.map(({ type, code }) => code ?? type)).toEqual(["pong", "pong", "pong", 429]);
  });

  test.each(["/liveresource/a/", "/backplane/v1/bus/shop/channel/a"])(
    "requests for %s on one connection get 429",
    async (path) => {
      const { port } = await start();
      stopClock();
      const replies = [];
      for (const _ of times(4)) {
        const [response] = await once(
          request({ host: "127.0.0.1", port, path, headers: headersOf("bob") }).end(),
          "response",
        );
        await once(response.resume(), "end");
        replies.push(response.headers["retry-after"] ? `${response.statusCode}, later` : response.statusCode);
      }
      expect(replies).toEqual([200, 200, 200, "429, later"]);
    },
  );
});

describe("authTimeoutMs", () => {
  test("ends a body that has stopped arriving", async () => {
    const app = await startApp({ limits: { authTimeoutMs: 50 } });
    expect([await startPost(app, "["), app.realtime.stats().pendingBytes]).toEqual([408, 0]);
  });

  test("ends a Bayeux socket with no user and an MBWS one with no Connect, and no other", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const app = await startApp({ limits: { authTimeoutMs: 2000 } });
    onTestFinished(() => void vi.useRealTimers());
    const links = [];
    for (const [path, greeting, protocol] of [
      ["/bayeux", JSON.stringify(HANDSHAKE)],
      ["/mbws", "1 0 0 ", MBWS],
    ]) {
      const open = () => dial(app.url(path), headersOf("bob"), protocol);
      const [silent, greeted] = [await open(), await open()];
      greeted.socket.send(greeting);
      await once(greeted.socket, "message");
      links.push(silent, greeted);
    }
    const isOpen = ({ socket, closed }) => (
      socket.ping(),
      Promise.race([once(socket, "pong").then(() => true), closed])
    );
    vi.advanceTimersByTime(1999);
    expect(await Promise.all(links.map(isOpen))).toEqual([true, true, true, true]);
    vi.advanceTimersByTime(1);
    const late = expect.stringMatching(/^10\d\d .*authTimeoutMs/);
    expect(await Promise.all(links.map(isOpen))).toEqual([late, true, late, true]);
  });
});

test("hookTimeoutMs lets a hook take that long and no longer", async () => {
  const app = await startApp({ limits: { hookTimeoutMs: 2000 } });
  const statusAfter = async (ms) => {
    app.hooks.load = () => {
      vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
      return new Promise((resolve) =>
        setImmediate(() => (vi.advanceTimersByTime(ms), resolve([]), vi.useRealTimers())),
      );
    };
    return (await textOf(app, "bob", "/a/")).slice(0, 3);
  };
  expect([await statusAfter(1999), await statusAfter(2000)]).toEqual(["200", "500"]);
});

describe("maxMessageBytes", () => {
  const MAX = 200_000;
  const start = () => startApp({ limits: { maxMessageBytes: MAX } });

  test.each([
    ["/bayeux", headersOf("bob"), '[{"channel":"/a","data":1}]'],
    ["/backplane/v1/bus/shop/channel/a", { authorization: `Basic ${btoa(`shop:${BUS.password}`)}` }, "[]"],
  ])("a POST to %s", async (path, headers, json) => {
    const app = await start();
    const statusOf = async (bytes) =>
      (await fetch(app.url(path), { method: "POST", headers, body: json.padEnd(bytes) })).status;
    expect([await statusOf(MAX), await statusOf(MAX + 1)]).toEqual([200, 413]);
    expect(app.realtime.stats().pendingBytes).toBe(0);
  });

  const call = (bytes) => encode([0, 1, "absent", "x".repeat(bytes - 15)]);
  test.each([
    ["/bayeux", undefined, (bytes) => '[{"channel":"/a","data":1}]'.padEnd(bytes)],
    ["/bluerpc", undefined, call],
    ["/mbws?consume=a", "MBLWS.huawei.com", (bytes) => textMessage("a", "").padEnd(bytes)],
  ])("a frame on %s", async (path, protocol, make) => {
    const { socket, ask, closed } = await dial((await start()).url(path), headersOf("bob"), protocol);
    expect(make(MAX)).toHaveLength(MAX);
    await ask(make(MAX));
    socket.send(make(MAX + 1));
    expect(await closed).toBe(ADAPTER === "bun" ? "1009 Received too big message" : "1009 ");
  });
});

describe("maxPendingBytes", () => {
  const LARGE = "x".repeat(60_000);

  /** Half of its budget is held by one call, so that there is room for a small message and not for a large one. */
  async function startBusyApp() {
    let release;
    const methods = { hold: () => new Promise((resolve) => (release = resolve)) };
    const app = await startApp({ limits: { maxPendingBytes: 100_000 }, bluerpc: { methods } });
    const holding = rpcFor(app, "ada")
      .client.call("hold", LARGE)
      .catch(() => undefined);
    await expect.poll(() => release).toBeDefined();
    return { app, release: () => (release(), holding) };
  }

  test("BlueRPC, to the byte", async () => {
    const { app, release } = await startBusyApp();
    const { client } = rpcFor(app);
    const held = app.realtime.stats().pendingBytes;
    // The same overhead as that of the call which is held.
    const fitting = 100_000 - held - (held - LARGE.length);
    const call = (length) => outcomeOf(client.call("open", "x".repeat(length)));
    expect([await call(fitting), await call(fitting + 1), await call(10)]).toEqual(["ok", "limit", "ok"]);
    await release();
    expect([await call(fitting + 1), app.realtime.stats().pendingBytes]).toEqual(["ok", 0]);
  });

  test("Bayeux refuses a long or intricate batch for now, and takes a small one", async () => {
    const { app } = await startBusyApp();
    const publish = async (data) => errorsIn(await post(app, "bob", { channel: "/a", data }));
    expect([await publish(LARGE), await publish(times(2000)), await publish(1)]).toEqual([
      ["503"],
      ["503"],
      ["ok"],
    ]);
  });

  // Only Node shows a frame that is still arriving.
  test.runIf(ADAPTER === "node")(
    "what strangers leave half sent has a room of its own, where the oldest makes way",
    async () => {
      const app = await startApp({ limits: { maxPendingBytes: 150_000, authTimeoutMs: 60_000 } });
      const hasArrived = (count) =>
        expect.poll(() => Math.floor(app.realtime.stats().pendingBytes / LARGE.length)).toBe(count);
      const { socket, closed } = await dial(app.url("/bayeux"));
      socket.send(LARGE, { fin: false });
      await hasArrived(1);
      const first = startPost(app, LARGE);
      await hasArrived(2);
      startPost(app, LARGE);
      expect(await closed).toMatch(/^(1013|1006)/);
      expect(await outcomeOf(rpcFor(app).client.call("open", LARGE))).toBe("ok");
      expect(errorsIn(await post(app, "bob", { channel: "/a", data: LARGE }))).toEqual(["ok"]);
      expect(await first).toBe(503);
    },
  );

  test("MBWS has its client come back and send again", async () => {
    const { app, release } = await startBusyApp();
    const { client, causes, gaps } = watch(
      new MbwsClient(app.url("/mbws"), { ...QUICK, headers: headersOf("bob") }),
    );
    const sending = client.send({ to: "a", body: LARGE });
    await expect.poll(() => causes[0]?.message).toContain("maxPendingBytes");
    await release();
    await sending;
    expect([gaps, app.realtime.stats().routes["/mbws"].messages]).toEqual([[], 1]);
  });
});

test("bayeux.maxSubscriptions", async () => {
  const app = await startApp({ bayeux: { maxSubscriptions: 2 } });
  const { subscribe } = await openSession(app, "bob");
  const replies = await post(
    app,
    "bob",
    ...["/a", "/b", "/b", "/c", ["/a", "/b", "/c"]].map((name) => subscribe(name)),
  );
  expect(errorsIn(replies)).toEqual(["ok", "ok", "ok", "403", "403"]);
  expect(replies[3].error).toContain("bayeux.maxSubscriptions is 2");
});

test.each([
  ["maxQueued", { maxQueued: 2 }],
  // An event takes 112 bytes, and two for each of its 25 characters.
  ["maxBacklogBytes", { maxBacklogBytes: 2 * 162 }],
])("bayeux.%s: a slow reader loses its session, which is a gap", async (_, bayeux) => {
  const app = await startApp({ bayeux });
  const { connect, fetchData } = await openSession(app, "bob", ["/a"]);
  for (const n of times(2)) await app.bayeux.publish("/a", n);
  expect(await fetchData()).toEqual([0, 1]);
  for (const n of times(3)) await app.bayeux.publish("/a", n);
  expect(errorsIn(await post(app, "bob", connect))).toEqual(["402"]);
  expect(app.realtime.stats().routes["/bayeux"]).toEqual({ sessions: 0, subscriptions: 0, backlogBytes: 0 });
});

test("events that wait for authorize count against maxQueued too", async () => {
  const app = await startApp({ bayeux: { maxQueued: 2 } });
  await openSession(app, "bob", ["/*"]);
  app.hooks.authorize = () => NEVER;
  const sessions = [];
  for (const n of times(3))
    sessions.push((await app.bayeux.publish("/a", n), app.realtime.stats().routes["/bayeux"].sessions));
  expect([sessions, app.realtime.stats().routes["/bayeux"].backlogBytes]).toEqual([[1, 1, 0], 0]);
});

test.each([{ replayEvents: 2 }, { replayBytes: 50 }])(
  "bayeux %j bounds how far replay reaches",
  async (bayeux) => {
    const app = await startApp({ bayeux });
    const { subscribe, fetchData } = await openSession(app, "bob");
    for (const n of times(3)) await app.bayeux.publish("/a", n);
    await post(app, "bob", subscribe("/a", { replay: { "/a": -2 } }));
    expect(await fetchData()).toMatchObject([{ payload: 1 }, { payload: 2 }]);
  },
);

test("a handshake's ext, which its session keeps, takes a token of 8,000 characters and not one of 10,000", async () => {
  const app = await startApp();
  const shake = async (length) =>
    errorsIn(await post(app, "bob", { ...HANDSHAKE, ext: { jwt: "x".repeat(length) } }));
  expect([await shake(8000), await shake(10_000)]).toEqual([["ok"], ["400"]]);
});

test("bluerpc.maxCalls fails one more call, and ends the connection over one more notification", async () => {
  const app = await startApp({ bluerpc: { maxCalls: 2, methods: { hang: () => NEVER } } });
  const { client, gaps } = rpcFor(app);
  void client.call("hang").catch(() => undefined);
  expect(await outcomeOf(client.call("open", 1))).toBe("ok");
  void client.call("hang").catch(() => undefined);
  expect(await outcomeOf(client.call("open", 2))).toBe("limit");
  await client.notify("open", 3);
  await expect.poll(() => gaps).toMatchObject([{ notifications: 1 }]);
  expect(app.calls).toEqual([1]);
});

test("liveresource.maxSubscriptions, on a socket and in a request", async () => {
  const app = await startApp({ liveresource: { maxSubscriptions: 2 } });
  const uris = times(3, (n) => `/liveresource/${n}/`);
  const { ask } = await dial(app.url("/liveresource/_socket"), headersOf("bob"));
  const replies = await Promise.all(
    uris.map((uri) => ask(JSON.stringify({ type: "subscribe", mode: "changes", uri })).then(JSON.parse)),
  );
  expect(replies.map(({ type, code }) => code ?? type)).toEqual(["subscribed", "subscribed", 403]);
  const poll = (count) => textOf(app, "bob", `/_multiplex?u=${uris.slice(0, count).join("&u=")}`);
  expect([await poll(2), await poll(3)]).toEqual([
    expect.stringMatching(/^200/),
    expect.stringMatching(/^403.*maxSubscriptions is 2/),
  ]);
});

// Deno does its own pinging, and takes a minute over it.
test.runIf(ADAPTER !== "deno")("a LiveResource socket that answers no ping loses its slot", async () => {
  const app = await startApp({ liveresource: { heartbeatMs: 50 } });
  const open = () => dial(app.url("/liveresource/_socket"), headersOf("bob"));
  const [live, dead] = [await open(), await open()];
  dead.socket.pause();
  await expect.poll(() => app.realtime.stats().connections).toBe(1);
  expect(await live.ask('{"type":"ping"}')).toContain("pong");
});
