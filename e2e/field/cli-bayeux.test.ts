import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import faye from "faye";
import { describe, expect, onTestFinished, test } from "vitest";
import { newClient, startFaye } from "../bayeux/support.js";
import { listen } from "../support/listen.js";
import { fileWith, range, startServer, subscribed, tidewire, withSlowReader } from "./cli.js";
import { temporaryFolder } from "./processes.js";

const startOurs = async (options?) => {
  const server = await startServer(options);
  return { ...server, url: server.urls.bayeux };
};
async function publishAll(url, channel, values) {
  const { client } = newClient(url);
  for (const value of values) await client.publish(channel, value);
}
const numbered = (length, from = 0, pad = "") => range(length, from).map((n) => ({ n, pad }));
const numbersOf = (run) => run.values().map(({ data }) => data.n);
const cursorIn = (path, channel) => JSON.parse(readFileSync(path, "utf8")).cursors[channel];

test.each([
  ["Faye", startFaye],
  ["our server", startOurs],
])("%s: what is published is printed once and in order, up to the count", async (_, start) => {
  const { url } = await start();
  const subscriber = await subscribed(tidewire(["subscribe", url, "/a/**", "/a/b", "--count", "601"]));
  expect(await tidewire(["publish", url, "/a/c", "-5"]).ended).toEqual({ code: 0, stdout: "", stderr: "" });
  const input = Buffer.from(
    `\ufeff${range(700)
      .map((n) => `{"é":${n}}`)
      .join("\r\n\r\n")}`,
    "utf16le",
  );
  expect((await tidewire(["publish", url, "/a/b", "-"], { input }).ended).code).toBe(0);
  expect(await subscriber.ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining("gap") });
  expect(subscriber.values()).toEqual([
    { channel: "/a/c", data: -5 },
    ...range(600).map((n) => ({ channel: "/a/b", data: { é: n } })),
  ]);
});

test("Faye: a restart shows as states and a gap, and Ctrl+C then disconnects", async () => {
  const first = await startFaye();
  const run = await subscribed(tidewire(["subscribe", first.url, "/a"]));
  await first.close();
  await run.said(/^reconnecting: /m);
  const { url, adapter } = await startFaye(first.port);
  await run.said(/^gap: session-lost: .* \/a$/m);
  await publishAll(url, "/a", [2 ** 60]);
  await run.printed(1);
  await run.said(/^note: .*rounded/m);
  const left = [];
  adapter.on("unsubscribe", (_, channel) => left.push(channel));
  run.child.kill("SIGINT");
  expect((await run.ended).code).toBe(0);
  await expect.poll(() => left).toContain("/a");
});

test("a closed pipe is a quiet end", async () => {
  const { url } = await startFaye();
  const run = await subscribed(withSlowReader(["subscribe", url, "/a"]));
  const before = run.stderr;
  run.leave();
  await publishAll(url, "/a", range(3));
  expect(await run.ended).toMatchObject({ code: 0, stderr: before });
});

test("it falls back where upgrades are blocked, and a refused subscription is a failure", async () => {
  const authorize = ({ subscription }) => (subscription === "/no" ? "403::Forbidden" : undefined);
  const { url, faults } = await startOurs({ bayeux: { authorize } });
  faults.refuse(403, { transport: "websocket" });
  expect((await tidewire(["publish", url, "/a", "1"]).ended).code).toBe(0);
  const refused = await tidewire(["subscribe", url, "/a", "/no"]).ended;
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/^error: .*Forbidden/m) });
});

test("an address like Salesforce's is polled with the header, and never upgraded", async () => {
  const seen = new Set();
  const server = createServer();
  const adapter = new faye.NodeAdapter({ mount: "/cometd/60.0" });
  adapter.attach(server);
  onTestFinished(() => adapter.close());
  for (const event of ["request", "upgrade"])
    server.on(event, ({ headers }) => seen.add(`${event} ${headers.authorization}`));
  const url = `${(await listen(server)).origin}/cometd/60.0`;
  const header = ["-H", "Authorization: OAuth t"];
  const run = await subscribed(tidewire(["subscribe", url, "/a", "--count", "1", ...header]));
  await tidewire(["publish", url, "/a", "1", ...header]).ended;
  expect([(await run.ended).stdout, ...seen]).toEqual(['{"channel":"/a","data":1}\n', "request OAuth t"]);
});

