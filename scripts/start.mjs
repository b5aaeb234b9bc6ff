// Runs the test server with the demo pages. `npm start -- --port 0` takes any free port.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startTestServer } from "../packages/test-server/dist/index.js";
import { root } from "./workspace.mjs";

const DEFAULT_PORT = 8080;
const files = { "/": join(root, "e2e/demos"), "/dist/": join(root, "dist") };

try {
  const { port = process.env.PORT, host } = parseArgs({
    options: { port: { type: "string" }, host: { type: "string" } },
  }).values;
  const start = (number) => startTestServer({ port: number, host, files });
  const server = await (port ? start(Number(port)) : start(DEFAULT_PORT).catch(() => start(0)));
  console.log(`Open ${server.origin}/ in two tabs and chat. Ctrl+C stops the server.`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
