import { createServer, request } from "node:http";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen } from "../../../e2e/support/listen.js";
import { encode } from "../../bluerpc-client/test/support/frames.js";
import { ADAPTER } from "./support/adapters.js";
import { deferred, headersOf, NEVER, startApp } from "./support/app.js";
import { QUICK, watch, WAYS } from "./support/ways.js";
import { dial, HANDSHAKE, MBWS, openConnection, openSession, post } from "./support/wire.js";

const get = (app, path, headers) => fetch(app.url(path), { headers: { ...headersOf("bob"), ...headers } });
const targetsOf = ({ headers }) =>
  [...headers.get("link").matchAll(/<([^>]*)>/g)].map(([, target]) => target);

/** Opens an event stream as an EventSource does, and keeps its text. */
async function openStream(app, path, headers) {
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  const all = { ...headersOf("bob"), accept: "text/event-stream", ...headers };
  const response = await fetch(app.url(path), { headers: all, signal: controller.signal });
  const stream = { response, text: "", hasEnded: false };
  const write = (text) => void (stream.text += text);
  const end = () => (stream.hasEnded = true);
  response.body.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write })).then(end, end);
  return stream;
}

describe("behind a proxy that takes a prefix off", () => {
  const PREFIX = { "x-forwarded-prefix": "/shop/" };

  test.each([
    ["X-Forwarded-Prefix", undefined, PREFIX],
    ["publicBase, whatever the header says", "/shop", { "x-forwarded-prefix": "/other" }],
  ])("links are given and taken back under %s", async (_, publicBase, headers) => {
    const app = await startApp({ publicBase, liveresource: { allowCallback: () => true } });
    await app.write("/a/1", { id: 1 });
    await app.write("/a/2", { id: 2 });
    for (const path of ["/a/1", "/a/?max=1"]) {
      const reply = await get(app, `/liveresource${path}`, headers);
      expect(targetsOf(reply).length).toBeGreaterThan(4);
      expect(targetsOf(reply).filter((target) => !target.startsWith("/shop/liveresource/"))).toEqual([]);
      expect(/x-forwarded-prefix/i.test(reply.headers.get("vary"))).toBe(!publicBase);
    }
    const uri = "/shop/liveresource/a/";
    const entries = await (await get(app, `/liveresource/_multiplex?u=${uri}`, headers)).json();
    expect(entries[uri]).toMatchObject({
      code: 200,
      headers: { Link: expect.stringContaining(`<${uri}?after=`) },
    });

    const stream = await openStream(app, `/liveresource/_multiplex?u=${uri}`, headers);
    const { ask, next } = await dial(app.url("/liveresource/_socket"), { ...headersOf("bob"), ...headers });
    expect(await ask(JSON.stringify({ type: "subscribe", mode: "changes", uri }))).toContain("subscribed");
    await app.write("/a/3", { id: 3 });
    expect(JSON.parse(await next()).headers.Link).toMatch(/^<\/shop\/liveresource\/a\/\?after=/);
    await expect.poll(() => stream.text).toContain('[{"id":3}]');
  });

  test("a webhook's addresses have the public origin too, and its pages are the server's own", async () => {
    const posted = deferred();
    const receiver = await listen(
      createServer(({ headers }, response) => response.end(posted.resolve(headers))),
    );
    const base = "https://example.com/shop";
    const app = await startApp({ publicBase: base, liveresource: { allowCallback: () => true } });
    await app.write("/a/1", 1);
    const { headers } = await fetch(app.url("/liveresource/_value-callback/a/1/"), {
      method: "POST",
      headers: { ...headersOf("bob"), origin: "https://example.com" },
      body: new URLSearchParams({ callback_uri: `${receiver.origin}/` }),
    });
    expect(headers.get("location")).toBe(
      `${base}/liveresource/_value-callback/a/1/${encodeURIComponent(`${receiver.origin}/`)}`,
    );
    await app.write("/a/1", 2);
    expect((await posted.promise).location).toBe(`${base}/liveresource/a/1`);
  });

  test.each([
    "//evil.example",
    "https://evil.example",
    "/a>; rel=x",
    "/a, /b",
    "/a/..",
    "/%2E%2e",
    "/\\evil",
    "a",
  ])("the prefix %s is ignored, and logged with the cure", async (prefix) => {
    const app = await startApp();
    const reply = await get(app, "/liveresource/a/", { "x-forwarded-prefix": prefix });
    expect(targetsOf(reply).filter((target) => !target.startsWith("/liveresource/"))).toEqual([]);
    expect(app.log).toEqual([expect.stringContaining("Set publicBase")]);
  });

  test("a prefix that the proxy has left on is not added again", async () => {
    const reply = await get(await startApp(), "/liveresource/a/", { "x-forwarded-prefix": "/liveresource" });
    expect(targetsOf(reply)).toContain("/liveresource/_socket");
  });

  test.each([
    "shop",
    "//example.com",
    "ftp://example.com",
    "https://example.com/?a",
    "https://a:b@example.com",
    7,
  ])("publicBase refuses %s", (publicBase) =>
    expect(startApp({ publicBase })).rejects.toThrow("createRealtime.publicBase must be"),
  );
});

