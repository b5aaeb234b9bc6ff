import { connect, createServer } from "node:net";
import { ack, BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { MbwsClient } from "@tidewire/mbws-client";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { listen } from "../../../e2e/support/listen.js";
import { deferred, headersOf, pause, startApp, times } from "./support/app.js";
import { QUICK, TRANSPORTS, watch } from "./support/ways.js";
import { dial, HANDSHAKE, openSession, post } from "./support/wire.js";

const COUNT = 60;
const headers = headersOf("bob");

/** Its hooks answer at once or after a while, at random. */
async function startSlowApp() {
  const app = await startApp();
  const delays = fc.sample(fc.nat(30), { seed: 9, numRuns: 101 });
  let calls = 0;
  for (const [name, hook] of Object.entries(app.hooks)) {
    app.hooks[name] = (...args) => {
      const ms = delays[calls++ % 101];
      return ms % 3 === 0 ? hook(...args) : pause(ms).then(() => hook(...args));
    };
  }
  return app;
}

/** Sends in many small batches, without waiting for any. */
async function sendAll(send) {
  const sends = [];
  for (const n of times(COUNT)) if (sends.push(send(n)) % 3 === 0) await pause(1);
  await Promise.all(sends);
}

test.each(TRANSPORTS)("Bayeux over %s: slow hooks reorder neither publishes nor calls", async (transport) => {
  const app = await startSlowApp();
  const { client, received } = watch(
    new BayeuxClient(app.url("/bayeux"), { headers, transports: [transport] }),
  );
  await client.subscribe("/news/*", (n) => received.push(n));
  await sendAll((n) => client.publish(`/news/${n % 7}`, n));
  await sendAll((n) => client.call("/service/open", n));
  await expect.poll(() => [received, app.calls]).toEqual([times(COUNT), times(COUNT)]);
});

test("Bayeux: requests on separate connections take effect in the order of their arrival", async () => {
  const app = await startApp();
  const { clientId, fetchData } = await openSession(app, "bob", ["/a", "/b"]);
  const answers = [];
  app.hooks.authorize = () => new Promise((resolve) => answers.push(resolve));
  const replies = [];
  for (const channel of ["/a", "/b"]) {
    replies.push(post(app, "bob", { channel, clientId, data: channel }));
    await expect.poll(() => answers).toHaveLength(replies.length);
  }
  answers[1](true);
  expect(await fetchData()).toEqual([]);
  answers[0](true);
  await Promise.all(replies);
  expect(await fetchData()).toEqual(["/a", "/b"]);
});

test("BlueRPC: slow hooks reorder neither calls nor notifications", async () => {
  const app = await startSlowApp();
  const { client } = watch(new BlueRpcClient(app.url("/bluerpc"), { headers }));
  await sendAll((n) => (n % 2 ? client.call("open", n) : client.notify("open", n)));
  expect(app.calls).toEqual(times(COUNT));
});

test.each(["mbws", "mblws"])("%s: slow hooks reorder no messages", async (protocol) => {
  const app = await startSlowApp();
  const { client, received } = watch(new MbwsClient(app.url("/mbws?consume=a"), { headers, protocol }));
  client.subscribe(({ body }) => received.push(Number(body)));
  await sendAll((n) => client.send({ to: "a", body: `${n}` }));
  await expect.poll(() => received).toEqual(times(COUNT));
});

describe("Bayeux: once a publish is turned back, those behind it wait too", () => {
  const errorsIn = (replies) => replies.map(({ error }) => error?.slice(0, 3) ?? "ok");

  /** A link that takes a while each way, so that much is in flight when a refusal comes. */
  async function startDistantRelay(port) {
    const forward = (from, to) =>
      from
        .setNoDelay()
        .on("data", (chunk) => setTimeout(() => to.write(chunk), 30))
        .on("error", () => to.destroy())
        .on("close", () => setTimeout(() => to.end(), 30));
    const relay = createServer((near) => {
      const far = connect(port, "127.0.0.1");
      forward(near, far);
      forward(far, near);
    });
    return (await listen(relay)).origin;
  }

  test.each([
    ...TRANSPORTS.map((transport) => [transport, "plain", {}]),
    ["websocket", "with ack", {}],
    ["websocket", "plain", { intervalMs: 2000 }],
  ])("past the rate limit, over %s, %s, with %j", async (transport, kind, bayeux) => {
    const app = await startApp({ limits: { maxMessagesPerSecond: 100 }, bayeux });
    const extensions = kind === "plain" ? [] : [ack()];
    const url = `${await startDistantRelay(app.port)}/bayeux`;
    const { client, received, gaps } = watch(
      new BayeuxClient(url, { headers, transports: [transport], extensions, backoff: { baseMs: 1000 } }),
    );
    await client.subscribe("/a", (n) => received.push(n));
    const sends = [];
    for (const n of times(150)) if (sends.push(client.publish("/a", n)) > 100) await pause(2);
    await Promise.all(sends);
    await expect.poll(() => received).toHaveLength(150);
    expect([received, gaps]).toEqual([times(150), []]);
  });

  test("a small call does not pass a large one that had no room", async () => {
    const [held, started] = [deferred(), []];
    const services = { "/service/hold": (text) => (started.push(text.length), held.promise) };
    const app = await startApp({ limits: { maxPendingBytes: 100_000 }, bayeux: { services } });
    const { client } = watch(
      new BayeuxClient(`${await startDistantRelay(app.port)}/bayeux`, {
        ...QUICK,
        headers,
        transports: ["websocket"],
      }),
    );
    const calls = [];
    for (const length of [10_000, 40_000, 1]) {
      calls.push(client.call("/service/hold", "x".repeat(length)));
      await new Promise(setImmediate);
      if (length === 10_000) await expect.poll(() => started).toEqual([length]);
    }
    await client.subscribe("/after-them", () => undefined);
    held.resolve();
    await Promise.all(calls);
    expect(started).toEqual([10_000, 40_000, 1]);
  });

  test("a socket whose own publishes have used up its share waits for them, and is not turned back", async () => {
    const app = await startApp({ limits: { maxPendingBytes: 400_000 } });
    const { fetchData } = await openSession(app, "ada", ["/a"]);
    const { socket, frames } = await dial(app.url("/bayeux"), headers);
    let mostBytes = 0;
    app.hooks.authorize = () => (
      (mostBytes = Math.max(mostBytes, app.realtime.stats().pendingBytes)),
      pause(2).then(() => true)
    );
    for (const n of times(15))
      socket.send(JSON.stringify({ channel: "/a", data: [n, "x".repeat(n % 3 ? 1 : 40_000)] }));
    await expect.poll(() => frames).toHaveLength(15);
    expect(errorsIn(frames.flatMap((frame) => JSON.parse(frame)))).toEqual(times(15, () => "ok"));
    expect([(await fetchData()).map(([n]) => n), mostBytes <= 250_000]).toEqual([times(15), true]);
  });

  test("on a socket, until a connect shows that the client has read the refusal", async () => {
    const app = await startApp({ limits: { maxMessagesPerSecond: 2 } });
    const { socket, ask } = await dial(app.url("/bayeux"), headers);
    const send = async (...messages) => JSON.parse(await ask(JSON.stringify(messages)));
    const [{ clientId }] = await send(HANDSHAKE);
    const publish = (data) => ({ channel: "/a", clientId, data });
    const hold = () =>
      socket.send(JSON.stringify({ channel: "/meta/connect", clientId, connectionType: "websocket" }));
    const clock = vi.spyOn(performance, "now").mockReturnValue(performance.now());
    hold();
    expect(errorsIn(await send(publish(0), publish(1)))).toEqual(["ok", "ok"]);
    expect(await send(publish(2))).toMatchObject([
      { error: expect.stringMatching(/^429/), advice: { interval: 1000 } },
      { channel: "/meta/connect", successful: true },
    ]);
    clock.mockReturnValue(performance.now() + 1000);
    expect(errorsIn(await send(publish(3)))).toEqual(["429"]);
    hold();
    expect(errorsIn(await send(publish(2)))).toEqual(["ok"]);
  });

  test("on a socket that sends no connects, for a while", async () => {
    const app = await startApp({ limits: { maxMessagesPerSecond: 2 } });
    const { ask } = await dial(app.url("/bayeux"), headers);
    const publish = async (count) =>
      errorsIn(JSON.parse(await ask(JSON.stringify(times(count, (data) => ({ channel: "/a", data }))))));
    expect(await publish(3)).toEqual(["ok", "ok", "429"]);
    await expect.poll(() => publish(1)).toEqual(["ok"]);
  });
});
