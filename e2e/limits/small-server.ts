import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const PROGRAM = `
  import { startTestServer } from "@tidewire/test-server";
  const { urls, port } = await startTestServer();
  console.log(JSON.stringify({ urls, port }));
  process.stdin.resume().on("end", () => process.exit());
`;

/** The built test server with its defaults, in a process with a 256 MB heap, until the test ends. */
export async function startSmallServer() {
  const child = spawn(process.execPath, ["--max-old-space-size=256", "--input-type=module", "-e", PROGRAM], {
    cwd: fileURLToPath(new URL(".", import.meta.url)),
  });
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  onTestFinished(() => void child.kill("SIGKILL"));
  for await (const line of createInterface(child.stdout))
    return { ...JSON.parse(line), stderr: () => stderr };
  throw new Error(`The server did not start: ${stderr}`);
}
