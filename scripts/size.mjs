// Prints what each client, store and binding adds to a browser bundle, and fails if one has outgrown its budget.
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { bundleForBrowser } from "./browser-bundle.mjs";
import { readJson, root } from "./workspace.mjs";

const BUDGETS = "bench/size-budgets.json";
const all = Object.entries(readJson(BUDGETS));
const budgets = all.filter(([, entry]) => entry.export);
const bindings = all.filter(([, entry]) => !entry.export);
const BOUND_CLIENTS = ["@tidewire/bayeux-client", "@tidewire/liveresource-client"];
const exportAll = (names) => names.map((name) => `export * from "${name}";`).join("");
const importOf = ([name, { export: exported }]) => `export { ${exported} } from "${name}";`;
const sizeOf = async (source) => (await bundleForBrowser(source)).gzipBytes;
const print = (name, bytes, note = "") =>
  console.log(`${name.padEnd(36)}${bytes.toLocaleString("en").padStart(7)}  ${note}`.trimEnd());

console.log("Minified and gzipped, in bytes, dependencies included");
for (const entry of budgets) {
  const [name, { budget }] = entry;
  const bytes = await sizeOf(importOf(entry));
  print(name, bytes, `budget ${budget}${bytes > budget ? " EXCEEDED" : ""}`);
  if (bytes > budget) process.exitCode = 1;
}
print(
  "all five in one app",
  await sizeOf(
    budgets
      .filter(([name]) => name.endsWith("-client"))
      .map(importOf)
      .join(""),
  ),
);
print("faye", await sizeOf('export { Client } from "faye";'));
print("cometd", await sizeOf('export { CometD } from "cometd";'));
print("blue-rpc-protocol", await sizeOf('export { createClient } from "blue-rpc-protocol";'));

/** The size of these entries with all that they import from other packages left out. */
async function ownSizeOf(entries, frameworks) {
  const { outputFiles } = await build({
    stdin: { contents: exportAll(entries), resolveDir: join(root, "e2e") },
    external: [...frameworks, "@tidewire/transport", ...BOUND_CLIENTS],
    bundle: true,
    minify: true,
    format: "esm",
    tsconfigRaw: "{}",
    write: false,
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length;
}

console.log("\nThe stores and the bindings, without the framework and the clients");
for (const [name, { framework, budget }] of bindings) {
  const frameworks = framework ? [framework] : [];
  const check = (label, bytes, note) => {
    print(label, bytes, `budget ${budget}${bytes > budget ? " EXCEEDED" : ""}, ${note}`);
    if (bytes > budget) process.exitCode = 1;
  };
  const entries = Object.keys(readJson(`packages/${name.split("/")[1]}/package.json`).exports)
    .filter((subpath) => !/\.json$|internal/.test(subpath))
    .map((subpath) => name + subpath.slice(1));
  for (const entry of entries) check(entry, await ownSizeOf([entry], frameworks), "by itself");
  const app =
    exportAll(frameworks) +
    budgets
      .filter(([client]) => BOUND_CLIENTS.includes(client))
      .map(importOf)
      .join("");
  const added = (await sizeOf(app + exportAll(entries))) - (await sizeOf(app));
  check("  all three", added, `added to an app; ${await ownSizeOf(entries, frameworks)} by themselves`);
}
if (process.exitCode) console.error(`A package has outgrown its budget in ${BUDGETS}.`);
