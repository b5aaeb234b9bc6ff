import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import BlueRPC from "blue-rpc-protocol";
import { describe, expect, onTestFinished, test } from "vitest";
import { expectRoundTrips, HTTP_WAYS, WAYS } from "../server/support.js";
import { useChromium } from "../support/browser.js";
import {
  expectDefaultsInNode,
  expectDefaultsInPage,
  expectPlacesGivenUp,
  expectSocketClientsToGiveUp,
  expectSocketsExplained,
  ON_SOCKETS,
  ON_STREAMS,
} from "./defaults.js";
import { useHosts } from "./hosted.js";

const start = useHosts();
const chromium = useChromium();

describe.each([
  ["Node 24", HTTP_WAYS, ON_STREAMS, /^(tidewire: The route .* needs a WebSocket.*\n){2}$/],
  ["Bun", WAYS, ON_SOCKETS, /^$/],
])("in Hono on %s", (runtime, ways, chosen, log) => {
  test("every client that the host can carry makes a round trip", async () => {
    const app = await start(runtime, "hono");
    await expectRoundTrips(app, app.origin, ways);
    expect(app.logged()).toMatch(log);
  });

  test("a client that leaves gives up its place", async () => {
    const app = await start(runtime, "hono");
    await expectPlacesGivenUp(app, app.origin);
  });

  test("clients with default settings get going at once, in Node and in Chromium", async () => {
    const app = await start(runtime, "hono");
    await expectDefaultsInNode(app, app.origin, chosen);
    await expectDefaultsInPage(await chromium.openUrl(app.origin), app, app.origin, chosen);
    expect(app.logged()).toMatch(log);
  });
});

test("in Hono on Node, clients that need a WebSocket are refused with the cause", async () => {
  const app = await start("Node 24", "hono");
  await expectSocketClientsToGiveUp(app.origin);
  await expectSocketsExplained(app, app.origin);
});

test.each([
  ["Bun", "node:http"],
  ["Deno", "node:http"],
  ["Deno", "serve"],
])("on %s's %s, every client makes a round trip", async (runtime, host) => {
  const app = await start(runtime, host);
  await expectRoundTrips(app, app.origin, WAYS);
  // Deno warns once of any use of a request's signal, which is its only word that a poll's client has left.
  expect(app.logged().replace(/^Deno.serve: request.signal aborts.*\n/, "")).toBe("");
});

describe.each(["Node 24", "Node 26"])("on %s, a POST that offers h2c keeps its body", (runtime) => {
  /** Writes the pieces with a pause after each, and gives the whole reply. */
  async function post(origin, path, framing, pieces) {
    const socket = connect({ port: new URL(origin).port, host: "127.0.0.1", noDelay: true });
    await once(socket, "connect");
    const head = [
      `POST ${path} HTTP/1.1`,
      "Host: 127.0.0.1",
      "Connection: Upgrade, HTTP2-Settings, close",
      "Upgrade: h2c",
      "HTTP2-Settings: AAMAAABkAAQAAP__",
      "Cookie: session=ada",
      framing,
    ];
    for (const piece of pieces(`${head.join("\r\n")}\r\n\r\n`)) await sleep(20, socket.write(piece));
    return text(socket);
  }

  test.each([
    ["for the app's route", "/orders", "x".repeat(100_000)],
    ["for ours", "/bayeux", `"successful":true`],
  ])("%s", async (_, path, expected) => {
    const { origin, logged } = await start(runtime, "node:http");
    const handshake = {
      channel: "/meta/handshake",
      version: "1.0",
      supportedConnectionTypes: ["long-polling"],
    };
    const body = JSON.stringify([{ padding: "x".repeat(100_000), ...handshake }]);
    for (const [framing, framed] of [
      [`Content-Length: ${body.length}`, body],
      ["Transfer-Encoding: chunked", `${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`],
    ])
      for (const pieces of [(head) => [head + framed], (head) => [head, framed]])
        expect(await post(origin, path, framing, pieces)).toContain(expected);
    expect(logged()).toBe("");
  });
});

// Bun cuts what is silent for 10 s by default, the protocol's countdown takes 12 s, and blue-rpc-protocol's client hangs
// up after 15 s with no ping. All the connections wait together.
test("on Bun.serve and Deno.serve, blue-rpc-protocol's client works after 16 s idle, and it and ours through a 16 s call", async () => {
  async function use(runtime) {
    const url = `${(await start(runtime, "serve")).origin.replace("http", "ws")}/bluerpc`;
    const options = { headers: { cookie: "session=ada" } };
    const [idle, busy] = [0, 1].map(() => BlueRPC.createClient(url, options));
    const ours = new BlueRpcClient(url, options);
    onTestFinished(() => (idle.cancel(), busy.cancel(), ours.close()));
    const before = await idle.invoke("sign", "hello");
    const calls = [busy.invoke("wait", 16_000), ours.call("wait", 16_000)];
    const long = await Promise.all(calls.map((call) => call.catch(({ code }) => code)));
    return { before, long, after: await idle.invoke("sign", "again") };
  }
  const [Bun, Deno] = await Promise.all(["Bun", "Deno"].map(use));
  const served = { before: "hello for ada", long: ["done", "done"], after: "again for ada" };
  expect({ Bun, Deno }).toEqual({ Bun: served, Deno: served });
});
