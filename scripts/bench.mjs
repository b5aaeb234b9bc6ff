// Runs the benchmarks in bench/, or only those named: `npm run bench -- bayeux mbws`.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { root, runNode } from "./workspace.mjs";

const all = readdirSync(join(root, "bench"))
  .filter((file) => file.endsWith(".mjs"))
  .map((file) => file.replace(".mjs", ""));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
const unknown = chosen.find((name) => !all.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". There are: ${all.join(", ")}.`);
  process.exit(1);
}

console.log(
  `Node ${process.versions.node} on ${cpus().length} × ${cpus()[0].model}. Medians, with the range of the rounds.`,
);
for (const name of chosen) runNode(`bench/${name}.mjs`);
