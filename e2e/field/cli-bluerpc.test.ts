import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { openSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { createServer } from "node:http";
import { dirname } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import BlueRPC from "blue-rpc-protocol";
import { describe, expect, onTestFinished, test } from "vitest";
import { fileWith, namedPipe, range, startServer, tidewire, withSlowReader } from "./cli.js";

const bytes = randomBytes(3 * 1024 * 1024 + 1);
const digest = (data) => createHash("sha256").update(data).digest("hex");
const octets = (source) => Readable.from(source, { objectMode: false });

const METHODS = {
  echo: (param) => param,
  fail: () => Promise.reject(Object.assign(new BlueRPC.KnownError("No"), { status: 403 })),
  rows: () => Readable.from(range(100, 1)),
  swap: async ({ file }) => ({ got: digest(await buffer(file)), file: octets([bytes]) }),
};

async function startReference() {
  const server = createServer();
  const listener = await BlueRPC.listen({
    server,
    methods: METHODS,
    host: "127.0.0.1",
    port: 0,
    logger: () => {},
  });
  onTestFinished(() => void listener.close());
  return `ws://127.0.0.1:${server.address().port}`;
}
const startOurs = async (methods = METHODS) => (await startServer({ bluerpc: { methods } })).urls.bluerpc;

describe.each([
  ["blue-rpc-protocol", startReference],
  ["our server", () => startOurs()],
])("%s", (_, start) => {
  test("values come back as they went, and a stream an item a line", async () => {
    const url = await start();
    const json = '{"big":9007199254740993,"bytes":{"$bytes":"AAH/"},"plain":{"$$bytes":1},"text":"é"}';
    const [echoed, rows, failed] = await Promise.all([
      tidewire(["call", url, "echo", "-"], { input: `\ufeff${json.replaceAll(",", ",\r\n")}` }).ended,
      tidewire(["call", url, "rows", "--count", "3"]).ended,
      tidewire(["call", url, "fail"]).ended,
    ]);
    expect(echoed).toEqual({ code: 0, stdout: `${json}\n`, stderr: "" });
    expect(rows).toEqual({ code: 0, stdout: "1\n2\n3\n", stderr: "" });
    expect(failed).toEqual({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(/fail failed: No .*"status":403/),
    });
  });

  test("a file goes up and a stream is saved", async () => {
    const output = fileWith("old");
    const args = ["swap", '{"file":{"$upload":true}}', "--upload", fileWith(bytes), "--output", output];
    const run = tidewire(["call", await start(), ...args]);
    expect(await run.ended).toMatchObject({ code: 0, stderr: "" });
    expect(run.values()).toEqual([{ got: digest(bytes), file: { $stream: 1 } }]);
    expect([digest(readFileSync(output)), readdirSync(dirname(output))]).toEqual([digest(bytes), ["file"]]);
  });
});

test.each(["a cut", "SIGINT", "SIGHUP", "SIGKILL"])(
  "%s in a download leaves the old file as it was",
  async (fault) => {
    const half = () => {
      const stream = new Readable({ read() {} });
      stream.push("half");
      return stream;
    };
    const server = await startServer({ bluerpc: { methods: { half } } });
    const output = fileWith("old");
    const run = tidewire(["call", server.urls.bluerpc, "half", "--output", output]);
    await expect.poll(() => readFileSync(`${output}.part`, "utf8")).toBe("half");
    if (fault === "a cut") server.faults.drop();
    else run.child.kill(fault);
    const { code, stderr } = await run.ended;
    expect(readFileSync(output, "utf8")).toBe("old");
    if (fault === "SIGKILL") return;
    expect([code, stderr, readdirSync(dirname(output))]).toEqual([
      1,
      expect.stringContaining("was not saved"),
      ["file"],
    ]);
  },
);

test("output that fits only in part is a failure", async () => {
  const { urls } = await startServer();
  const stdout = openSync(fileWith(""), "w");
  const run = tidewire(["call", urls.bluerpc, "echo", `"${"x".repeat(3000)}"`], { stdout, maxFileBlocks: 1 });
  expect(await run.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Cannot write the output"),
  });
});

