import { createHash } from "node:crypto";
import dns from "node:dns";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { text } from "node:stream/consumers";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { bluerpc, createRealtime } from "@tidewire/server";
import express from "express";
import session from "express-session";
import Fastify from "fastify";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { useChromium } from "../support/browser.js";
import { makeCertificates } from "../support/certificates.js";
import { listen } from "../support/listen.js";
import {
  addClients,
  createApp,
  expectFiveRoundTrips,
  FIVE_WAYS,
  HTTP_WAYS,
  PAGE,
  successOf,
  useFromNode,
  WAYS,
} from "./support.js";
import { useClient } from "./use-client.js";

const { ca, server: identity, serverSpki } = makeCertificates();

// Each host answers a POST of JSON, at any path of its own, with that path and the JSON.
async function echo(request, response) {
  response.end(JSON.stringify({ path: request.url, body: JSON.parse((await text(request)) || "null") }));
}
const HOSTS = {
  "node:http": () => http.createServer(echo),
  "node:https": () => https.createServer(identity, echo),
  Express: () =>
    http.createServer(
      express()
        .use(express.json(), express.urlencoded())
        .post("/*path", ({ url, body }, response) => response.json({ path: url, body })),
    ),
  async Fastify() {
    const fastify = Fastify().post("/*", async ({ url, body }) => ({ path: url, body }));
    await fastify.ready();
    return fastify.server;
  },
};

async function start(server) {
  const { port } = await listen(server);
  const isSecure = server instanceof https.Server;
  const origin = `${isSecure ? "https" : "http"}://127.0.0.1:${port}`;
  const agent = isSecure ? new https.Agent({ ca, keepAlive: true }) : new http.Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());

  async function send(method, path, headers, body?) {
    const request = (isSecure ? https : http).request(origin + path, { method, agent, headers });
    const [response] = await once(request.end(body), "response");
    return { status: response.statusCode, text: await text(response) };
  }
  const post = (path, body, headers = {}) =>
    send("POST", path, { "content-type": "application/json", ...headers }, JSON.stringify(body));

  return {
    origin,
    send,
    post,
    options: isSecure ? { agent } : {},
    async expectOwnRoute(path, body = { n: 1 }, headers?) {
      expect(await post(path, body, headers)).toEqual({ status: 200, text: JSON.stringify({ path, body }) });
    },
    /** The first message on a new socket. */
    async greetingAt(path) {
      const socket = new WebSocket(origin.replace("http", "ws") + path, { ca });
      const [data] = await once(socket, "message");
      socket.terminate();
      return String(data);
    },
  };
}

const addOwnSocket = (server, path) =>
  new WebSocketServer({ server, path }).on("connection", (socket) => socket.send("the app's own"));

