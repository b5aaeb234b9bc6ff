import { openSync } from "node:fs";
import { BackplaneBus } from "@tidewire/backplane-client";
import { MbwsClient } from "@tidewire/mbws-client";
import { describe, expect, onTestFinished, test } from "vitest";
import { fileWith, range, startServer, tidewire, withSlowReader } from "./cli.js";

const MIB = "x".repeat(1024 * 1024);

describe("MBWS", () => {
  async function queueOf(bodies) {
    const server = await startServer();
    const sender = new MbwsClient(server.urls.mbws);
    await Promise.all(bodies.map((body) => sender.send({ to: "q", body })));
    await sender.close();
    const url = `${server.urls.mbws}?consume=q`;
    /** What the broker still has, up to and including `last`. */
    async function rest(last = bodies.at(-1)) {
      const client = new MbwsClient(url);
      onTestFinished(() => client.close());
      const left = [];
      for await (const { body } of client.messages()) if (left.push(body) && body === last) return left;
    }
    return { server, url, rest };
  }
  const bodiesOf = (run) => run.values().map(({ body }) => body);
  const LARGE = range(100).map((n) => `${n} ${"x".repeat(5000)}`);

  test("sent lines are consumed, and --count leaves the rest with the broker", async () => {
    const { server, url, rest } = await queueOf([Uint8Array.of(0, 255)]);
    expect((await tidewire(["send", server.urls.mbws, "q", "one"]).ended).code).toBe(0);
    const input = Buffer.concat([Buffer.from("\ufefftwo\r\n\r\n drei ü\r\nfour\n"), Buffer.of(0xe9)]);
    expect(await tidewire(["send", server.urls.mbws, "q", "-"], { input }).ended).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Line 5 .* not valid UTF-8.* 3 messages were sent before it/),
    });
    const run = tidewire(["consume", url, "--count", "3"]);
    expect((await run.ended).code).toBe(0);
    expect(run.values()[0]).toEqual({
      address: "q",
      contentType: "",
      properties: [],
      body: { $bytes: "AP8=" },
    });
    expect([bodiesOf(run).slice(1), await rest("four")]).toEqual([
      ["one", "two"],
      [" drei ü", "four"],
    ]);
  });

  test("a message that met a closed pipe or a full disk is not acknowledged", async () => {
    const { url, rest } = await queueOf(["a", "b"]);
    const piped = withSlowReader(["consume", url]);
    piped.leave();
    expect(await piped.ended).toMatchObject({ code: 0, stderr: "open\n" });
    const full = await tidewire(["consume", url], { stdout: openSync("/dev/full", "w") }).ended;
    expect(full).toMatchObject({ code: 1, stderr: expect.stringContaining("the disk is full") });
    expect(await rest()).toEqual(["a", "b"]);
  });

  test("SIGTERM while the reader is behind acknowledges exactly what was written out", async () => {
    const { url, rest } = await queueOf(LARGE);
    const run = withSlowReader(["consume", url, "--wire"]);
    await run.said(/> websocket acknowledge/);
    run.child.kill("SIGTERM");
    expect(await run.ended).toMatchObject({ code: 0, stderr: expect.stringContaining("gap: slow-reader") });
    await run.catchUp();
    expect([...bodiesOf(run), ...(await rest())]).toEqual(LARGE);
  });

  test("a second signal ends it at once, and loses nothing", async () => {
    const { server, url, rest } = await queueOf(LARGE);
    const run = withSlowReader(["consume", url, "--wire"]);
    await run.said(/> websocket acknowledge/);
    run.child.kill("SIGTERM");
    run.child.kill("SIGINT");
    expect((await run.ended).code).toBe(1);
    await run.catchUp();
    server.faults.forget();
    expect([...new Set([...bodiesOf(run), ...(await rest())])]).toEqual(LARGE);
  });

  test("a line that the broker may not have is said to be in doubt", async () => {
    const { server } = await queueOf([]);
    const run = tidewire(["send", server.urls.mbws, "q", "-", "--wire"]);
    run.child.stdin.write("a\n");
    await run.said(/< websocket acknowledge 1/);
    server.faults.stall({ existingOnly: true });
    run.child.stdin.write("b\n");
    await run.said(/> websocket message \["q"\] b/);
    server.faults.forget();
    expect(await run.ended).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Line 2 may not have been sent.* 1 message was sent before it/),
    });
  });
});

