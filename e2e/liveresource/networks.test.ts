import { Agent, createServer } from "node:http";
import { LiveResource } from "@tidewire/liveresource-client";
import { subscribeWebhook } from "@tidewire/liveresource-client/webhooks";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../support/listen.js";
import { startServer } from "./set-up.js";

function spiedAgent() {
  const agent = new Agent();
  onTestFinished(() => agent.destroy());
  const spy = vi.spyOn(agent, "addRequest");
  return { agent, requests: () => spy.mock.calls.map(([{ method, path }]) => `${method} ${path}`) };
}

async function follow(url, options?) {
  const resource = new LiveResource(url, options);
  onTestFinished(() => resource.close());
  await resource.connect();
  return resource;
}

test("only resources with the same agent share a socket", async () => {
  const { base, write } = await startServer();
  await write("/c/a", 1);
  const agents = [spiedAgent(), spiedAgent()];
  for (const { agent } of [...agents, ...agents]) await follow(`${base}/c/a`, { agent });
  expect(agents.map(({ requests }) => requests().filter((line) => line.endsWith("_socket")).length)).toEqual([
    1, 1,
  ]);
});

test("a webhook is made and ended through the agent", async () => {
  const { base } = await startServer();
  const { agent, requests } = spiedAgent();
  await (await subscribeWebhook(`${base}/c/`, `${base}/unused`, { agent })).unsubscribe();
  expect(requests().map((line) => line.split(" ")[0])).toEqual(["HEAD", "POST", "DELETE"]);
});

test("a cookie that a shared poll replaces is replaced for its resources too", async () => {
  const seen = [];
  const server = createServer(({ url, headers }, response) => {
    // The failure makes the resource ask for itself. `reconnect()` would too, but it empties the jar.
    if (headers.wait) return void (seen.push(headers.cookie) === 2 && response.writeHead(503).end());
    if (url.startsWith("/m")) return void response.writeHead(200, { "set-cookie": "id=new" }).end("{}");
    seen.push(headers.cookie);
    const cookie = headers.cookie ? {} : { "set-cookie": "id=old" };
    response.writeHead(200, { etag: '"1"', link: "</m>; rel=multiplex-wait", ...cookie }).end("1");
  });
  await follow(`${(await listen(server)).origin}/a`);
  await expect.poll(() => seen.length).toBeGreaterThan(2);
  expect(seen.slice(0, 3)).toEqual([undefined, "id=new", "id=new"]);
});

test("a stream that was opened beside the read is opened again if that brings another cookie", async () => {
  let session = 1;
  const streams = new Map();
  const server = createServer(({ url, headers }, response) => {
    if (url === "/s") {
      response.writeHead(200, { "content-type": "text/event-stream" }).write(":\n\n");
      streams.set(response, headers.cookie);
      return void response.on("close", () => streams.delete(response));
    }
    response
      .writeHead(200, { etag: '"1"', link: "</s>; rel=value-stream", "set-cookie": `id=${session}` })
      .end("1");
  });
  let caughtUp;
  const replies = [];
  const onWire = ({ direction, transport }) =>
    direction === "in" && transport === "http" && replies.push(1) === 2 && caughtUp();
  const settled = new Promise((resolve) => (caughtUp = resolve));
  await follow(`${(await listen(server)).origin}/a`, { onWire, backoff: { baseMs: 1 } });
  await settled;
  session = 2;
  for (const response of streams.keys()) response.destroy();
  await expect.poll(() => [...streams.values()]).toEqual(["id=2"]);
});