describe("the browser's own EventSource", () => {
  const STREAMS = [
    "/liveresource/_stream/a/1",
    "/liveresource/_stream/a/",
    "/liveresource/_multiplex?u=/liveresource/a/1",
  ];

  test.each(STREAMS)("of %s has an id before any event, and by it gets what it missed", async (path) => {
    const app = await startApp();
    await app.write("/a/1", { id: 1, n: "first" });
    const first = await openStream(app, path);
    await expect.poll(() => first.text).toMatch(/^event:ping\nid:.+\ndata:\n\n$/);
    expect(first.response.headers.get("cache-control")).toContain("no-transform");
    app.cut();
    await app.write("/a/1", { id: 1, n: "missed" });
    const second = await openStream(app, path, { "last-event-id": /id:(.*)/.exec(first.text)[1] });
    await expect.poll(() => second.text).toContain('"n":"missed"');
  });

  test("cannot be given events by way of its id", async () => {
    const { response } = await openStream(
      await startApp(),
      "/liveresource/_stream/a/1?lastEventId=a%0Adata:1",
    );
    expect(response.status).toBe(400);
  });

  const REFUSALS = {
    429: (app) => dial(app.url("/bluerpc"), headersOf("bob")),
    500: (app) => (app.hooks.authenticate = () => Promise.reject(new Error("down"))),
    503: (app) => app.realtime.close(),
  };

  test.each(Object.keys(REFUSALS))("is told to come back, in place of a %s", async (status) => {
    const app = await startApp({ limits: { maxConnectionsPerUser: 1 } });
    const { clientId } = await openSession(app, "bob");
    await REFUSALS[status](app);
    for (const path of [...STREAMS, `/bayeux/${clientId}`]) {
      const stream = await openStream(app, path);
      await expect.poll(() => stream.hasEnded).toBe(true);
      expect([stream.response.status, stream.response.headers.get("content-type"), stream.text]).toEqual([
        200,
        "text/event-stream; charset=utf-8",
        expect.stringMatching(new RegExp(`^retry: 1000\n: ${status} .+\n$`)),
      ]);
    }
  });

  test("keeps a refusal that is final", async () => {
    const { response } = await openStream(await startApp(), "/liveresource/_stream/secret/1");
    expect(response.status).toBe(403);
  });

  test("is no reason for our own client to miss the status", async () => {
    const app = await startApp({ limits: { maxConnectionsPerUser: 1 } });
    await dial(app.url("/bluerpc"), headersOf("bob"));
    const way = WAYS.find(({ name }) => name === "Bayeux over eventsource");
    const { causes } = way.follow(app, "news", { headers: headersOf("bob") });
    await expect
      .poll(() => causes[0])
      .toMatchObject({ code: "unreachable", status: 429, retryAfterMs: 1000 });
  });
});

test("every Bayeux refusal is in the specification's grammar", async () => {
  const app = await startApp({ limits: { maxMessagesPerSecond: 12 }, bayeux: { maxSubscriptions: 1 } });
  const { clientId, subscribe } = await openSession(app, "bob", ["/a"]);
  const replies = await post(
    app,
    "bob",
    subscribe("/b"),
    subscribe("/secret"),
    subscribe("/secret/é+"),
    subscribe("/a", { replay: { "/a": 7 } }),
    { channel: "/a/*", clientId, data: 1 },
    { channel: "/service/open", clientId, data: 2 ** 70, id: "inexact" },
    { channel: "/service/none", clientId, data: 1 },
    { channel: "/a", clientId: "unknown", data: 1 },
    ...Array(12).fill({ channel: "/a", clientId, data: 1 }),
  );
  const errors = new Set(replies.flatMap(({ error }) => error ?? []));
  expect(new Set([...errors].map((error) => error.slice(0, 3)))).toEqual(
    new Set(["400", "402", "403", "404", "405", "429"]),
  );
  const text = "[A-Za-z0-9\\-_!~()$@ /*.]*";
  for (const error of errors) expect(error).toMatch(new RegExp(`^\\d{3}:(${text}(,${text})*)?:${text}$`));
});

