// What a visitor sees of an app in another process, through clients that are given nothing but an address.
import { get } from "node:http";
import { expect } from "vitest";
import { addClients, CLIENTS } from "../server/support.js";

/** A client that has waited for a time-out has taken at least this long. */
const CONNECT_TIMEOUT_MS = 10_000;

/** It refers to nothing outside itself, so that a page can run it too. */
async function follow({ BayeuxClient, LiveResource }, write, base, options) {
  const began = performance.now();
  const chat = new BayeuxClient(`${base}/bayeux`, options);
  const notes = new LiveResource(`${base}/liveresource/notes/`, options);
  try {
    let onNews;
    const news = new Promise((resolve) => (onNews = resolve));
    await Promise.all([chat.subscribe("/news", onNews), notes.connect()]);
    const added = new Promise((resolve) => notes.once("child-added", resolve));
    await Promise.all([write("bayeux", "hello"), write("liveresource", "hello")]);
    const heard = [await news, (await added).text, await chat.call("/service/sign", "hello")];
    // A client starts on a poll, and moves on from there.
    const chosen = () => [chat.transport, notes.mechanism];
    while (/polling|wait/.test(chosen()) && performance.now() - began < 15_000)
      await new Promise((resolve) => setTimeout(resolve, 10));
    return { heard, chosen: chosen(), tookMs: performance.now() - began };
  } finally {
    await Promise.all([chat.close(), notes.close()]);
  }
}

export const ON_SOCKETS = ["websocket", "multiplex-ws"];
export const ON_STREAMS = ["eventsource", "multiplex-stream"];

function expectOutcome({ tookMs, ...outcome }, chosen) {
  expect(outcome).toEqual({ heard: ["hello", "hello for ada", "hello for ada"], chosen });
  expect(tookMs).toBeLessThan(CONNECT_TIMEOUT_MS);
}

export async function expectDefaultsInNode(app, base, chosen) {
  expectOutcome(await follow(CLIENTS, app.write, base, { headers: { cookie: "session=ada" } }), chosen);
}

export async function expectDefaultsInPage(page, app, base, chosen) {
  await addClients(page, app, "session=ada");
  expectOutcome(await page.evaluate(`(${follow})(Tidewire, write, "${base}")`), chosen);
}

/** Expects a held poll and a stream to count as connections until their client leaves. */
export async function expectPlacesGivenUp({ origin }, base) {
  const connections = async () => (await (await fetch(`${origin}/stats`)).json()).connections;
  const headers = { cookie: "session=ada", wait: "50" };
  const listing = await fetch(`${base}/liveresource/notes/`, { headers });
  const [, changes] = /<([^>]+)>; rel="changes /.exec(listing.headers.get("link"));
  const requests = [origin + changes, `${base}/liveresource/_stream/notes/`].map((url) =>
    get(url, { headers }).on("error", () => undefined),
  );
  await expect.poll(connections).toBe(2);
  for (const request of requests) request.destroy();
  await expect.poll(connections).toBe(0);
}

const SOCKET_ONLY = { "/bluerpc": CLIENTS.BlueRpcClient, "/mbws": CLIENTS.MbwsClient };

/** Expects the reply and the log to say why BlueRPC and MBWS cannot be had. */
export async function expectSocketsExplained(app, base) {
  const cause = /needs a WebSocket.*no way to upgrade/;
  for (const path of Object.keys(SOCKET_ONLY)) {
    const reply = await fetch(base + path);
    expect([reply.status, await reply.text()]).toEqual([426, expect.stringMatching(cause)]);
  }
  await expect.poll(app.logged).toMatch(cause);
}

export async function expectSocketClientsToGiveUp(base) {
  for (const [path, Client] of Object.entries(SOCKET_ONLY)) {
    const client = new Client(base + path, { headers: { cookie: "session=ada" } });
    const failure = new Promise((resolve) =>
      client.on("state", (state, why) => why && resolve([state, why.code])),
    );
    client.connect().catch(() => undefined);
    expect(await failure.finally(() => client.close())).toEqual(["closed", "refused"]);
  }
}
