import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, openSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { startTestServer } from "@tidewire/test-server";
import { expect, onTestFinished } from "vitest";
import { root } from "../../scripts/workspace.mjs";
import { findProgram, temporaryFolder } from "./processes.js";

const COMMAND = join(root, "packages/cli/dist/tidewire.js");

/** Not the machine's: its proxy or colour settings would change what is tested. */
const envWith = (env) => ({ PATH: process.env.PATH, ...env });

export async function startServer(options = {}) {
  const server = await startTestServer(options);
  onTestFinished(() => server.close());
  return server;
}

export function fileWith(content, name = "file") {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}

export function namedPipe() {
  const path = join(temporaryFolder(), "pipe");
  execFileSync(findProgram("mkfifo"), [path]);
  return path;
}

function follow(child, output) {
  const exited = once(child, "close");
  onTestFinished(() => (child.kill("SIGKILL"), exited));
  let lines = 0;
  const run = {
    child,
    stdout: "",
    stderr: "",
    /** The whole lines so far. */
    values: () =>
      run.stdout
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    said: (pattern) => expect.poll(() => run.stderr).toMatch(pattern),
    printed: (count) => expect.poll(() => lines).toBeGreaterThanOrEqual(count),
    read: (stream) =>
      stream.setEncoding("utf8").on("data", (text) => {
        run.stdout += text;
        lines += text.split("\n").length - 1;
      }),
    ended: exited.then(([code, signal]) => ({
      code: code ?? signal,
      stdout: run.stdout,
      stderr: run.stderr,
    })),
  };
  child.stdin.on("error", () => {});
  child.stderr.setEncoding("utf8").on("data", (text) => (run.stderr += text));
  if (output) run.read(output);
  return run;
}

/** Runs the built command. Its standard input stays open unless there is `input`. */
export function tidewire(args, { input, env, nodeFlags = [], stdout = "pipe", maxFileBlocks = "" } = {}) {
  const limit = maxFileBlocks ? ["/bin/sh", "-c", `ulimit -f ${maxFileBlocks}; exec "$@"`, "sh"] : [];
  const [program, ...rest] = [...limit, process.execPath, ...nodeFlags, COMMAND, ...args];
  const child = spawn(program, rest, {
    env: envWith(env),
    stdio: ["pipe", stdout, "pipe"],
  });
  const run = follow(child, child.stdout);
  if (input !== undefined) child.stdin.end(input);
  return run;
}

/** The same into a real pipe, of which nothing is read until `catchUp`. That resolves at the pipe's end. */
export function withSlowReader(args, options = {}) {
  const path = namedPipe();
  const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writer = openSync(path, "w");
  const run = tidewire(args, { ...options, stdout: writer });
  closeSync(writer);
  return Object.assign(run, {
    catchUp: () => once(run.read(new Socket({ fd: reader, writable: false })), "close"),
    leave: () => closeSync(reader),
  });
}

/** The same on a pseudo-terminal, where `stdout` is all that the screen gets. */
export function onTerminal(args, env = {}) {
  const line = [process.execPath, COMMAND, ...args]
    .map((word) => `'${word.replaceAll("'", "'\\''")}'`)
    .join(" ");
  const child = spawn(findProgram("script"), ["-qefc", `exec ${line}`, "/dev/null"], {
    env: envWith({ TERM: "xterm", SHELL: "/bin/sh", ...env }),
  });
  return follow(child, child.stdout);
}

/** Resolves once a subscriber is fully connected. */
export async function subscribed(run) {
  await run.said(/^subscribed/m);
  await run.said(/^open/m);
  return run;
}

export const range = (length, from = 0) => Array.from({ length }, (_, index) => from + index);
