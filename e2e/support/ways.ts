import { BackplaneBus, BackplaneClient } from "@tidewire/backplane-client";
import { BayeuxClient, publishWithoutHandshake } from "@tidewire/bayeux-client";
import { BayeuxClient as LiteClient } from "@tidewire/bayeux-client/lite";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { LiveResource } from "@tidewire/liveresource-client";
import { MbwsClient } from "@tidewire/mbws-client";

/**
 * Every client on each of its transports, behind one shape:
 *
 * - `address(urls)` and `create(address, options)` make a client for the test server.
 * - `messages(client, options)` is its async iterator, and `numberIn(item)` reads what that yields.
 * - `inject(urls, n)` has the server deliver the number n to it. Both are absent if nothing is pushed.
 * - `send(client, n, options)` is its own operation, if it has one; n then comes back too.
 * - Both take a text last, as padding that makes the message large.
 */

const bayeux = (transport) => ({
  name: `Bayeux over ${transport}`,
  protocol: "bayeux",
  transport: transport === "long-polling" ? "http" : transport,
  address: (urls) => urls.bayeux,
  create: (url, options) => new BayeuxClient(url, { transports: [transport], ...options }),
  messages: (client, options) => client.messages("/numbers", options),
  numberIn: ({ data }) => data.n,
  inject: (urls, n, padding) => publishWithoutHandshake(urls.bayeux, "/numbers", { n, padding }),
  send: (client, n, options, padding) => client.publish("/numbers", { n, padding }, options),
});

const queued = (n, padding) => ({ to: "numbers", body: `${n}`, properties: padding && { padding } });

const mbws = (protocol) => ({
  name: protocol.toUpperCase(),
  protocol: "mbws",
  transport: "websocket",
  address: (urls) => `${urls.mbws}?consume=numbers`,
  create: (url, options) => new MbwsClient(url, { protocol, ...options }),
  messages: (client, options) => client.messages(options),
  numberIn: ({ body }) => Number(body),
  async inject(urls, n, padding) {
    const sender = new MbwsClient(urls.mbws);
    await sender.send(queued(n, padding)).finally(() => sender.close());
  },
  send: (client, n, options, padding) => client.send(queued(n, padding), options),
});

const liveResource = ([mechanism, transport]) => ({
  name: `LiveResource by ${mechanism}`,
  protocol: "liveresource",
  transport,
  address: (urls) => `${urls.liveresource}/numbers/`,
  create: (url, options) => new LiveResource(url, { mechanisms: [mechanism], ...options }),
  messages: (client, options) => client.messages(options),
  numberIn: ({ item }) => item?.n,
  async inject(urls, n, padding) {
    const { ok, status } = await fetch(`${urls.liveresource}/numbers/${n}`, {
      method: "PUT",
      body: JSON.stringify({ n, padding }),
    });
    if (!ok) throw new Error(`The PUT got ${status}`);
  },
});

const LOGIN = { busName: "demo", username: "demo", password: "demo" };
const post = (bus, n, options, padding) =>
  bus.post("numbers", [{ source: "http://127.0.0.1/", type: "number", payload: n, padding }], options);
const backplane = {
  protocol: "backplane",
  transport: "http",
  address: (urls) => urls.backplane,
  messages: (client, options) => client.messages(options),
  inject: (urls, n, padding) =>
    post(new BackplaneBus({ serverBaseURL: urls.backplane, ...LOGIN }), n, {}, padding),
};

export const WAYS = [
  {
    ...backplane,
    name: "Backplane's page client",
    create: (serverBaseURL, options) =>
      new BackplaneClient({
        serverBaseURL,
        busName: "demo",
        channelName: "numbers",
        idleIntervalMs: 20,
        ...options,
      }),
    numberIn: ({ payload }) => payload,
  },
  {
    ...backplane,
    name: "Backplane's bus client",
    create: (serverBaseURL, options) =>
      new BackplaneBus({ serverBaseURL, ...LOGIN, intervalMs: 20, ...options }),
    numberIn: ({ message }) => message.payload,
    send: post,
  },
  ...["websocket", "eventsource", "long-polling"].map(bayeux),
  {
    name: "BlueRPC",
    protocol: "bluerpc",
    transport: "websocket",
    address: (urls) => urls.bluerpc,
    create: (url, options) => new BlueRpcClient(url, options),
    send: (client, n, options, padding) =>
      padding
        ? client.call("echo", { n, padding }, options).then(({ n }) => n)
        : client.call("echo", n, options),
  },
  ...[
    ["multiplex-ws", "websocket"],
    ["multiplex-stream", "eventsource"],
    ["stream", "eventsource"],
    ["multiplex-wait", "http"],
    ["wait", "http"],
  ].map(liveResource),
  ...["mbws", "mblws"].map(mbws),
];

/** The lite client has no `messages()`, so this stands in. `subscribed` settles when the server has answered. */
function eventsOf(client) {
  const events = [];
  let wake = () => {};
  const subscribing = client.subscribe("/numbers", (_data, event) => (events.push(event), wake()));
  client.on("state", () => wake());
  async function* read() {
    while (events.length > 0 || client.state !== "closed") {
      if (events.length > 0) yield events.shift();
      else await new Promise((resolve) => (wake = resolve));
    }
  }
  return Object.assign(read(), { subscribed: subscribing.catch(() => {}) });
}

/** It refuses options such as `headers`, `agent` and `onWire`, so tests of those take `WAYS` alone. */
export const LITE = {
  ...bayeux("websocket"),
  name: "Bayeux lite",
  // Tests give every client a counting `fetch`, and use `headers` as the function that is asked for credentials.
  create: (url, { fetch: _fetch, headers, ...options } = {}) =>
    new LiteClient(url, { ext: headers, ...options }),
  messages: eventsOf,
  // One that watches beside it must not lose messages to the same faults.
  witness: bayeux("websocket"),
};

export const WAYS_AND_LITE = [...WAYS, LITE];
