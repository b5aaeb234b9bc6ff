// Runs the test server with the playground. `npm start -- --port 0` takes any free port.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { startTestServer } from "../packages/test-server/dist/index.js";
import { bundleForBrowser } from "./browser-bundle.mjs";
import { root } from "./workspace.mjs";

const DEFAULT_PORT = 8080;
const UPLOAD_BYTES_PER_MS = 500;
const BUILT = join(root, ".cache/playground");

/** Reports progress as it reads. It is slow because on loopback an upload would end before anyone could cancel it. */
async function* slowUpload(file, { signal }) {
  if (!(file instanceof ReadableStream)) throw new TypeError("slowUpload takes an Octet Stream");
  const hash = createHash("sha256");
  let bytes = 0;
  for await (const piece of file) {
    hash.update(piece);
    bytes += piece.length;
    yield { bytes };
    await pause(piece.length / UPLOAD_BYTES_PER_MS, undefined, { signal });
  }
  yield { bytes, sha256: hash.digest("hex") };
}

/** By way of a rename, since another playground may be serving the file. */
function publish(name, text) {
  const draft = join(BUILT, `.${process.pid}`);
  mkdirSync(BUILT, { recursive: true });
  writeFileSync(draft, text);
  renameSync(draft, join(BUILT, name));
}

/** Makes what the pages need from outside their folder: the command's decoder of frames, and the manual's text. */
async function build() {
  const decoder = await bundleForBrowser(
    'export { describeFrame } from "../packages/cli/src/wire/describe.ts";',
  );
  publish("describe.js", decoder.text);
  const docs = readdirSync(join(root, "docs")).filter((file) => file.endsWith(".md"));
  const pages = [
    "README.md",
    "LICENSE",
    "examples/team-board/README.md",
    ...docs.map((file) => `docs/${file}`),
  ];
  const texts = pages.map((page) => [page, readFileSync(join(root, page), "utf8")]);
  publish("manual.json", JSON.stringify(Object.fromEntries(texts)));
}

const playground = {
  files: {
    "/": join(root, "e2e/demos"),
    "/dist/": join(root, "dist"),
    "/docs/": join(root, "docs"),
    "/built/": BUILT,
    // The manual is read with the parser that formats it.
    "/prettier/": dirname(fileURLToPath(import.meta.resolve("prettier/plugins/markdown"))),
  },
  // The more of an upload that may be on its way, the longer a client waits before it blames the link.
  bluerpc: { methods: { slowUpload }, streamWindowBytes: 32 * 1024 },
  // Frequent signs of life let the demos notice a stall within seconds.
  bayeux: { timeoutMs: 3000 },
  liveresource: { heartbeatMs: 1000 },
  mbws: { heartbeatMs: 2000 },
};

try {
  const { port = process.env.PORT, host } = parseArgs({
    options: { port: { type: "string" }, host: { type: "string" } },
  }).values;
  await build();
  const start = (number) => startTestServer({ ...playground, port: number, host });
  const server = await (port ? start(Number(port)) : start(DEFAULT_PORT).catch(() => start(0)));
  console.log(`Open ${server.origin}/ in two tabs and chat. Ctrl+C stops the server.`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
