import { startTestServer } from "@tidewire/test-server";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { WAYS } from "../support/ways.js";
import { IS_LONG, printTable } from "./size.js";

const SLOT_MS = 100;
const CLIENTS = IS_LONG ? 1000 : 150;
const HERDS = WAYS.filter(({ name }) => /page client|over websocket|BlueRPC|by stream|^MBWS/.test(name));

const rows = [];
afterAll(() => printTable("First retries after a restart, in each 100 ms", rows));

test.each(HERDS)(`${CLIENTS} of $name come back after a restart, spread over a second`, async (way) => {
  let server = await startTestServer();
  const { port, urls } = server;
  const clients = [];
  const retriedAt = new Map();
  let now;
  onTestFinished(() => Promise.all(clients.map((client) => client.close())).then(() => server.close()));
  for (let n = 0; n < CLIENTS; n++) {
    // The address is asked for at the start of each attempt.
    const address = () => (now === undefined || retriedAt.has(n) || retriedAt.set(n, now), way.address(urls));
    clients.push(
      way.create(address, { idleIntervalMs: 60_000, connectTimeoutMs: 60_000, maxIdleMs: 60_000 }),
    );
  }
  for (let n = 0; n < CLIENTS; n += 50)
    await Promise.all(clients.slice(n, n + 50).map((client) => client.connect()));

  // On a clock of our own, so that a busy machine can neither spread a herd nor bunch one up.
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const reach = (state) =>
    Promise.all(
      clients.map(
        (client) => new Promise((resolve) => client.on("state", (next) => next === state && resolve(next))),
      ),
    );
  const lost = reach("reconnecting");
  await server.close();
  // A page finds out at its next poll, so all are made to poll together.
  for (const client of clients) client.expectMessages?.();
  if (way.protocol === "backplane") vi.advanceTimersByTime(1000);
  await lost;
  server = await startTestServer({ port });
  let areBack = false;
  void reach("open").then(() => (areBack = true));
  for (now = 0; now < 1000; now += SLOT_MS) await vi.advanceTimersByTimeAsync(SLOT_MS);
  const slots = Array.from(
    { length: 10 },
    (_, slot) => [...retriedAt.values()].filter((at) => at === slot * SLOT_MS).length,
  );
  await vi.waitUntil(() => areBack, { timeout: 60_000 });
  vi.useRealTimers();

  rows.push({ Client: way.name, Clients: CLIENTS, Retries: slots.join(" ") });
  expect(retriedAt.size).toBe(CLIENTS);
  expect(Math.max(...slots)).toBeLessThan(CLIENTS * 0.3);
});