test("a service's answer says that it was successful, as CometD's remoteCall expects", async () => {
  const app = await startApp();
  const { clientId, connect } = await openSession(app, "bob");
  await post(app, "bob", { channel: "/service/open", clientId, id: "7", data: 1 });
  expect((await post(app, "bob", connect))[0]).toMatchObject({
    id: "7",
    successful: true,
    data: { param: 1 },
  });
});

test("BlueRPC's 1001 is kept for the heartbeat: a shutdown sends 1000, or 1012 if it cuts a call", async () => {
  const started = deferred();
  const app = await startApp({ bluerpc: { methods: { hang: () => (started.resolve(), NEVER) } } });
  const [idle, busy] = await Promise.all([0, 1].map(() => dial(app.url("/bluerpc"), headersOf("bob"))));
  busy.socket.send(encode([0, 1, "hang", null]));
  await started.promise;
  await app.realtime.close({ timeoutMs: 50 });
  expect([await idle.closed, await busy.closed].map((close) => parseInt(close))).toEqual([1000, 1012]);
});

test("our idle BlueRPC client takes that shutdown for no error", async () => {
  const app = await startApp();
  const { client, errors, gaps } = watch(
    new BlueRpcClient(app.url("/bluerpc"), { ...QUICK, headers: headersOf("bob") }),
  );
  await client.call("open", 1);
  await app.realtime.close();
  await expect.poll(() => client.state).not.toBe("open");
  expect([errors, gaps]).toEqual([[], []]);
});

describe("a set-up that cannot work is logged with its cure:", () => {
  test.each([
    ["/bayeux?message=[]&jsonp=f", "bayeux.jsonp"],
    ["/backplane/v1/bus/shop/channel/a?callback=f", "backplane.jsonp"],
  ])("%s", async (path, cure) => {
    const app = await startApp();
    expect([(await get(app, path)).status, app.log]).toEqual([400, [expect.stringContaining(`set ${cure}`)]]);
  });

  test.each(["/bayeux", "/bluerpc", "/mbws", "/liveresource/_socket"])(
    "a proxy that drops Upgrade at %s",
    async (path) => {
      const app = await startApp();
      const headers = { ...headersOf("bob"), "sec-websocket-key": "dGhlIHNhbXBsZSBub25jZQ==" };
      await new Promise((resolve) => request(app.url(path), { headers, agent: false }, resolve).end());
      expect(app.log).toEqual([expect.stringContaining("pass on Upgrade and Connection")]);
    },
  );
});

describe("a connection whose peer has gone gives up its place:", () => {
  const SOON = {
    bayeux: { timeoutMs: 100, maxIntervalMs: 100 },
    bluerpc: { heartbeatIntervalMs: 100 },
    liveresource: { heartbeatMs: 100 },
    mbws: { heartbeatMs: 100, silenceTimeoutMs: 400 },
  };
  const SOCKETS = {
    async Bayeux(app) {
      const link = await dial(app.url("/bayeux"), headersOf("bob"));
      await link.ask(JSON.stringify(HANDSHAKE));
      return link;
    },
    BlueRPC: (app) => dial(app.url("/bluerpc"), headersOf("bob")),
    LiveResource: (app) => dial(app.url("/liveresource/_socket"), headersOf("bob")),
    MBWS: (app) => openConnection(app, "bob"),
  };

  // Deno does its own pinging, and takes a minute over it.
  test.runIf(ADAPTER !== "deno").each(Object.keys(SOCKETS))("a %s socket", async (name) => {
    const app = await startApp(SOON);
    await SOCKETS[name](app);
    app.freeze();
    expect(app.realtime.stats().connections).toBe(1);
    await expect.poll(() => app.realtime.stats().connections).toBe(0);
  });

  test("but not an MBLWS socket, whose client may stop reading to slow us down", async () => {
    const app = await startApp(SOON);
    await dial(app.url("/mbws"), headersOf("ada"), MBWS.replace("MBWS", "MBLWS"));
    await SOCKETS.BlueRPC(app);
    app.freeze();
    await expect
      .poll(app.realtime.stats)
      .toMatchObject({ connections: 1, routes: { "/mbws": { connections: 1 } } });
  });

  test("a Bayeux stream that another has replaced, or whose client has disconnected", async () => {
    const app = await startApp();
    const { clientId } = await openSession(app, "bob");
    const first = await openStream(app, `/bayeux/${clientId}`);
    const second = await openStream(app, `/bayeux/${clientId}`);
    await expect.poll(() => [first.hasEnded, second.hasEnded]).toEqual([true, false]);
    await post(app, "bob", { channel: "/meta/disconnect", clientId });
    await expect.poll(() => app.realtime.stats().connections).toBe(0);
  });
});
