// Finds a browser, then runs Vitest. Arguments are passed on: `npm test -- bayeux`.
import { findBrowser } from "./find-browser.mjs";
import { runNode } from "./workspace.mjs";

try {
  process.env.TIDEWIRE_BROWSER = findBrowser();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
const args = process.argv.slice(2);
const projects = args.some((arg) => arg.startsWith("--project")) ? [] : ["--project=unit", "--project=e2e"];
runNode("node_modules/vitest/vitest.mjs", ["run", ...projects, ...args]);
