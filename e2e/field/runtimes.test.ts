import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { WebSocketServer } from "ws";
import { readJson } from "../../scripts/workspace.mjs";
import { FOLDERS, MAIN_PATH, perWay, startServer, startServers, urlsAt } from "../browser/support.js";
import { listen } from "../support/listen.js";
import { WAYS } from "../support/ways.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
/** These open their socket first, so any server will do for them. */
const SOCKET_ONLY = WAYS.filter(({ protocol }) => protocol === "mbws" || protocol === "bluerpc");

/**
 * An app's folder, with copies of the built packages installed. Inside the repository, Bun and Deno would
 * follow tsconfig.json to the source instead of choosing a built file by export conditions.
 */
let app;
beforeAll(async () => {
  app = mkdtempSync(join(tmpdir(), "tidewire-"));
  const dependencies = {};
  for (const folder of ["transport", ...FOLDERS]) {
    dependencies[`@tidewire/${folder}`] = "*";
    for (const part of ["package.json", "dist"]) {
      const copy = join(app, "node_modules/@tidewire", folder, part);
      cpSync(here(`../../packages/${folder}/${part}`), copy, { recursive: true });
    }
  }
  for (const name of Object.keys(readJson("package.json").dependencies)) {
    const link = join(app, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(here(`../../node_modules/${name}`), link);
  }
  writeFileSync(join(app, "package.json"), JSON.stringify({ type: "module", dependencies }));
  await build({
    entryPoints: [here("runtime-program.ts")],
    outfile: join(app, "main.js"),
    bundle: true,
    format: "esm",
    external: ["@tidewire/*", "node:*"],
  });
  return () => rmSync(app, { recursive: true });
});

const socketUrls = (port) => ({ mbws: `ws://127.0.0.1:${port}/`, bluerpc: `ws://127.0.0.1:${port}/` });

/** Passes upgrades on to `port` only with the fresh token and the cookie that came with the refusal. */
function startGate(port) {
  const server = createServer().on("upgrade", ({ url, headers }, socket) => {
    socket.on("error", () => socket.destroy());
    if (headers["x-token"] !== "fresh" || headers.cookie !== "node=a") {
      socket.end("HTTP/1.1 401 Unauthorized\r\nset-cookie: node=a\r\ncontent-length: 0\r\n\r\n");
      return;
    }
    const upstream = connect(port, "127.0.0.1").on("error", () => socket.destroy());
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${url} HTTP/1.1\r\n${lines.join("")}\r\n`);
    socket.pipe(upstream).pipe(socket);
  });
  return listen(server);
}

describe.each([
  ["node", []],
  ["bun", ["run", "--no-install"]],
  ["deno", ["run", "--no-lock", "--allow-net=127.0.0.1", "--allow-env"]],
])("%s", (runtime, flags) => {
  /** Fails unless the program exits by itself, with status 0 and no warning. */
  async function run(scenario, ...input) {
    const { stdout, stderr } = await promisify(execFile)(
      here(`node_modules/.bin/${runtime}`),
      [...flags, "main.js", scenario, JSON.stringify(input)],
      {
        cwd: app,
        timeout: 30_000,
        killSignal: "SIGKILL",
        env: {
          ...process.env,
          DENO_DIR: join(app, "deno"),
          DENO_NO_UPDATE_CHECK: "1",
          DO_NOT_TRACK: "1",
          NO_COLOR: "1",
        },
      },
    ).catch((error) => {
      const ending = error.killed ? "did not exit" : "failed";
      throw new Error(`${runtime} ${ending}:\n${error.stdout}${error.stderr}`);
    });
    expect(stderr).toBe("");
    return JSON.parse(stdout);
  }

  test("every client works", async () => {
    const { urls } = await startServers();
    expect(await run("mainPaths", urls)).toEqual(perWay(() => MAIN_PATH));
  });

  test("an upgrade carries headers and cookies, and is tried again with a fresh token after a 401", async () => {
    const { port, urls } = await startServer();
    const gated = urlsAt((await startGate(port)).port, urls);
    const results = await run("freshToken", { BlueRPC: gated });
    expect(results).toEqual({ BlueRPC: MAIN_PATH });
  });

  test.each([
    [403, {}, { code: "refused", status: 403 }],
    [503, { retryAfterSeconds: 7 }, { code: "unreachable", status: 503, retryAfterMs: 7000 }],
  ])("an upgrade that gets %i is reported with its status", async (status, more, expected) => {
    const { urls, faults } = await startServer();
    faults.refuse(status, { transport: "websocket", ...more });
    const results = await run(
      "firstFailures",
      perWay(() => urls, SOCKET_ONLY),
    );
    expect(results).toMatchObject(perWay(() => expected, SOCKET_ONLY));
  });

  test("a port with nobody on it is unreachable", async () => {
    const { urls, close } = await startServer();
    await close();
    const results = await run(
      "firstFailures",
      perWay(() => urls),
    );
    expect(results).toMatchObject(perWay(() => ({ code: "unreachable" })));
  });

  test("a frame over maxMessageBytes is refused", async () => {
    const server = createServer();
    new WebSocketServer({ server }).on("connection", (socket) =>
      socket.on("error", () => socket.terminate()).send(new Uint8Array(200_001)),
    );
    const urls = socketUrls((await listen(server)).port);
    const results = await run(
      "firstFailures",
      perWay(() => urls, SOCKET_ONLY),
      { maxMessageBytes: 200_000 },
    );
    expect(results).toMatchObject(perWay(() => ({ code: "limit" }), SOCKET_ONLY));
  });

  test("the program exits after close() even though the server has gone silent", async () => {
    const { urls } = await startServers();
    expect(await run("closeWhenStalled", urls)).toEqual(perWay(() => ({ stalled: true, state: "closed" })));
  });
});