describe.each(Object.keys(HOSTS))("in %s", (host) => {
  test.each(["before", "after"])(
    "beside the app's routes, and its WebSocket added %s attach",
    async (when) => {
      const [app, server] = [createApp(), await HOSTS[host]()];
      if (when === "before") addOwnSocket(server, "/own");
      app.realtime.attach(server);
      if (when === "after") addOwnSocket(server, "/own");
      const { origin, options, expectOwnRoute, greetingAt } = await start(server);
      await expectFiveRoundTrips(app, origin, options);
      await expectOwnRoute("/orders");
      expect(await greetingAt("/own")).toBe("the app's own");
    },
  );

  test("a path that merely starts like a route is the app's", async () => {
    const server = await HOSTS[host]();
    createApp().realtime.attach(server);
    addOwnSocket(server, "/bayeuxx");
    const { expectOwnRoute, greetingAt } = await start(server);
    for (const path of ["/bayeuxx", "/bayeux.js", "/bayeux-old/x", "/x/bayeux"]) await expectOwnRoute(path);
    expect(await greetingAt("/bayeuxx")).toBe("the app's own");
  });

  test("Bayeux reads its own body, as JSON or as a form", async () => {
    const [app, server] = [createApp(), await HOSTS[host]()];
    app.realtime.attach(server);
    const { send, post } = await start(server);
    const cookie = `session=${app.logIn("ada")}`;
    const handshake = [
      { channel: "/meta/handshake", version: "1.0", supportedConnectionTypes: ["long-polling"] },
    ];
    const form = String(new URLSearchParams({ message: JSON.stringify(handshake) }));
    for (const reply of [
      await post("/bayeux", handshake, { cookie }),
      await send("POST", "/bayeux", { cookie, "content-type": "application/x-www-form-urlencoded" }, form),
    ])
      expect(JSON.parse(reply.text)).toMatchObject([{ successful: true }]);
  });

  describe("an offer of h2c is served as an ordinary request", () => {
    const H2C = {
      connection: "Upgrade, HTTP2-Settings",
      upgrade: "h2c",
      "http2-settings": "AAMAAABkAAQAAP__",
    };
    // The larger body arrives in several pieces.
    const BODIES = ["é", "é".repeat(40_000)];

    test("by the app, with its body, whether sized or chunked", async () => {
      const server = await HOSTS[host]();
      createApp().realtime.attach(server);
      const { expectOwnRoute } = await start(server);
      for (const headers of [H2C, { ...H2C, "transfer-encoding": "chunked" }])
        for (const body of BODIES) await expectOwnRoute("/orders", { body }, headers);
    });

    test.each([false, true])("by Backplane, where the app has a WebSocket: %s", async (hasSocket) => {
      const server = await HOSTS[host]();
      createApp().realtime.attach(server);
      if (hasSocket) addOwnSocket(server, "/own");
      const { send, post } = await start(server);
      const channel = "/backplane/v1/bus/team/channel/notes";
      const headers = { ...H2C, authorization: `Basic ${btoa("app:password")}` };
      for (const payload of BODIES)
        expect(
          await post(channel, [{ source: "http://127.0.0.1/", type: "note", payload }], headers),
        ).toEqual({
          status: 200,
          text: "",
        });
      const frames = JSON.parse((await send("GET", channel, H2C)).text);
      expect(frames.map(({ message }) => message.payload)).toEqual(BODIES);
    });
  });
});

test("in an app with no upgrade listener, a WebSocket at another path gets the app's ordinary answer", async () => {
  const [app, server] = [createApp(), HOSTS.Express()];
  app.realtime.attach(server);
  const { origin, greetingAt } = await start(server);
  await expect(greetingAt("/elsewhere")).rejects.toThrow("Unexpected server response: 404");
  await expectFiveRoundTrips(app, origin);
});

test("two realtimes share a server, each with its own users, and one outlives the other", async () => {
  const [first, second, server] = [createApp({ prefix: "/a" }), createApp({ prefix: "/b" }), HOSTS.Express()];
  for (const { realtime } of [first, second]) realtime.attach(server);
  const { origin, send, expectOwnRoute, greetingAt } = await start(server);
  await expectFiveRoundTrips(first, `${origin}/a`);
  const headers = { cookie: `session=${first.logIn("ada")}` };
  expect((await send("GET", "/b/liveresource/notes/", headers)).status).toBe(401);
  await expect(greetingAt("/elsewhere")).rejects.toThrow("Unexpected server response: 404");

  await first.realtime.close();
  expect((await send("GET", "/a/liveresource/notes/", headers)).status).toBe(503);
  addOwnSocket(server, "/own");
  await expectFiveRoundTrips(second, `${origin}/b`);
  await expectOwnRoute("/orders");
  expect(await greetingAt("/own")).toBe("the app's own");
});

test.each([
  ["an Express app", () => express()],
  ["a Fastify instance", () => Fastify()],
  ["nothing", () => undefined],
])("attach refuses %s", (_, create) => {
  expect(() => createApp().realtime.attach(create())).toThrow(
    expect.objectContaining({ code: "invalid-argument", message: expect.stringContaining("node:http") }),
  );
});

