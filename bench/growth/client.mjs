// One protocol's client, or bare `ws` on the same work, in a process of its own so that its heap is its own.
import assert from "node:assert/strict";
import { once } from "node:events";
import { BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { MbwsClient } from "@tidewire/mbws-client";
import WebSocket from "ws";
import { perSecond, serve } from "../support/harness.mjs";

const [library, protocol, url] = process.argv.slice(2);
const options = { queue: { maxCount: Infinity, maxBytes: Infinity }, compression: false };

/** It holds messages until the socket opens, and answers come in order. It checks and recovers nothing. */
class BareClient {
  #socket = new WebSocket(url, { perMessageDeflate: false });
  #opened = once(this.#socket, "open");
  #unsent = [];
  #waiting = new Map();
  #sent = 0;
  #answered = 0;

  constructor() {
    this.#socket.on("open", () => this.#unsent.splice(0).forEach((text) => this.#socket.send(text)));
    this.#socket.on("message", (data) => {
      this.#waiting.get(++this.#answered)(JSON.parse(data));
      this.#waiting.delete(this.#answered);
    });
  }
  connect() {
    return this.#opened;
  }
  ask(text) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(text);
    else this.#unsent.push(text);
    return new Promise((resolve) => this.#waiting.set(++this.#sent, resolve));
  }
  close() {
    this.#socket.close();
    return once(this.#socket, "close");
  }
}

const ours = {
  Bayeux: [() => new BayeuxClient(url, options), (client, text) => client.publish("/nobody", text)],
  BlueRPC: [
    () => new BlueRpcClient(url, options),
    async (client, text) => assert.equal(await client.call("echo", text), text),
  ],
  MBWS: [() => new MbwsClient(url, options), (client, body) => client.send({ to: [], body })],
};
const bare = {
  Bayeux: (client, data) => client.ask(JSON.stringify([{ channel: "/nobody", id: "1", data }])),
  BlueRPC: async (client, text) => assert.equal((await client.ask(JSON.stringify(["echo", text])))[1], text),
  MBWS: (client, body) => client.ask(`3 0 0 0 ${body}`),
};
const [create, send] = library === "ws" ? [() => new BareClient(), bare[protocol]] : ours[protocol];

serve({
  /** Returns messages per second. With `inFlight` equal to `count`, all are queued before the client has connected. */
  async run({ count, inFlight, bytes = 100 }) {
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
  },
});
