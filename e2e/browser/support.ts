import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { startTestServer } from "@tidewire/test-server";
import { build } from "esbuild";
import { onTestFinished } from "vitest";
import { servePage } from "../support/browser.js";
import { WAYS } from "../support/ways.js";

export const FOLDERS = ["backplane", "bayeux", "bluerpc", "liveresource", "mbws"].map(
  (name) => `${name}-client`,
);

/** An object with a value for each way, by its name. */
export const perWay = (value, ways = WAYS) => Object.fromEntries(ways.map((way) => [way.name, value(way)]));

/** What `mainPath` reports when all is well. */
export const MAIN_PATH = { state: "closed", received: [0, 1, 2, 3, 4], gaps: [], errors: [] };

/** The test server's addresses, by way of another port. */
export const urlsAt = (port, urls) => JSON.parse(JSON.stringify(urls).replace(/:\d+\//g, `:${port}/`));

export async function startServer(options?) {
  const server = await startTestServer(options);
  onTestFinished(server.close);
  return server;
}

/** One server for each way, so that they can run together without sharing messages or a connection pool. */
export async function startServers(options?, ways = WAYS) {
  const servers = {};
  for (const { name } of ways) servers[name] = await startServer(options);
  return {
    servers,
    urls: perWay(({ name }) => servers[name].urls, ways),
    faults: (apply) => Object.values(servers).forEach(({ faults }) => apply(faults)),
    /** Has every server that can push n do so. */
    inject: (n) => Promise.all(ways.map((way) => way.inject?.(servers[way.name].urls, n))),
  };
}

/** agent.ts as a script that defines `Agent`, and takes the clients from the script-tag files' global. */
export async function agentScript() {
  const fromGlobal = {
    name: "from-global",
    setup(bundler) {
      bundler.onResolve({ filter: /^@tidewire\// }, ({ path }) => ({ path, namespace: "global" }));
      bundler.onLoad({ filter: /./, namespace: "global" }, ({ path }) => ({
        contents: `module.exports = ${path.endsWith("/lite") ? "Tidewire.lite ?? {}" : "Tidewire"}`,
      }));
    },
  };
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL("agent.ts", import.meta.url))],
    bundle: true,
    globalName: "Agent",
    plugins: [fromGlobal],
    write: false,
  });
  return outputFiles[0].text;
}

/** Notes the page's lifecycle events, uncaught errors and policy violations, from before any client loads. */
const RECORDER = `
  globalThis.events = [];
  addEventListener("error", ({ message }) => events.push(message));
  addEventListener("unhandledrejection", ({ reason }) => events.push(String(reason)));
  addEventListener("pageshow", ({ persisted }) => persisted && events.push("restored"));
  for (const type of ["freeze", "resume"]) document.addEventListener(type, () => events.push(type));
  document.addEventListener("securitypolicyviolation", (event) => events.push(event.effectiveDirective));`;

export const liteScript = () =>
  readFileSync(new URL("../../packages/bayeux-client/dist/bayeux-lite.min.js", import.meta.url), "utf8");

export const SCRIPTS = [...FOLDERS.map((folder) => `/${folder}.min.js`), "/agent.js"];

/** Serves a page with all five script-tag files, the lite one and the agent, and returns its address. */
export async function serveAgentPage({ headers = {}, files = {} } = {}) {
  const tags = ["/recorder.js", "/bayeux-lite.min.js", ...SCRIPTS].map(
    (path) => `<script src="${path}"></script>`,
  );
  const { origin } = await servePage([], {
    headers,
    files: {
      "/": `<!doctype html><title>Test</title><link rel="icon" href="data:,">${tags.join("")}`,
      "/recorder.js": RECORDER,
      "/bayeux-lite.min.js": liteScript(),
      "/agent.js": await agentScript(),
      ...files,
    },
  });
  return origin;
}
