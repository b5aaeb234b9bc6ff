// Runs the tests of the server's routes, on both stores, with Vitest itself on each runtime, and so on its adapter.
// The first argument may name one: `npm run test:runtimes -- bun drain`.
import { join } from "node:path";
import { NODE_26 } from "./system-programs.mjs";
import { root, run } from "./workspace.mjs";

const bin = (name) => join(root, "e2e/field/node_modules/.bin", name);
const RUNTIMES = {
  bun: [bin("bun"), "--bun"],
  deno: [bin("deno"), "run", "--allow-all", "--no-config", "--node-modules-dir=manual"],
  node: [NODE_26],
};

const args = process.argv.slice(2);
for (const name of Object.hasOwn(RUNTIMES, args[0]) ? [args.shift()] : Object.keys(RUNTIMES)) {
  const [command, ...flags] = RUNTIMES[name];
  const vitest = ["node_modules/vitest/vitest.mjs", "run", "--project=routes", "--project=redis", ...args];
  run(command, [...flags, ...vitest], { env: { ...process.env, TIDEWIRE_ADAPTER: name } });
}
