import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";

const cli = fileURLToPath(new URL("../packages/test-server/dist/cli.js", import.meta.url));
const run = (...args) => spawnSync(process.execPath, [cli, ...args], { encoding: "utf8", timeout: 20_000 });

test("--help lists the options", () => {
  expect(run("--help")).toMatchObject({ status: 0, stdout: expect.stringMatching(/--port.*--host/s) });
});

test.each([
  ["--port", "http"],
  ["--port", "65536"],
  ["--host", ""],
  ["--files", "no-such-folder"],
  ["--colour"],
])("%s %s fails and names the option", (...args) => {
  expect(run(...args)).toMatchObject({ status: 1, stderr: expect.stringContaining(args[0]) });
});

test("it serves until told to stop, and a second one on its port says why it cannot", async () => {
  const child = spawn(process.execPath, [cli, "--port", "0", "--host", "127.0.0.1"]);
  onTestFinished(() => void child.kill());
  const [url, port] = /http:\/\/127\.0\.0\.1:(\d+)\/bayeux/.exec(String(await once(child.stdout, "data")));
  expect(await (await fetch(url, { method: "POST", body: "[]" })).json()).toEqual([]);
  expect(run("--port", port)).toMatchObject({ status: 1, stderr: expect.stringContaining("already in use") });
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([0, null]);
});
