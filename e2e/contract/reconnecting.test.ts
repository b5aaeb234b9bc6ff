import { createServer } from "node:http";
import { wireLog } from "@tidewire/transport";
import { describe, expect, test, vi } from "vitest";
import {
  fakePage,
  fakeWebSockets,
  useFakeTimers,
} from "../../packages/transport/test/support/fake-socket.js";
import { listen } from "../support/listen.js";
import { LITE, WAYS, WAYS_AND_LITE } from "../support/ways.js";
import { failureOf, setUp, useSkippableTimers } from "./set-up.js";

describe.each(WAYS_AND_LITE)("$name", (way) => {
  test("backs off to the cap with jitter, whatever navigator.onLine says, and leaves no timer", async () => {
    useFakeTimers();
    vi.stubGlobal("navigator", { onLine: false });
    vi.spyOn(Math, "random").mockReturnValue(0.5);
    const times = [];
    const { WebSocket } = fakeWebSockets((socket) => socket.drop());
    const client = way.create(() => (times.push(Date.now()), "http://127.0.0.1/"), {
      WebSocket,
      fetch: () => Promise.reject(new TypeError()),
    });
    client.connect();
    await vi.advanceTimersByTimeAsync(50_000);
    await client.close();
    expect(times.slice(1).map((time, index) => time - times[index])).toEqual([
      500, 1000, 2000, 4000, 8000, 15_000, 15_000,
    ]);
    expect(vi.getTimerCount()).toBe(0);
  });

  test("keeps backing off from a server that accepts and then drops", async () => {
    vi.spyOn(Math, "random").mockReturnValue(1);
    const timers = vi.spyOn(globalThis, "setTimeout");
    const { client, faults, states, listen } = await setUp(way, { backoff: { baseMs: 7, maxMs: 1000 } });
    client.on("state", (state) => {
      if (state !== "open") return;
      // Between two polls there is nothing to drop.
      if (way.transport === "http") faults.refuse(503, { times: 1 });
      faults.drop();
    });
    await listen();
    await expect.poll(() => states.filter((state) => state === "reconnecting").length).toBeGreaterThan(2);
    expect(timers.mock.calls.map(([, ms]) => ms)).toEqual(expect.arrayContaining([7, 14, 28]));
  });

  test("gives up on a greeting that hangs, and tries again", async () => {
    const skipUntil = useSkippableTimers();
    const { client, faults, causes, works } = await setUp(way);
    faults.stall();
    client.connect();
    await skipUntil(() => causes.length > 0, 11_000);
    expect(causes).toMatchObject([{ code: "timeout" }]);
    faults.clear();
    await works();
  });

  test("retries 429 and 5xx, waiting as long as Retry-After says", async () => {
    const skipUntil = useSkippableTimers();
    const times = [];
    const { client, faults, causes, works } = await setUp(way, {
      headers: () => (times.push(Date.now()), {}),
    });
    faults.refuse(502, { times: 1 });
    faults.refuse(429, { times: 1, retryAfterSeconds: 5 });
    client.connect();
    await expect.poll(() => causes).toMatchObject([{ status: 429 }]);
    await skipUntil(() => times.length > 1, 6000);
    await works();
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(5000);
  });

  test("takes a 403 that says when to come back for a rate limit", async () => {
    const { faults, causes, works } = await setUp(way);
    faults.refuse(403, { times: 1, retryAfterSeconds: 0 });
    await works();
    expect(causes.filter(({ code }) => code !== "unreachable")).toEqual([]);
  });

  test("a connect() that times out says why the last attempt failed", async () => {
    const { client, faults, reaches } = await setUp(way, { backoff: { baseMs: 1e9, maxMs: 1e9 } });
    faults.refuse(503);
    client.connect();
    await reaches("reconnecting");
    await expect(client.connect({ timeoutMs: 20 })).rejects.toMatchObject({
      code: "timeout",
      cause: { status: 503 },
    });
  });

  test("stops at a permanent refusal, and shows no token from the URL", async () => {
    const log = [];
    const { client, faults, states } = await setUp(way, {
      address: (url) => `${url}${url.includes("?") ? "&" : "?"}token=secret`,
      headers: { authorization: "secret" },
      ...(way !== LITE && { onWire: wireLog((event) => log.push(event)) }),
    });
    faults.refuse(403);
    const error = await failureOf(client.connect());
    expect([error.code, error.status, states]).toEqual(["refused", 403, ["connecting", "closed"]]);
    expect(JSON.stringify([log, error.stack, error.cause?.stack])).not.toContain("secret");
  });

  test("asks for credentials again after a failing provider and after a 401, and stops at a second 401", async () => {
    const headers = vi
      .fn()
      .mockRejectedValueOnce(new Error("no token yet"))
      .mockResolvedValue({ "x-token": "t" });
    const { faults, causes, reaches, works } = await setUp(way, { headers });
    faults.refuse(401, { times: 1 });
    await works();
    expect(headers).toHaveBeenCalledTimes(3);
    faults.refuse(401);
    faults.drop();
    await reaches("closed");
    expect(causes.at(-1).code).toBe("unauthorized");
  });

  test.each(["in backoff", "awaiting a token", "a state listener"])(
    "stays closed when closed from %s",
    async (when) => {
      const page = fakePage();
      let giveToken = (_headers) => {};
      const headers = vi.fn(() =>
        when === "awaiting a token" ? new Promise((resolve) => (giveToken = resolve)) : {},
      );
      const { client, faults, network, reaches } = await setUp(way, {
        headers,
        backoff: { baseMs: 1e9, maxMs: 1e9 },
      });
      faults.refuse(503);
      if (when === "a state listener")
        client.on("state", (state) => state === "reconnecting" && client.close());
      const connecting = failureOf(client.connect());
      if (when !== "awaiting a token") await reaches(when === "in backoff" ? "reconnecting" : "closed");
      await client.close();
      const { opened } = network;
      giveToken({});
      for (const type of ["online", "resume", "visibilitychange"]) page.fire(type);
      await new Promise(setImmediate);
      expect([
        (await connecting).code,
        headers.mock.calls.length,
        network.opened,
        page.listeners.size,
      ]).toEqual(["closed", 1, opened, 0]);
    },
  );

  test("online cuts the backoff short, with one new attempt however many events coincide", async () => {
    const page = fakePage();
    const headers = vi.fn(() => ({}));
    const { client, faults, reaches, works } = await setUp(way, {
      headers,
      backoff: { baseMs: 1e9, maxMs: 1e9 },
    });
    faults.refuse(503, { times: 1 });
    client.connect();
    await reaches("reconnecting");
    for (const type of ["online", "resume", "online"]) page.fire(type);
    await works();
    expect(headers).toHaveBeenCalledTimes(2);
  });
});

describe.each(WAYS)("$name", (way) => {
  test("returns a balancer's cookie", async () => {
    const cookies = [];
    const balancer = await listen(
      createServer((request, response) => {
        cookies.push(request.headers.cookie);
        response.writeHead(503, { "set-cookie": "node=a; Path=/" }).end();
      }),
    );
    (await setUp(way, { address: () => balancer.origin })).client.connect();
    await expect.poll(() => cookies.slice(0, 2)).toEqual([undefined, "node=a"]);
  });
});
