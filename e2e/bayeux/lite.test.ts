import { BayeuxClient } from "@tidewire/bayeux-client/lite";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { createServer } from "node:http";
import { startServer } from "../browser/support.js";
import { listen } from "../support/listen.js";
import { newClient, startCometd, startFaye } from "./support.js";

const newLite = (url, options = {}) => newClient(url, options, BayeuxClient);

/** CometD's Node server has no WebSocket, so this posts each frame to it, in order, and sends its replies back. */
async function startCometdBehindSockets(port = 0) {
  const behind = await startCometd();
  const server = createServer();
  const sockets = new WebSocketServer({ server }).on("connection", (socket) => {
    const headers = { "content-type": "application/json" };
    let previous;
    async function post(body) {
      const response = await fetch(behind.url, { method: "POST", headers, body });
      headers.cookie ??= response.headers.get("set-cookie")?.split(";")[0];
      socket.send(await response.text());
    }
    socket.on("message", (frame) => {
      const posted = Promise.resolve(previous)
        .then(() => post(String(frame)))
        .catch(() => socket.terminate());
      if (!frame.includes("/meta/connect")) previous = posted;
    });
  });
  const running = await listen(server, port);
  const dropAll = () => sockets.clients.forEach((socket) => socket.terminate());
  onTestFinished(dropAll);
  return { ...behind, port: running.port, url: running.origin, close: () => (dropAll(), running.close()) };
}

describe.each([
  ["Faye", startFaye],
  ["CometD, through a gateway", startCometdBehindSockets],
])("the lite client and %s", (_, start) => {
  test("messages go round in order, by wildcard too, until unsubscribed", async () => {
    const { url } = await start();
    const { client, listenTo, gaps, errors } = newLite(`${url}?token=a`);
    const sender = newLite(url).client;
    const received = await listenTo("/a/**");
    const left = [];
    client.on("unmatched", ({ data }) => left.push(data));
    await (await client.subscribe("/b", (data) => left.push(data))).unsubscribe();
    const numbers = Array.from({ length: 200 }, (_, index) => ({ index, text: "é€😀" }));
    await Promise.all([
      sender.publish("/b", "late"),
      ...numbers.map((data) => sender.publish("/a/b/c", data)),
    ]);
    await expect.poll(() => received).toEqual(numbers);
    expect([left, gaps, errors]).toEqual([[], [], []]);
  });

  test("after a restart there is a gap, and messages flow again", async () => {
    const first = await start();
    const { client, listenTo, gaps } = newLite(first.url);
    const received = await listenTo("/a");
    await first.close();
    await expect.poll(() => client.state).toBe("reconnecting");
    await start(first.port);
    await client.publish("/a", "again");
    await expect.poll(() => received).toEqual(["again"]);
    expect(gaps).toEqual([{ reason: "session-lost", channels: ["/a"] }]);
  });
});

describe("the lite client and Faye", () => {
  test("a last publish and the disconnect arrive, and nothing is echoed twice", async () => {
    const { url, adapter } = await startFaye();
    const left = [];
    adapter.on("disconnect", (clientId) => left.push(clientId));
    const listener = newLite(url);
    const received = await listener.listenTo("/a");
    await listener.client.publish("/a", "own");
    const { client } = newLite(url);
    await Promise.all([client.publish("/a", "last"), client.close()]);
    await expect.poll(() => [received, left.length]).toEqual([["own", "last"], 1]);
  });

  test("its refusal is parsed", async () => {
    const { listenTo } = newLite((await startFaye()).url);
    await expect(listenTo("/a.b")).rejects.toMatchObject({ code: "refused", status: 405, args: ["/a.b"] });
  });

  test("`ext` gets past an extension that checks it, and the wrong one closes the client", async () => {
    const { url, adapter } = await startFaye();
    adapter.addExtension({
      incoming(message, done) {
        if (/handshake|subscribe/.test(message.channel) && message.ext?.key !== "right")
          message.error = "Bad key";
        done(message);
      },
    });
    await newLite(url, { ext: { key: "right" } }).listenTo("/a");
    const { client, listenTo } = newLite(url, { ext: { key: "wrong" } });
    await expect(listenTo("/a")).rejects.toMatchObject({ code: "refused", text: "Bad key" });
    expect(client.state).toBe("closed");
  });
});

describe("the lite client and CometD", () => {
  test("a call gets the answer that has its id", async () => {
    const { url, cometd } = await startCometdBehindSockets();
    cometd
      .createServerChannel("/service/double")
      .addListener("message", (session, _channel, message, done) => {
        session._deliver(null, { channel: message.channel, id: message.id, data: 2 * message.data }, () =>
          done(),
        );
      });
    const { client } = newLite(url);
    expect(await Promise.all([1, 2].map((n) => client.call("/service/double", n)))).toEqual([2, 4]);
  });

  test("without the gateway, the failure says that the upgrade was turned down", async () => {
    const { client } = newLite((await startCometd()).url);
    client.connect().catch(() => {});
    const cause = await new Promise((resolve) => client.on("state", (_, cause) => cause && resolve(cause)));
    expect(cause.message).toContain("The WebSocket upgrade failed");
  });
});

test("the lite client gets a service's answer and its failure from our server", async () => {
  const services = { "/service/double": (n) => 2 * n, "/service/fail": () => JSON.parse("{") };
  const { client, errors } = newLite((await startServer({ bayeux: { services } })).urls.bayeux);
  await expect(client.call("/service/fail", null)).rejects.toMatchObject({ code: "refused" });
  expect([await client.call("/service/double", 2), errors]).toEqual([4, []]);
});
