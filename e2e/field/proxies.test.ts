import { createServer } from "node:http";
import { createServer as createTcpServer } from "node:net";
import { subscribeWebhook, toNodeListener, WebhookReceiver } from "@tidewire/liveresource-client/webhooks";
import compression from "compression";
import express from "express";
import { describe, expect, onTestFinished, test } from "vitest";
import { each, mainPath } from "../browser/agent.js";
import { MAIN_PATH, perWay, startServers, urlsAt } from "../browser/support.js";
import { expectRoundTrips, HTTP_WAYS, startApp, WAYS } from "../server/support.js";
import { forwardTo } from "../support/forward.js";
import { listen } from "../support/listen.js";
import { WAYS as TEST_SERVER_WAYS } from "../support/ways.js";
import { PASS_UPGRADES, startNginx } from "./processes.js";

const PASS_HOST = "proxy_set_header Host $http_host;";

describe.each([
  ["X-Forwarded-Prefix", `${PASS_HOST} proxy_set_header X-Forwarded-Prefix /shop;`, () => undefined],
  ["a path as publicBase", PASS_HOST, () => "/shop"],
  ["an address as publicBase, with no Host passed on", "", (base) => base],
])("behind an nginx that takes a prefix off, known by %s", (_, settings, publicBase) => {
  async function start() {
    // The app needs its public address first, so nginx is given a server that hands it each connection.
    const { port } = await listen(createTcpServer((socket) => app.server.emit("connection", socket)));
    const [front] = await startNginx([[port]], `${PASS_UPGRADES} ${settings}`, undefined, "", "/shop/");
    const base = `http://127.0.0.1:${front}/shop`;
    const app = await startApp({
      publicBase: publicBase(base),
      allowCallback: ({ hostname }) => hostname === "127.0.0.1",
    });
    return { app, base };
  }

  test("every client makes a round trip", async () => {
    const { app, base } = await start();
    await expectRoundTrips(app, base, WAYS, { headers: { origin: new URL(base).origin } });
  });

  test("a webhook is registered, delivered and ended under the public address", async () => {
    const { app, base } = await start();
    const [url, headers] = [`${base}/liveresource/notes/`, { cookie: await app.cookieFor("ada") }];
    const receiver = new WebhookReceiver(url, { headers });
    onTestFinished(() => receiver.close());
    const locations = [];
    const hook = createServer(toNodeListener(receiver)).on("request", ({ headers }) =>
      locations.push(headers.location),
    );
    const subscription = await subscribeWebhook(url, `${(await listen(hook)).origin}/hook`, { headers });
    await receiver.connect();
    await app.write("liveresource", "hello");
    await expect.poll(() => [...receiver.items.values()]).toEqual([{ id: 0, text: "hello for ada" }]);
    await expect.poll(() => locations).toEqual([url]);
    expect(subscription.url).toContain(`${base}/liveresource/`);
    // In taking the prefix off, nginx also decodes the path and merges its slashes.
    await subscription.unsubscribe();
    expect(app.realtime.stats().routes["/liveresource"].webhooks).toBe(0);
  });
});

const COMPRESSORS = {
  "Express's compression": (ports) =>
    Promise.all(
      ports.map(async (port) => {
        const front = express().use(
          compression({ threshold: 0 }),
          forwardTo(() => port),
        );
        return (await listen(createServer(front))).port;
      }),
    ),
  "nginx's gzip": (ports) =>
    startNginx(
      ports.map((port) => [port]),
      `${PASS_UPGRADES} gzip on; gzip_types *; gzip_min_length 1; gzip_proxied any;`,
    ),
};

describe.each(Object.keys(COMPRESSORS))("behind %s, no event is held back", (name) => {
  const headers = { "accept-encoding": "gzip" };
  const codingAt = async (url) => (await fetch(url, { headers })).headers.get("content-encoding");

  test("from the server", async () => {
    const app = await startApp();
    const [port] = await COMPRESSORS[name]([app.server.address().port]);
    const origin = `http://127.0.0.1:${port}`;
    expect(await codingAt(`${origin}/backplane/v1/bus/team/channel/new`)).toBe("gzip");
    await expectRoundTrips(app, origin, HTTP_WAYS, { headers });
  });

  test("from the test server", async () => {
    const ways = TEST_SERVER_WAYS.filter(({ transport }) => transport === "eventsource");
    const { servers, urls } = await startServers();
    const ports = await COMPRESSORS[name](ways.map((way) => servers[way.name].port));
    const through = perWay((way) => urlsAt(ports[ways.indexOf(way)], urls[way.name]), ways);
    expect(await codingAt(`${through[ways[0].name].liveresource}/numbers/`)).toBe("gzip");
    expect(await each(through, (own, way) => mainPath(way, own, { headers }))).toEqual(
      perWay(() => MAIN_PATH, ways),
    );
  });
});