test("Fastify closes with a stream open, though its preClose hook has no more time than our default", async () => {
  const fastify = Fastify();
  const routes = { "/rpc": bluerpc({ methods: { feed: () => new ReadableStream() } }) };
  const realtime = createRealtime({ routes, authenticate: () => ({ id: "ada" }) });
  realtime.attach(fastify.server);
  fastify.addHook("preClose", () => realtime.close());
  const client = new BlueRpcClient(`${await fastify.listen({ port: 0, host: "127.0.0.1" })}/rpc`);
  onTestFinished(() => client.close());
  const reading = (await client.call("feed"))
    .getReader()
    .read()
    .catch(({ code }) => code);
  await fastify.close();
  expect(await reading).toBe("outcome-unknown");
});

test("Fastify serves the routes at each address of localhost", async () => {
  // Not every machine has ::1, so a second address of IPv4's loopback stands in.
  const addresses = ["127.0.0.1", "127.0.0.2"].map((address) => ({ address, family: 4 }));
  const { lookup } = dns;
  vi.spyOn(dns, "lookup").mockImplementation((host, ...rest) =>
    host === "localhost" && rest[0].all
      ? rest[1](null, addresses)
      : lookup(host.replace("localhost", "127.0.0.1"), ...rest),
  );
  const [app, fastify] = [
    createApp(),
    Fastify({ forceCloseConnections: true }).get("/own", () => "the app's own"),
  ];
  app.realtime.attach(fastify.server);
  onTestFinished(() => fastify.close());
  await fastify.listen({ port: 0 });
  expect(fastify.addresses()).toHaveLength(2);
  for (const { address, port } of fastify.addresses()) {
    await expectFiveRoundTrips(app, `http://${address}:${port}`);
    expect(await (await fetch(`http://${address}:${port}/own`)).text()).toBe("the app's own");
  }
});

test("a second server of the same Express app stays the app's alone", async () => {
  const [app, attached] = [createApp(), HOSTS.Express()];
  app.realtime.attach(attached);
  const other = await start(http.createServer(attached.listeners("request")[0]));
  await expectFiveRoundTrips(app, (await start(attached)).origin);
  await other.expectOwnRoute("/bayeux");
  await expect(other.greetingAt("/bluerpc")).rejects.toThrow("Unexpected server response: 404");
});

