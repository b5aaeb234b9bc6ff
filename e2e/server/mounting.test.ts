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
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { makeCertificates } from "../support/certificates.js";
import { listen } from "../support/listen.js";
import { createApp, expectFiveRoundTrips, FIVE_WAYS, useFromNode } from "./support.js";

const { ca, server: identity } = makeCertificates();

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
  ["an HTTP/2 server", () => http2.createServer()],
  ["an HTTP/2 server that allows HTTP/1", () => http2.createSecureServer({ ...identity, allowHTTP1: true })],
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
