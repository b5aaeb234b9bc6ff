// How cost grows with subscriptions, messages, queue length and payload. A ratio of 1 is linear or flat.
import assert from "node:assert/strict";
import { BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { compare, perSecond, startProcess } from "./support/harness.mjs";

/** A socket that agrees to everything, so that dispatch is all that is measured. */
class LocalSocket {
  static latest;
  bufferedAmount = 0;
  constructor() {
    LocalSocket.latest = this;
    queueMicrotask(() => this.onopen());
  }
  send(text) {
    const answered = JSON.parse(text).filter(({ channel, advice }) => channel !== "/meta/connect" || advice);
    const data = JSON.stringify(
      answered.map(({ channel, id }) => ({ channel, id, successful: true, clientId: "c" })),
    );
    queueMicrotask(() => this.onmessage({ data }));
  }
  close() {}
}

async function dispatchAmong(subscriptions) {
  const count = 200_000;
  const client = new BayeuxClient("http://127.0.0.1/", { WebSocket: LocalSocket });
  let received = 0;
  const channels = Array.from(
    { length: subscriptions },
    (_, index) => `/room/${index}/${index % 2 ? "*" : "news"}`,
  );
  await Promise.all(channels.map((channel) => client.subscribe(channel, () => received++)));
  const frames = Array.from(
    { length: count },
    (_, index) => `[{"channel":"/room/${index % 10}/news","data":1}]`,
  );
  const rate = await perSecond(count, () => frames.forEach((data) => LocalSocket.latest.onmessage({ data })));
  assert.equal(received, count);
  await client.close();
  return rate;
}

await compare("Bayeux dispatch to ten channels, half of the subscriptions wildcards", "messages/s", {
  "10,000 subscriptions": () => dispatchAmong(10_000),
  "10 subscriptions": () => dispatchAmong(10),
});

const server = await startProcess(new URL("./support/test-server.mjs", import.meta.url));
const urls = await server.call("urls");
const options = { queue: { maxCount: Infinity, maxBytes: Infinity }, compression: false };
const senders = {
  Bayeux: [() => new BayeuxClient(urls.bayeux, options), (client, text) => client.publish("/nobody", text)],
  BlueRPC: [
    () => new BlueRpcClient(urls.bluerpc, options),
    async (client, text) => assert.equal(await client.call("echo", text), text),
  ],
  MBWS: [() => new MbwsClient(urls.mbws, options), (client, body) => client.send({ to: [], body })],
};

for (const [name, [create, send]] of Object.entries(senders)) {
  /** With `inFlight` equal to `count`, all are queued before the client has connected. */
  async function run({ count, inFlight, bytes = 100 }) {
    const client = create();
    const text = Buffer.alloc(bytes, "x").toString();
    let started = 0;
    if (inFlight < count) await client.connect();
    const sendInTurn = async () => {
      while (started++ < count) await send(client, text);
    };
    const rate = await perSecond(count, () => Promise.all(Array.from({ length: inFlight }, sendInTurn)));
    await client.close();
    return rate;
  }
  await compare(`${name}, ten times the messages`, "messages/s", {
    "50,000": () => run({ count: 50_000, inFlight: 256 }),
    "5,000": () => run({ count: 5000, inFlight: 256 }),
  });
  await compare(`${name}, ten times the queue`, "messages/s", {
    "50,000 queued": () => run({ count: 50_000, inFlight: 50_000 }),
    "5,000 queued": () => run({ count: 5000, inFlight: 5000 }),
  });
  await compare(`${name}, ten times the payload`, "MB/s", {
    "1 MB": () => run({ count: 20, inFlight: 1, bytes: 1e6 }),
    "100 kB": async () => (await run({ count: 200, inFlight: 1, bytes: 1e5 })) / 10,
  });
}
await server.stop();