describe("over HTTP/2", () => {
  const page = (request, response) =>
    request.method === "GET"
      ? response.writeHead(200, { "content-type": "text/html" }).end(PAGE)
      : echo(request, response);
  async function inFastify(options) {
    const fastify = Fastify({ http2: true, ...options }).post("/*", async ({ url, body }) => ({
      path: url,
      body,
    }));
    await fastify.ready();
    return fastify.server;
  }
  const SERVERS = {
    "node:http2 in the clear": () => http2.createServer(page),
    "node:http2 with TLS": () => http2.createSecureServer(identity, page),
    "node:http2 with allowHTTP1": () => http2.createSecureServer({ ...identity, allowHTTP1: true }, page),
    "Fastify in the clear": () => inFastify(),
    "Fastify with allowHTTP1": () => inFastify({ https: { ...identity, allowHTTP1: true } }),
  };

  /** All of a test's requests share one connection. */
  async function startHttp2(name, options?) {
    const [app, server] = [createApp(options), await SERVERS[name]()];
    app.realtime.attach(server);
    const origin = `${name.endsWith("clear") ? "http" : "https"}://127.0.0.1:${(await listen(server)).port}`;
    const session = http2.connect(origin, { ca });
    onTestFinished(() => session.destroy());
    await once(session, "connect");
    // Node drops a `connection` header with a warning, and throws at the other forbidden ones.
    const warnings = vi.spyOn(process, "emitWarning");
    onTestFinished(() => expect(warnings.mock.calls).toEqual([]));
    const cookie = `session=${app.logIn("ada")}`;

    async function open(path, headers = {}, body?) {
      const method = body ? { ":method": "POST", "content-type": "application/json" } : {};
      const stream = session.request({ ":path": path, cookie, ...method, ...headers });
      if (body) stream.end(JSON.stringify(body));
      const [reply] = await once(stream, "response");
      return { status: reply[":status"], headers: reply, stream };
    }
    async function send(...request) {
      const { stream, ...reply } = await open(...request);
      return { ...reply, text: await text(stream) };
    }
    return { app, origin, session, cookie, open, send };
  }
  const NOTES = "/liveresource/notes/";
  const STREAM = ["/liveresource/_stream/notes/", { accept: "text/event-stream" }];
  const HANDSHAKE = {
    channel: "/meta/handshake",
    version: "1.0",
    supportedConnectionTypes: ["long-polling"],
  };

  describe.each(Object.keys(SERVERS))("in %s", (name) => {
    test("a POST's body reaches the app's route, and ours", async () => {
      const { send } = await startHttp2(name);
      const body = { padding: "é".repeat(100_000) };
      expect(JSON.parse((await send("/orders", {}, body)).text)).toEqual({ path: "/orders", body });
      const reply = await send("/bayeux", {}, [{ ...body, ...HANDSHAKE }]);
      expect(JSON.parse(reply.text)).toMatchObject([{ successful: true }]);
    });

    test("a held poll and a stream get a change, and a stream that is cancelled gives up its place", async () => {
      const { app, open, send } = await startHttp2(name);
      const [, changes] = /<([^>]+)>; rel="changes /.exec((await send(NOTES)).headers.link);
      const poll = send(changes, { wait: "50" });
      const { stream } = await open(...STREAM);
      let events = "";
      stream.on("data", (chunk) => (events += chunk));
      await expect.poll(() => app.realtime.stats().connections).toBe(2);
      await app.write("liveresource", "hello");
      expect(await poll).toMatchObject({ status: 200, text: expect.stringContaining("hello for ada") });
      await expect.poll(() => events).toContain("hello for ada");
      stream.close(http2.constants.NGHTTP2_CANCEL);
      await expect.poll(() => app.realtime.stats().connections).toBe(0);
    });

    test("a 426 and a 413 arrive whole, and a stream beside them goes on", async () => {
      const { app, open, send } = await startHttp2(name, { limits: { maxMessageBytes: 1000 } });
      const { stream } = await open(...STREAM);
      let events = "";
      stream.on("data", (chunk) => (events += chunk));
      const cause = name.includes("allowHTTP1") ? /needs a WebSocket\n/ : /needs a WebSocket.*allowHTTP1/;
      expect(await send("/bluerpc")).toMatchObject({ status: 426, text: expect.stringMatching(cause) });
      expect(await send("/bayeux", {}, ["x".repeat(200_000)])).toMatchObject({
        status: 413,
        text: "The body is larger than 1000 bytes\n",
      });
      await app.write("liveresource", "hello");
      await expect.poll(() => events).toContain("hello for ada");
    });

    test("a drain waits for the app's request and ends a stream, and a 503 sends the client elsewhere", async () => {
      const { app, session, open, send } = await startHttp2(name);
      const order = session.request({
        ":path": "/orders",
        ":method": "POST",
        "content-type": "application/json",
      });
      const events = text((await open(...STREAM)).stream);
      const closing = app.realtime.close({ timeoutMs: 60_000 });
      const goneAway = once(session, "goaway");
      expect(await send(NOTES)).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
      await goneAway;
      expect(app.realtime.stats().state).toBe("closing");
      expect(JSON.parse(await text(order.end("1")))).toEqual({ path: "/orders", body: 1 });
      await Promise.all([closing, events]);
      expect(app.realtime.stats()).toMatchObject({ state: "closed", connections: 0 });
    });
  });

  test.each(["node:http2 with allowHTTP1", "Fastify with allowHTTP1"])(
    "%s takes upgrades too",
    async (name) => {
      const { app, origin } = await startHttp2(name);
      await expectFiveRoundTrips(app, origin, { agent: new https.Agent({ ca }) });
    },
  );

  describe("from Chromium", () => {
    const trusted = createHash("sha256").update(serverSpki).digest("base64");
    const chromium = useChromium({ args: [`--ignore-certificate-errors-spki-list=${trusted}`] });

    test.each([
      ["node:http2 with allowHTTP1", WAYS],
      ["node:http2 with TLS", HTTP_WAYS],
    ])(
      "%s serves every client that it can carry, and those that choose for themselves",
      async (name, ways) => {
        const { app, origin, cookie } = await startHttp2(name);
        const page = await chromium.openUrl(origin);
        await addClients(page, app, cookie);
        const choosing = ["bayeux", "liveresource"].map((protocol) => ({ protocol }));
        for (const way of [...ways, ...choosing])
          expect(
            await page.evaluate(
              `(${useClient})(Tidewire, write, ${JSON.stringify({ base: origin, ...way })})`,
            ),
            JSON.stringify(way),
          ).toEqual(successOf(way, "ada"));
        const protocols = await page.evaluate(() =>
          performance.getEntriesByType("resource").map((entry) => entry.nextHopProtocol),
        );
        // A request that was aborted has none.
        expect(new Set(protocols.filter(Boolean))).toEqual(new Set(["h2"]));
      },
    );
  });
});