describe("lines from standard input", () => {
  test("go as they come, and a bad one ends it while the input is still open", async () => {
    const { url } = await startFaye();
    const received = await newClient(url).listenTo("/a");
    const run = tidewire(["publish", url, "/a", "-"]);
    run.child.stdin.write("1\n");
    await expect.poll(() => received).toEqual([1]);
    run.child.stdin.write('\n2\n{"id":9007199254740993}\n3\n');
    expect(await run.ended).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /Line 4 was not sent: the number 9007199254740993 .* 2 messages were sent before it\.\n$/,
      ),
    });
    await publishAll(url, "/a", ["last"]);
    await expect.poll(() => received).toEqual([1, 2, "last"]);
  });

  test("one that the server refuses is named, with those that overtook it", async () => {
    const authorize = ({ data }) => (data === "bad" ? "403::Forbidden" : undefined);
    const { url } = await startOurs({ bayeux: { authorize } });
    const { code, stderr } = await tidewire(["publish", url, "/a", "-"], { input: '1\n"bad"\n3\n' }).ended;
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /Line 2 was not sent: .*Forbidden.* 1 message was sent before it.* line 3, 1 message was sent\./,
    );
  });

  test("need little memory, however many", async () => {
    let count = 0;
    const { url } = await startOurs({ bayeux: { authorize: ({ data }) => void (data && count++) } });
    const input = `"${"x".repeat(20_000)}"\n`.repeat(4000);
    const run = tidewire(["publish", url, "/a", "-"], { input, nodeFlags: ["--max-old-space-size=40"] });
    expect([(await run.ended).code, count]).toEqual([0, 4000]);
  });
});

describe("a cursor file", () => {
  const resume = (url, path, ...more) => [
    "subscribe",
    url,
    "/a",
    "--replay",
    "-2",
    "--cursor-file",
    path,
    ...more,
  ];

  test("stops at the count, and keeps the cursors of other channels", async () => {
    const { url } = await startOurs();
    await publishAll(url, "/a", numbered(10));
    const path = fileWith(JSON.stringify({ version: 1, url, cursors: { "/other": 7 } }));
    for (const from of [0, 3]) {
      const run = tidewire(resume(`${url}?token=${from}`, path, "--count", "3"));
      expect([(await run.ended).code, numbersOf(run)]).toEqual([0, range(3, from)]);
      expect(cursorIn(path, "/a")).toBe(run.values()[2].data.event.replayId);
    }
    expect([cursorIn(path, "/other"), readdirSync(dirname(path))]).toEqual([7, ["file"]]);
  });

  test("loses nothing to kill -9 while the reader is behind", async () => {
    const { url } = await startOurs();
    await publishAll(url, "/a", numbered(300, 0, "x".repeat(2000)));
    const path = fileWith("");
    const first = withSlowReader(resume(url, path));
    await expect.poll(() => readFileSync(path, "utf8")).toContain("/a");
    first.child.kill("SIGKILL");
    await first.ended;
    await first.catchUp();
    const written = numbersOf(first);
    expect(written).toEqual(range(written.length));
    expect(written.length).toBeLessThan(300);

    const second = tidewire(resume(url, path));
    await expect.poll(() => numbersOf(second).at(-1)).toBe(299);
    second.child.kill("SIGTERM");
    expect((await second.ended).code).toBe(0);
    const [resumedAt] = numbersOf(second);
    expect(resumedAt).toBeGreaterThan(0);
    expect(resumedAt).toBeLessThanOrEqual(written.length);
    expect(numbersOf(second)).toEqual(range(300 - resumedAt, resumedAt));
    expect(cursorIn(path, "/a")).toBe(second.values().at(-1).data.event.replayId);
  });

  test("that is stale gives a gap, and one that is corrupt is left alone", async () => {
    const { url } = await startOurs();
    await publishAll(url, "/a", numbered(1));
    const stale = fileWith(JSON.stringify({ version: 1, url, cursors: { "/a": 5 } }));
    expect((await tidewire(resume(url, stale, "--count", "1")).ended).stderr).toMatch(/^gap: stale-cursor/m);
    const corrupt = fileWith('{"version":1,');
    expect(await tidewire(resume(url, corrupt)).ended).toMatchObject({ code: 1, stdout: "" });
    expect(readFileSync(corrupt, "utf8")).toBe('{"version":1,');
  });

  test("is refused on a server without replay", async () => {
    const folder = temporaryFolder();
    const { code, stderr } = await tidewire(resume((await startFaye()).url, join(folder, "cursor"))).ended;
    expect([code, stderr, readdirSync(folder)]).toEqual([1, expect.stringContaining("no replay"), []]);
  });
});

describe("a reader that falls 32 MiB behind", () => {
  const pad = "x".repeat(1024 * 1024);

  test("gets what was held, and a failure", async () => {
    const { url } = await startOurs();
    const run = await subscribed(withSlowReader(["subscribe", url, "/a"]));
    await publishAll(url, "/a", numbered(36, 0, pad));
    await run.said(/^gap: slow-reader/m);
    await run.catchUp();
    expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/fell 32 MiB behind/) });
    expect(numbersOf(run)).toEqual(range(32));
  });

  test("is waited for with --replay", async () => {
    const { url } = await startOurs();
    const run = await subscribed(withSlowReader(["subscribe", url, "/a", "--replay", "-1", "--count", "36"]));
    await publishAll(url, "/a", numbered(36, 0, pad));
    await run.said(/^paused/m);
    await run.catchUp();
    expect(await run.ended).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/gap|reconnecting/) });
    expect(numbersOf(run)).toEqual(range(36));
  });
});
