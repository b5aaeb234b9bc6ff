// Builds every package, and the root package that a git URL installs. It needs no pnpm.
// Given folder names, it rebuilds only those packages' JavaScript, which is quicker while working.
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { packageFolders, root, runNode, unlessUpToDate } from "./workspace.mjs";

// Its output is shown only if it fails.
const rollup = (args) =>
  runNode("node_modules/rollup/dist/bin/rollup", ["--config", "--failAfterWarnings", ...args], {
    stdio: "pipe",
  });
const only = process.argv.slice(2);

if (only.length > 0) {
  rmSync(join(root, ".cache/build.stamp"), { force: true });
  rollup([`--configOnly=${only}`]);
} else {
  const sources = packageFolders.flatMap((folder) => [
    `packages/${folder}/package.json`,
    ...readdirSync(join(root, "packages", folder, "src"), { recursive: true })
      .filter((file) => file.endsWith(".ts"))
      .sort()
      .map((file) => `packages/${folder}/src/${file}`),
  ]);
  const inputs = [
    ...sources,
    "package.json",
    "pnpm-lock.yaml",
    "rollup.config.mjs",
    "scripts/trim-msgpack.mjs",
    "tsconfig.base.json",
  ];
  const outputs = ["dist", ...packageFolders.map((folder) => `packages/${folder}/dist`)];
  unlessUpToDate("build", { inputs, outputs }, () => {
    console.error("Building Tidewire…");
    for (const output of [...outputs, ".cache/types"])
      rmSync(join(root, output), { recursive: true, force: true });
    const declarationsOnly = [
      "--noEmit",
      "false",
      "--declaration",
      "--emitDeclarationOnly",
      "--outDir",
      ".cache/types",
    ];
    runNode("node_modules/typescript/bin/tsc", declarationsOnly);
    rollup([]);
  });
}
