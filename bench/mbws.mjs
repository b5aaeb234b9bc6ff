// Acknowledged MBWS messages beside a plain, uncorked ws echo of the same payload.
import assert from "node:assert/strict";
import { once } from "node:events";
import { MbwsClient } from "@tidewire/mbws-client";
import WebSocket from "ws";
import { compare, perSecond, startProcess } from "./support/harness.mjs";

const COUNT = 30_000;
const IN_FLIGHT = 256;

const servers = new URL("mbws/servers.mjs", import.meta.url);
const [broker, echo] = await Promise.all([startProcess(servers), startProcess(servers)]);
const [brokerUrl, echoUrl] = await Promise.all([broker.call("broker"), echo.call("echo")]);

async function sendAll(client, body) {
  let sent = 0;
  const sendInTurn = async () => {
    while (sent++ < COUNT) await client.send({ to: "bench", body });
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, sendInTurn));
}

function receiveAll(client, body) {
  let [count, bytes] = [0, 0];
  return new Promise((resolve) =>
    client.subscribe((message) => {
      bytes += message.body.length;
      if (++count === COUNT) resolve();
    }),
  ).then(() => assert.equal(bytes, COUNT * body.length));
}

/** The messages are queued by the broker, and fetched after the clock has stopped to check them. */
async function acknowledged(body) {
  const [sender, consumer] = [new MbwsClient(brokerUrl), new MbwsClient(`${brokerUrl}?consume=bench`)];
  await sender.connect();
  const rate = await perSecond(COUNT, () => sendAll(sender, body));
  await receiveAll(consumer, body);
  await Promise.all([sender.close(), consumer.close()]);
  return rate;
}

/** Each message also comes back to its sender, and is acknowledged in that direction too. */
async function thereAndBack(body) {
  const client = new MbwsClient(`${brokerUrl}?consume=bench`);
  await client.connect();
  const rate = await perSecond(COUNT, () => Promise.all([receiveAll(client, body), sendAll(client, body)]));
  await client.close();
  return rate;
}

async function echoed(body) {
  const socket = new WebSocket(echoUrl);
  await once(socket, "open");
  let [sent, count, bytes] = [0, 0, 0];
  const rate = await perSecond(
    COUNT,
    () =>
      new Promise((resolve) => {
        socket.on("message", (data) => {
          bytes += data.length;
          if (++count === COUNT) resolve();
          else if (sent++ < COUNT) socket.send(body);
        });
        for (; sent < IN_FLIGHT; sent++) socket.send(body);
      }),
  );
  assert.equal(bytes, COUNT * body.length);
  socket.close();
  return rate;
}

for (const [form, body] of Object.entries({ text: "x".repeat(100), binary: new Uint8Array(100) })) {
  const beside = (run) => ({ tidewire: () => run(body), "ws echo": () => echoed(body) });
  const title = `MBWS, 100 bytes of ${form}, ${IN_FLIGHT} in flight`;
  await compare(`${title}, acknowledged`, "messages/s", beside(acknowledged), { "ws echo": 1.5 });
  await compare(`${title}, acknowledged and delivered back`, "messages/s", beside(thereAndBack));
}
await Promise.all([broker.stop(), echo.stop()]);
