// How cost grows with subscriptions, messages, queue length and payload. A ratio of 1 is linear or flat.
// Arguments choose rows: `node bench/growth.mjs queue payload`.
import assert from "node:assert/strict";
import { BayeuxClient } from "@tidewire/bayeux-client";
import {
  alternate,
  compare,
  median,
  perSecond,
  printFigures,
  ROUNDS,
  runRows,
  startProcess,
} from "./support/harness.mjs";

const PROTOCOLS = ["Bayeux", "BlueRPC", "MBWS"];
/** Our ratio should be at least this share of the one that bare `ws` has on the same work. */
const TARGET = 0.85;

const running = [];

async function start(file, ...args) {
  const child = await startProcess(new URL(`./${file}.mjs`, import.meta.url), args);
  running.push(child);
  return child;
}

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

/** Runs two sizes of work, by label and the larger first, on Tidewire and on bare `ws`. `scale` turns messages into `unit`. */
async function compareGrowth(what, unit, sizes, scale = () => 1) {
  for (const protocol of PROTOCOLS) {
    const urls = await (await start("support/test-server")).call("urls");
    const bareUrl = await (await start("growth/bare-server")).call("url");
    const clients = {
      Tidewire: await start("growth/client", "tidewire", protocol, urls[protocol.toLowerCase()]),
      "bare ws": await start("growth/client", "ws", protocol, bareUrl + protocol),
    };
    const contestants = {};
    for (const [name, client] of Object.entries(clients))
      for (const [label, work] of Object.entries(sizes))
        contestants[`${name}, ${label}`] = async () => (await client.call("run", work)) * scale(work);
    await alternate(contestants, 1);
    const figures = await alternate(contestants, ROUNDS);

    console.log(`\n${protocol}, ten times the ${what} (${unit})`);
    for (const [name, values] of figures) printFigures(name, values);
    const [large, small, bareLarge, bareSmall] = [...figures.values()].map(median);
    const [ours, bare] = [large / small, bareLarge / bareSmall];
    const verdict = `target ${TARGET}x ${ours / bare >= TARGET ? "met" : "MISSED"}`;
    console.log(
      `  Ratio ${ours.toFixed(2)}, bare ws ${bare.toFixed(2)}: ours is ${(ours / bare).toFixed(2)}x, ${verdict}`,
    );
    for (const child of running.splice(0)) await child.stop();
  }
}

const rows = {
  dispatch: () =>
    compare("Bayeux dispatch to ten channels, half of the subscriptions wildcards", "messages/s", {
      "10,000 subscriptions": () => dispatchAmong(10_000),
      "10 subscriptions": () => dispatchAmong(10),
    }),
  messages: () =>
    compareGrowth("messages", "messages/s", {
      "50,000": { count: 50_000, inFlight: 256 },
      "5,000": { count: 5000, inFlight: 256 },
    }),
  queue: () =>
    compareGrowth("queue", "messages/s", {
      "50,000": { count: 50_000, inFlight: 50_000 },
      "5,000": { count: 5000, inFlight: 5000 },
    }),
  payload: () =>
    compareGrowth(
      "payload",
      "MB/s",
      {
        "1 MB": { count: 100, inFlight: 1, bytes: 1e6 },
        "100 kB": { count: 1000, inFlight: 1, bytes: 1e5 },
      },
      ({ bytes }) => bytes / 1e6,
    ),
};

await runRows(rows, running);
