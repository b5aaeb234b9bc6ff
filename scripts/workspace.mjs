import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

export const readJson = (path) => JSON.parse(readFileSync(join(root, path), "utf8"));

/** The folders under packages/. The command's has no library entry. */
export const packageFolders = readdirSync(join(root, "packages")).filter((folder) =>
  ["index", "tidewire"].some((entry) => existsSync(join(root, "packages", folder, `src/${entry}.ts`))),
);

/** Runs a program to its end, and ends this one too if it fails. */
export function run(command, args, options = {}) {
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === "win32" && command === "npm";
  const { status, error, stderr } = spawnSync(command, args, {
    cwd: root,
    stdio: "inherit",
    shell,
    ...options,
  });
  if (status === 0) return;
  if (stderr) process.stderr.write(stderr);
  console.error(`Failed: ${command} ${args.join(" ")}${error ? ` (${error.message})` : ""}`);
  process.exit(status ?? 1);
}

export const runNode = (script, args = [], options = {}) =>
  run(process.execPath, [join(root, script), ...args], options);

export const runPnpm = (args, options) =>
  runNode(".cache/pnpm/node_modules/pnpm/bin/pnpm.cjs", args, options);

/** Does `work` unless it was last done for the same `inputs` and all its `outputs` are still there. */
export function unlessUpToDate(name, { inputs, outputs }, work) {
  const hash = createHash("sha256");
  for (const path of inputs) hash.update(path).update(readFileSync(join(root, path)));
  const digest = hash.digest("hex");
  const stamp = join(root, ".cache", `${name}.stamp`);
  const complete = [stamp, ...outputs.map((path) => join(root, path))].every((path) => existsSync(path));
  if (complete && readFileSync(stamp, "utf8") === digest) return;
  mkdirSync(join(root, ".cache"), { recursive: true });
  writeFileSync(stamp, "");
  work();
  writeFileSync(stamp, digest);
}
