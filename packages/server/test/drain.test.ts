import { once } from "node:events";
import { connect, createServer } from "node:net";
import { ack, BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { LiveResource } from "@tidewire/liveresource-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { bayeux, createRealtime, PublicError } from "@tidewire/server";
import { describe, expect, test } from "vitest";
import { listen } from "../../../e2e/support/listen.js";
import { collect, decode, encode } from "../../bluerpc-client/test/support/frames.js";
import { ADAPTER } from "./support/adapters.js";
import { deferred, headersOf, NEVER, pause, startApp, times } from "./support/app.js";
import { MECHANISMS, QUICK, TRANSPORTS, watch } from "./support/ways.js";
import { dial, HANDSHAKE, post } from "./support/wire.js";

const OPTIONS = { ...QUICK, headers: headersOf("bob") };

/** Two servers behind one address. `drain` closes the first, and then sends new connections to the second. */
async function startPair(options) {
  const data = new Map();
  const [first, second] = [await startApp({ data, ...options }), await startApp({ data, ...options })];
  let target = first;
  const { origin } = await listen(
    createServer({ noDelay: true }, (client) => {
      const upstream = connect({ port: target.port, host: "127.0.0.1", noDelay: true });
      for (const [from, to] of [
        [client, upstream],
        [upstream, client],
      ])
        from
          .on("error", () => to.destroy())
          .on("close", () => to.end())
          .pipe(to);
    }),
  );
  return { first, second, origin, drain: () => first.realtime.close().then(() => (target = second)) };
}

/** Sends numbers, four at a time, from before the drain until well after it. Returns what became of each. */
async function underLoad(drain, send) {
  const outcomes = [];
  let [accepted, enough] = [0, Infinity];
  const lanes = times(4, async () => {
    while (accepted < enough) {
      const n = outcomes.push("open") - 1;
      outcomes[n] = await send(n).then(
        () => (accepted++, "accepted"),
        (error) => error.data?.code ?? error.code,
      );
      await pause(2);
    }
  });
  await expect.poll(() => accepted).toBeGreaterThan(20);
  await drain();
  enough = accepted + 20;
  await Promise.all(lanes);
  return { outcomes, accepted: times(outcomes.length).filter((n) => outcomes[n] === "accepted") };
}

test("BlueRPC: every call that started is answered, and the others never ran", async () => {
  const started = [];
  const methods = { work: (n) => (started.push(n), pause(10 + (n % 4) * 15)) };
  const { origin, drain } = await startPair({ bluerpc: { methods } });
  const { client } = watch(new BlueRpcClient(`${origin}/bluerpc`, OPTIONS));
  const { outcomes, accepted } = await underLoad(drain, (n) => client.call("work", n));
  expect(started.sort((a, b) => a - b)).toEqual(accepted);
  expect(new Set(outcomes)).toEqual(new Set(["accepted"]));
});

describe("BlueRPC, with a stream that keeps the socket open", () => {
  const DRAINING = 0x74696465;

  async function setUp(methods) {
    let feed;
    methods = { ...methods, feed: () => new ReadableStream({ start: (source) => void (feed = source) }) };
    const apps = [await startApp({ bluerpc: { methods } }), await startApp({ bluerpc: { methods } })];
    const [first, second] = apps;
    const seen = watch(new BlueRpcClient(() => apps[0].url("/bluerpc"), OPTIONS));
    const items = collect(await seen.client.call("feed"));
    const drain = () => apps.shift().realtime.close();
    return { ...seen, first, second, items, drain, finish: () => (feed.enqueue("last"), feed.close()) };
  }

  test("calls run once and in order on the next node, and notifications run too", async () => {
    const { client, gaps, errors, first, second, items, drain, finish } = await setUp();
    const drained = drain();
    const crossing = [client.call("open", 1), client.notify("open", "crossing"), client.call("open", 2)];
    await Promise.all(crossing);
    await Promise.all([client.notify("open", 3), client.call("open", 4)]);
    finish();
    await drained;
    expect([first.calls, second.calls, await items]).toEqual([["crossing"], [1, 2, 3, 4], ["last"]]);
    expect([gaps, errors, client.state]).toEqual([[], [], "open"]);
  });

  test("a call that waits for authorize is not taken for turned back", async () => {
    const { client, first, second, drain, finish } = await setUp();
    let allow;
    first.hooks.authorize = () => new Promise((resolve) => (allow = resolve));
    const waiting = client.call("open", 1);
    await expect.poll(() => allow).toBeDefined();
    const drained = drain();
    const late = client.call("open", 2);
    await expect.poll(() => first.realtime.stats().routes["/bluerpc"].calls).toBe(3);
    allow(true);
    await Promise.all([waiting, late]);
    finish();
    await drained;
    expect([first.calls, second.calls]).toEqual([[1], [2]]);
  });

  test("a method's own unavailable is a failure, and it runs once", async () => {
    const failures = [];
    const fail = () => new Promise((_resolve, reject) => failures.push(reject));
    const { client, drain, finish } = await setUp({ fail });
    const call = client.call("fail", null, { idempotent: true }).catch((error) => error);
    await expect.poll(() => failures).toHaveLength(1);
    const drained = drain();
    failures[0](new PublicError("The server is shutting down", { code: "unavailable" }));
    expect(await call).toMatchObject({ code: "remote", data: { code: "unavailable" } });
    finish();
    await drained;
    expect(failures).toHaveLength(1);
  });

  test("the notice comes first, and a client that ignores it gets unavailable", async () => {
    const app = await startApp({ bluerpc: { methods: { feed: () => new ReadableStream() } } });
    const { socket, ask, next, closed } = await dial(app.url("/bluerpc"), headersOf("bob"));
    // From a client, the notice is an unknown message like any other.
    const frames = [
      [DRAINING, 0],
      [0, 1, "feed", null],
      [0, 2, "open", 1],
      [8, 1],
    ].map((each) => encode(each));
    const bytesIn = (count) => Buffer.concat(frames.slice(0, count)).length;
    socket.send(frames[0]);
    await ask(frames[1]);
    const drained = app.realtime.close();
    expect(decode(await ask(frames[2]))).toEqual([DRAINING, bytesIn(2)]);
    const [type, id, error] = decode(await next());
    expect([type, id, decode(error.data).code]).toEqual([3, 2, "unavailable"]);
    expect(decode(await ask(frames[3]))).toEqual([DRAINING, bytesIn(4)]);
    expect(await closed).toContain("shutting down");
    await drained;
  });
});

test("BlueRPC: a notification that ran just before the drain is no gap", async () => {
  const app = await startApp();
  const { client, gaps } = watch(new BlueRpcClient(app.url("/bluerpc"), OPTIONS));
  await client.notify("open", 1);
  await expect.poll(() => app.calls).toEqual([1]);
  await app.realtime.close();
  await client.close();
  expect(gaps).toEqual([]);
});

test("MBWS: every acknowledged message is consumed once, and both sides get a gap", async () => {
  const { origin, drain, first } = await startPair();
  const [producer, consumer] = ["", "?consume=a"].map((query) =>
    watch(new MbwsClient(`${origin}/mbws${query}`, OPTIONS)),
  );
  // Slower than its producer, so that the drain has a backlog to deliver.
  consumer.client.subscribe(({ body }) => (consumer.received.push(Number(body)), pause(2)));
  await consumer.client.connect();
  const { outcomes, accepted } = await underLoad(drain, (n) =>
    producer.client.send({ to: "a", body: `${n}` }),
  );
  await expect.poll(() => consumer.received).toEqual(accepted);
  expect(["accepted", "outcome-unknown"]).toEqual(expect.arrayContaining([...new Set(outcomes)]));
  expect([producer.gaps, consumer.gaps, first.log]).toMatchObject([
    [{ reason: "session-lost" }],
    [{ reason: "session-lost" }],
    [],
  ]);
});

test.each(TRANSPORTS)(
  "Bayeux over %s: running calls are answered, and the client goes on after a gap",
  async (transport) => {
    const started = [];
    const services = { "/service/work": (n) => (started.push(n), pause(10 + (n % 4) * 15)) };
    const { origin, drain, first, second } = await startPair({ bayeux: { services } });
    const { client, gaps, received } = watch(
      new BayeuxClient(`${origin}/bayeux`, { ...OPTIONS, transports: [transport] }),
    );
    await client.subscribe("/news", (n) => received.push(n));
    const drainAfterNews = () => (void first.bayeux.publish("/news", "last"), drain());
    const { accepted } = await underLoad(drainAfterNews, (n) => client.call("/service/work", n));
    expect(started.sort((a, b) => a - b)).toEqual(accepted);
    await expect.poll(() => gaps).toContainEqual(expect.objectContaining({ reason: "session-lost" }));
    await second.bayeux.publish("/news", "first");
    await expect.poll(() => received).toEqual(["last", "first"]);
  },
);

test.each(MECHANISMS)("LiveResource by %s: the copy catches up at the second server", async (mechanism) => {
  const { origin, drain, second } = await startPair();
  const { client, gaps } = watch(
    new LiveResource(`${origin}/liveresource/a/`, { ...OPTIONS, mechanisms: [mechanism] }),
  );
  await client.connect();
  await Promise.all([drain(), second.write("/a/1", { id: 1 })]);
  await expect.poll(() => [...client.items.keys()]).toEqual(["1"]);
  expect(gaps).toMatchObject([{ reason: "checkpoint-expired" }]);
});

test("the deadline ends a call that never would, and the log says what memory held", async () => {
  let signal;
  const app = await startApp({
    bluerpc: { methods: { hang: (_, context) => ((signal = context.signal), NEVER) } },
  });
  const call = watch(new BlueRpcClient(app.url("/bluerpc"), OPTIONS))
    .client.call("hang")
    .catch(({ code }) => code);
  await app.mbws.send({ to: "a", body: "unread" });
  await expect.poll(() => signal).toBeDefined();
  const closing = app.realtime.close({ timeoutMs: 100 });
  expect([app.realtime.stats().state, signal.aborted]).toEqual(["closing", false]);
  await closing;
  expect([await call, signal.aborted, app.realtime.stats()]).toMatchObject([
    "outcome-unknown",
    true,
    { state: "closed", connections: 0 },
  ]);
  expect(app.log).toEqual([expect.stringContaining("1 unacknowledged")]);
});

test("a request whose hook never answers is refused at the end", async () => {
  const app = await startApp({ limits: { hookTimeoutMs: Infinity } });
  const asked = new Promise((resolve) => (app.hooks.load = () => (resolve(), NEVER)));
  const reply = fetch(app.url("/liveresource/a/"), OPTIONS);
  await asked;
  await app.realtime.close();
  expect((await reply).status).toBe(500);
});

test("a consumer in the app finishes the queue first", async () => {
  const app = await startApp();
  const handled = [];
  app.mbws.consume("a", ({ body }) => pause(1).then(() => handled.push(body)));
  await Promise.all(times(40, (n) => app.mbws.send({ to: "a", body: `${n}` })));
  await app.realtime.close();
  expect([handled, app.log]).toEqual([times(40, String), []]);
});

test("clients that never answer a goodbye do not hold it up, and afterwards the routes say to come back", async () => {
  const app = await startApp();
  const { client } = watch(new BayeuxClient(app.url("/bayeux"), { ...OPTIONS, extensions: [ack()] }));
  await client.connect();
  for (const path of ["/bayeux", "/bluerpc", "/liveresource/_socket"])
    (await dial(app.url(path), headersOf("bob"))).socket.pause();
  await app.realtime.close();
  expect(app.realtime.stats().connections).toBe(0);
  expect([await post(app, "bob", HANDSHAKE), (await fetch(app.url("/other"))).status]).toEqual([503, 404]);
  await expect(dial(app.url("/bluerpc"), headersOf("bob"))).rejects.toThrow("503");
  expect(client.state).toBe("reconnecting");
});

// A fetch handler is shown none of them.
describe.runIf(ADAPTER === "node")("the app's own requests", () => {
  /** An app with one request under way, which does `work` once `finish` is called. */
  async function startWorking(work, request) {
    const [arrived, written] = [deferred(), deferred()];
    const app = await startApp({
      async serve(_request, response) {
        arrived.resolve(response);
        await written.promise;
        response.end(
          await work(app).then(
            () => "done",
            ({ code }) => code,
          ),
        );
      },
    });
    const reply = fetch(app.url("/own"), request).then(
      (response) => response.text(),
      ({ name }) => name,
    );
    return { app, reply, response: await arrived.promise, finish: written.resolve };
  }
  /** Long enough for a drain that has nothing to wait for. */
  const letDrain = () => pause(100);

  test("are waited for, and what they announce still goes out", async () => {
    const { app, reply, finish } = await startWorking(async (app) => {
      await app.write("/a/1", { id: 1 });
      await app.bayeux.publish("/a", 1);
      await app.backplane.post("shop", "a", { source: app.origin, type: "a" });
      await app.mbws.send({ to: "a", body: "late" });
    });
    const bodies = [];
    app.mbws.consume("a", ({ body }) => bodies.push(body));
    const closing = app.realtime.close();
    await letDrain();
    finish();
    await closing;
    expect([await reply, bodies, app.log]).toEqual(["done", ["late"], []]);
    await expect(app.bayeux.publish("/a", 2)).rejects.toMatchObject({ code: "closed" });
  });

  test("are waited for though their client has left", async () => {
    const [client, published] = [new AbortController(), deferred()];
    const work = (app) => app.bayeux.publish("/a", 1).then(published.resolve, published.resolve);
    const { app, response, finish } = await startWorking(work, { signal: client.signal });
    client.abort();
    await once(response, "close");
    const closing = app.realtime.close({ timeoutMs: Infinity });
    await letDrain();
    finish();
    await closing;
    expect(await published.promise).toBeUndefined();
  });

  test("get no longer than the deadline", async () => {
    const { app, reply, finish } = await startWorking((app) => app.bayeux.publish("/a", 1));
    await app.realtime.close({ timeoutMs: 50 });
    finish();
    expect(await reply).toBe("closed");
  });

  test("include one that would also accept an event stream", async () => {
    const request = { method: "POST", headers: { accept: "application/json, text/event-stream" } };
    const { app, reply, finish } = await startWorking((app) => app.bayeux.publish("/a", 1), request);
    const closing = app.realtime.close();
    await letDrain();
    finish();
    expect((await Promise.all([reply, closing]))[0]).toBe("done");
  });

  test.each([
    ["writeHead", (response) => response.writeHead(200, { "content-type": "text/event-stream" })],
    ["setHeader", (response) => response.setHeader("content-type", "text/event-stream")],
  ])("do not include an event stream begun by %s", async (_, begin) => {
    const { app, response } = await startWorking(() => NEVER, { headers: { accept: "text/event-stream" } });
    begin(response);
    await app.realtime.close({ timeoutMs: Infinity });
    expect(response.writableEnded).toBe(false);
  });

  test("do not include the polls of another server of ours", async () => {
    const app = await startApp();
    const other = createRealtime({ routes: { "/other": bayeux() }, authenticate: () => undefined });
    other.attach(app.server);
    const headers = { ...headersOf("bob"), wait: "50", "if-none-match": "*" };
    await app.write("/a/1", 1);
    fetch(app.url("/liveresource/a/1"), { headers }).catch(() => undefined);
    await expect.poll(() => app.realtime.stats().connections).toBe(1);
    await other.close({ timeoutMs: Infinity });
    expect([other.stats().state, app.realtime.stats().connections]).toEqual(["closed", 1]);
  });
});
