import { getEventListeners, once, setMaxListeners } from "node:events";
import { connect } from "node:net";
import { setImmediate as nextTurn, setTimeout as pause } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { BackplaneBus } from "@tidewire/backplane-client";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { WAYS } from "../support/ways.js";
import { IS_LONG, printTable } from "./size.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

/** One way for each client, which gets the full counts. The other transports get a twentieth. */
const isMain = ({ name }) => /^Backplane|over websocket|BlueRPC|multiplex-ws|^MBWS/.test(name);
const scaled = (way, long, short) => (IS_LONG ? long / (isMain(way) ? 1 : 20) : short);
/** Compiled code and the like come and go. */
const HEAP_NOISE_BYTES = 1_500_000;
/** Idle connections that `fetch` keeps, counted at both ends. */
const POOLED_SOCKETS = 12;
const BATCH = 100;
const PAGE_EVENTS = ["online", "offline", "pagehide", "pageshow"];

/** Client and server share this process. The server's histories are short, so that warming up fills them. */
const SERVER = {
  backplane: { busWindow: BATCH },
  bayeux: { replayEvents: BATCH },
  liveresource: { maxHistory: 4 * BATCH },
};

/** Stands in for a page, and gives the signal that every client and operation is to share. */
function startMeter() {
  const page = new EventTarget();
  const { signal } = new AbortController();
  setMaxListeners(0, signal);
  vi.stubGlobal("addEventListener", page.addEventListener.bind(page));
  vi.stubGlobal("removeEventListener", page.removeEventListener.bind(page));
  const active = (type) => process.getActiveResourcesInfo().filter((each) => each === type).length;
  const handles = () => ({
    timers: active("Timeout"),
    sockets: active("TCPSocketWrap"),
    listeners: [
      getEventListeners(signal, "abort"),
      ...PAGE_EVENTS.map((type) => getEventListeners(page, type)),
    ].flat().length,
  });
  async function heap() {
    // Finalizers run between turns, and free more.
    for (let pass = 0; pass < 3; pass++) await nextTurn(collectGarbage());
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  }

  /** Runs `work` a fifth of `count` times to warm up, then `count` times, and gives what has grown. */
  async function growth(count, work, settleMs = 10_000) {
    for (let n = 0; n < count / 5; n++) await work();
    const before = { heap: await heap(), ...handles() };
    for (let n = 0; n < count; n++) await work();
    // The last close may be under way, and Node's fetch holds on to aborted requests for a second or so.
    for (const deadline = Date.now() + settleMs; ; await pause(200)) {
      const now = { heap: await heap(), ...handles() };
      const grown = Object.fromEntries(Object.keys(now).map((name) => [name, now[name] - before[name]]));
      if (isFlat(grown) || Date.now() >= deadline) return grown;
    }
  }
  return { signal, growth };
}

const isFlat = ({ heap, timers, sockets, listeners }) =>
  heap < HEAP_NOISE_BYTES && timers <= 2 && sockets <= POOLED_SOCKETS && listeners <= 0;

/** Gives a function that has `BATCH` messages delivered, by the quickest way that the protocol has. */
async function batchSender(way, client, { urls, port }, signal) {
  let last = 0;
  const numbers = () => Array.from({ length: BATCH }, () => ++last);
  if (way.protocol === "backplane") {
    const bus = new BackplaneBus({
      serverBaseURL: urls.backplane,
      busName: "demo",
      username: "demo",
      password: "demo",
    });
    const message = (payload) => ({ source: "http://127.0.0.1/", type: "number", payload });
    return () => (way.send ? client : bus).post("numbers", numbers().map(message), { signal });
  }
  if (way.send) return () => Promise.all(numbers().map((n) => way.send(client, n, { signal })));
  const socket = connect(port, "127.0.0.1").resume();
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  const put = (n) =>
    `PUT /liveresource/numbers/${n % BATCH} HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${`${n}`.length + 6}\r\n\r\n{"n":${n}}`;
  return () => socket.write(numbers().map(put).join(""));
}

const rows = [];
afterAll(() => printTable("Growth after warming up", rows));

function expectFlat(way, work, { heap, ...handles }) {
  rows.push({ Client: way.name, Work: work, "Heap (KiB)": Math.round(heap / 1024), ...handles });
  expect({ heap, ...handles }).toSatisfy(isFlat);
}

describe.each(WAYS.filter((way) => IS_LONG || isMain(way)))(
  "$name",
  { timeout: IS_LONG ? 900_000 : 90_000 },
  (way) => {
    test("stays flat over connect-and-close cycles", async () => {
      const { urls } = await startServer(SERVER);
      const { signal, growth } = startMeter();
      const cycles = scaled(way, 10_000, 150);
      const closed = [];
      const grown = await growth(cycles, async () => {
        const client = way.create(way.address(urls), { signal });
        const reading = way.messages?.(client, { signal }).next();
        await client.connect({ signal });
        await client.close();
        await reading;
        if (closed.length < 100) closed.push(new WeakRef(client));
      });
      expectFlat(way, `${cycles} cycles`, grown);
      // This sees a leak too small to show in the heap of a short run. A pooled connection may recall its opener.
      expect(closed.filter((reference) => reference.deref()).length).toBeLessThan(5);
    });

    test("stays flat over messages", async () => {
      const server = await startServer(SERVER);
      const { signal, growth } = startMeter();
      const client = way.create(way.address(server.urls), { signal, idleIntervalMs: 1, intervalMs: 1 });
      onTestFinished(() => client.close());
      const loop = way.messages?.(client, { signal });
      const read = async () => {
        for (let n = 0; loop && n < BATCH; n++)
          if ((await loop.next()).done) throw new Error("The loop ended");
      };
      await client.connect();
      const send = await batchSender(way, client, server, signal);
      const messages = scaled(way, 1_000_000, 10_000);
      expectFlat(
        way,
        `${messages} messages`,
        await growth(messages / BATCH, () => Promise.all([read(), send()])),
      );
    });
  },
);

test.each([
  ["heap", (kept) => kept.push(new Array(10_000).fill(0))],
  ["timers", (kept) => kept.push(setTimeout(() => undefined, 60_000))],
  ["listeners", (_kept, signal) => signal.addEventListener("abort", () => undefined)],
])("the meter sees a leak of %s", async (name, leak) => {
  const { signal, growth } = startMeter();
  const kept = [];
  onTestFinished(() => kept.forEach(clearTimeout));
  const grown = await growth(name === "heap" ? 100 : 5, () => leak(kept, signal), 0);
  expect(grown).not.toSatisfy(isFlat);
});