test("a download does not pass another run's unfinished file off as its own", async () => {
  const streams = [];
  const half = () => {
    streams.push(new Readable({ read() {} }));
    streams.at(-1).push(`run ${streams.length}`);
    return streams.at(-1);
  };
  const server = await startServer({ bluerpc: { methods: { half } } });
  const output = fileWith("old");
  const runs = [];
  for (const text of ["run 1", "run 2"]) {
    runs.push(tidewire(["call", server.urls.bluerpc, "half", "--output", output]));
    await expect.poll(() => readFileSync(`${output}.part`, "utf8")).toBe(text);
  }
  streams[0].push(null);
  expect(await runs[0].ended).toMatchObject({ code: 1, stderr: expect.stringContaining("another process") });
  expect(readFileSync(output, "utf8")).toBe("old");
  streams[1].push(null);
  expect([(await runs[1].ended).code, readFileSync(output, "utf8")]).toEqual([0, "run 2"]);
});

test.each([
  ["--upload", 1, "Timed out"],
  ["--output", 2, "--output -"],
])("%s with a named pipe that nobody opens does not hang", async (flag, code, words) => {
  const url = await startOurs({ take: buffer });
  const run = tidewire(["call", url, "take", flag, namedPipe(), "--timeout", "1"]);
  expect(await run.ended).toMatchObject({ code, stderr: expect.stringContaining(words) });
});

test("a file that is cut short while it is uploaded is a failure", async () => {
  const path = fileWith(Buffer.alloc(64 * 1024 * 1024));
  const url = await startOurs({ take: (file) => (truncateSync(path), buffer(file).then(() => "whole")) });
  const run = tidewire(["call", url, "take", "--upload", path]);
  expect(await run.ended).toMatchObject({ code: 1, stdout: "" });
});

test("an upload goes on after an early answer", async () => {
  let received;
  const url = await startOurs({ early: (file) => ((received = buffer(file)), "later") });
  const run = tidewire(["call", url, "early", "--upload", "-"]);
  run.child.stdin.write("first ");
  await run.printed(1);
  run.child.stdin.end("second");
  expect([(await run.ended).code, String(await received)]).toEqual([0, "first second"]);
});

test("the streams in a result are printed under their numbers", async () => {
  const url = await startOurs({ two: () => ({ a: Readable.from([NaN]), b: octets(["hi"]) }) });
  const run = tidewire(["call", url, "two"]);
  await run.ended;
  expect(run.stdout.trim().split("\n").sort()).toEqual([
    '{"$stream":1,"item":{"$number":"NaN"}}',
    '{"$stream":2,"item":{"$bytes":"aGk="}}',
    '{"a":{"$stream":1},"b":{"$stream":2}}',
  ]);
});

test("a slow reader holds the server back, through its heartbeats, and then gets everything", async () => {
  let made = 0;
  async function* rows() {
    while (made < 2000) yield [made++, "x".repeat(10_000)];
  }
  const server = await startServer({ bluerpc: { methods: { rows }, heartbeatIntervalMs: 300 } });
  const run = withSlowReader(["call", server.urls.bluerpc, "rows"]);
  await expect.poll(() => made).toBeGreaterThan(50);
  // Long enough for the server to give up on a client that has stopped answering.
  await once(AbortSignal.timeout(1500), "abort");
  expect(made).toBeLessThan(300);
  await run.catchUp();
  expect(await run.ended).toMatchObject({ code: 0, stderr: "" });
  expect(run.values().map(([n]) => n)).toEqual(range(2000));
});

test("Ctrl+C cancels the call, and says that it may have run", async () => {
  let signal;
  const url = await startOurs({ wait: (_, context) => once((signal = context.signal), "abort") });
  const run = tidewire(["call", url, "wait"]);
  await expect.poll(() => signal).toBeDefined();
  run.child.kill("SIGINT");
  expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringContaining("may have run") });
  await expect.poll(() => signal.aborted).toBe(true);
});
