import { beforeAll, expect } from "vitest";
import { NODE_26 } from "../../scripts/system-programs.mjs";
import { here, useApp } from "./app.js";
import { startProcess } from "./processes.js";
import { FLAGS } from "./runtime-app.js";

const RUNTIMES = {
  "Node 24": [here("node_modules/.bin/node")],
  "Node 26": [NODE_26],
  Bun: [here("node_modules/.bin/bun"), ...FLAGS.bun],
  Deno: [here("node_modules/.bin/deno"), ...FLAGS.deno],
};

/** Starts a server's program, and gives what e2e/server/support.ts expects of an app. `ready` captures the port. */
export async function startHosted([command, ...args], ready, options) {
  const env = { ...process.env, DO_NOT_TRACK: "1", NO_COLOR: "1", ...options.env };
  const { match, child } = await startProcess(command, args, ready, { ...options, env });
  const origin = `http://127.0.0.1:${match[1]}`;
  let logged = "";
  child.stderr.on("data", (text) => (logged += text));
  return {
    origin,
    child,
    logged: () => logged,
    logIn: (name) => name,
    async write(protocol, body) {
      const reply = await fetch(`${origin}/write/${protocol}`, { method: "POST", body });
      expect([reply.status, await reply.text()]).toEqual([200, body]);
    },
  };
}

/** Gives a function that starts hosts/server-program.ts, from the built packages, until the test ends. */
export function useHosts() {
  const app = useApp(["hono", "@hono/node-server"]);
  beforeAll(async () => void (await app.compile("hosts/server-program.ts", "main.js")));
  return (runtime, host) =>
    startHosted([...RUNTIMES[runtime], "main.js", host], /listening on (\d+)\./, {
      cwd: app.path(),
      env: { DENO_DIR: app.path("deno"), DENO_NO_UPDATE_CHECK: "1" },
    });
}