describe("LiveResource", () => {
  const put = (url, body) => fetch(url, { method: "PUT", body });

  test("an object is printed with all its digits until it is removed; a missing one is a failure", async () => {
    const url = `${(await startServer()).urls.liveresource}/users/ada`;
    expect(await tidewire(["watch", url]).ended).toMatchObject({ code: 1, stdout: "" });
    await put(url, '{"n":9007199254740993}');
    const run = tidewire(["watch", url]);
    await run.said(/^open: multiplex-ws/m);
    await put(url, "2");
    await run.printed(2);
    await fetch(url, { method: "DELETE" });
    expect(await run.ended).toMatchObject({
      code: 0,
      stdout:
        '{"type":"value","value":{"n":9007199254740993}}\n{"type":"value","value":2}\n{"type":"removed"}\n',
    });
  });

  test("a reader that is far behind gets a gap, and then each item's latest content", async () => {
    const url = `${(await startServer({ liveresource: { maxObjectBytes: 2 ** 24 } })).urls.liveresource}/todos/`;
    const run = withSlowReader(["watch", url, "--wire"]);
    await run.said(/^open/m);
    const changes = [
      ...range(9).map((n) => ["big", n, MIB.repeat(4)]),
      ["small", 100, ""],
      ["small", 101, ""],
    ];
    for (const [id, n, pad] of changes) {
      await put(url + id, JSON.stringify({ n, pad }));
      await run.said(`"n":${n},`);
    }
    await run.said(/^gap: slow-reader/m);
    void run.catchUp();
    await run.printed(10);
    expect(run.values().slice(8)).toMatchObject([
      { type: "child-changed", id: "big", item: { n: 8 } },
      { type: "child-added", id: "small", item: { n: 101 } },
    ]);
  });
});

describe("Backplane", () => {
  async function startBus(backplane = {}) {
    const url = (await startServer({ backplane })).urls.backplane;
    const bus = new BackplaneBus({ serverBaseURL: url, busName: "demo", username: "demo", password: "demo" });
    const post = (payload) => bus.post("room", [{ source: "https://example.com/", type: "note", payload }]);
    return { url, post };
  }

  test("a bus is followed with a login from a file, and a wrong one is a failure", async () => {
    const { url, post } = await startBus();
    await post(1);
    const run = tidewire(["follow", url, "demo", "--user", `@${fileWith("demo:demo\r\n")}`, "--count", "2"]);
    await run.printed(1);
    await post(2);
    expect((await run.ended).code).toBe(0);
    expect(run.values()).toMatchObject(
      [1, 2].map((payload) => ({ channel_name: "room", message: { payload } })),
    );
    const refused = await tidewire(["follow", url, "demo", "--user", "demo:wrong"]).ended;
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("401") });
  });

  test("polling waits for a reader that is far behind, and takes up where it stopped", async () => {
    const { url, post } = await startBus({ maxWindowBytes: 15 * 2 ** 20 });
    const run = withSlowReader(["follow", url, "demo", "--user", "demo:demo", "--wire"]);
    for (const from of [0, 12, 24]) {
      for (const n of range(12, from)) await post([n, MIB]);
      // The window holds only a dozen. The log shows a reply's start, so a mark there means that those before it came.
      const posted = () => post(`mark ${from}`).then(() => run.stderr);
      await expect.poll(posted, { interval: 300 }).toMatch(new RegExp(`mark ${from}|^paused`, "m"));
    }
    await run.said(/^paused/m);
    void run.catchUp();
    await expect.poll(() => run.stdout.includes("mark 24"), { interval: 200 }).toBe(true);
    const payloads = run.values().map(({ message }) => message.payload);
    expect(payloads.filter(Array.isArray).map(([n]) => n)).toEqual(range(36));
    expect(run.stderr).not.toMatch(/^gap/m);
  });
});