describe("with express-session", () => {
  async function startWithSessions() {
    const sessions = session({
      secret: "a test's",
      resave: false,
      saveUninitialized: false,
      cookie: { maxAge: 3_600_000 },
    });
    const app = createApp({
      authenticate: (request) =>
        new Promise((resolve, reject) => {
          // A socket's request can be authenticated again, and the middleware skips one that has a session already.
          const copy = Object.create(request);
          sessions(copy, {}, (error) => {
            if (error) return reject(error);
            const { userId, cookie } = copy.session ?? {};
            resolve(userId && { id: userId, expiresAt: cookie.expires });
          });
        }),
    });
    const server = http.createServer(
      express()
        .use(sessions)
        .post("/login", (request, response) => {
          request.session.userId = "ada";
          response.end();
        })
        .post("/logout", (request, response) => request.session.destroy(() => response.end())),
    );
    app.realtime.attach(server);
    const { origin } = await listen(server);
    const login = await fetch(`${origin}/login`, { method: "POST" });
    await login.text();
    const headers = { cookie: login.headers.getSetCookie()[0].split(";")[0] };
    return { app, origin, headers, logOut: () => fetch(`${origin}/logout`, { method: "POST", headers }) };
  }

  test("the clients are served between login and logout", async () => {
    const { app, origin, headers, logOut } = await startWithSessions();
    await expectFiveRoundTrips(app, origin, { headers });
    await logOut();
    for (const way of FIVE_WAYS.filter(({ protocol }) => protocol !== "backplane"))
      for (const options of [{ headers }, {}])
        expect(await useFromNode(app, origin, way, options)).toMatchObject({ code: "unauthorized" });
  });

  test("a socket that was opened before the logout cannot shake hands after it", async () => {
    const { origin, headers, logOut } = await startWithSessions();
    const socket = new WebSocket(`${origin.replace("http", "ws")}/bayeux`, { headers });
    onTestFinished(() => socket.terminate());
    await once(socket, "open");
    async function handshake() {
      socket.send(
        JSON.stringify([
          { channel: "/meta/handshake", version: "1.0", supportedConnectionTypes: ["websocket"] },
        ]),
      );
      return JSON.parse((await once(socket, "message"))[0])[0];
    }
    expect(await handshake()).toMatchObject({ successful: true });
    await logOut();
    expect(await handshake()).toMatchObject({ successful: false, error: expect.stringMatching(/^401:/) });
  });
});
