import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

/** Runs an ES module against the built packages, and resolves with its output once it has exited by itself. */
export async function runProgram(source, { flags = [], timeout = 20_000 } = {}) {
  const cwd = fileURLToPath(new URL("..", import.meta.url));
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    [...flags, "--input-type=module", "--eval", source],
    { cwd, timeout },
  );
  return stdout + stderr;
}
