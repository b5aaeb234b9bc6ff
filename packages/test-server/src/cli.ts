#!/usr/bin/env node
import { statSync } from "node:fs";
import { parseArgs } from "node:util";
import { startTestServer } from "./server.js";

const HELP = `Usage: tidewire-server [options]

Serves Backplane, Bayeux, BlueRPC, LiveResource and MBWS on one port, for tests.

  --port <number>   The port to listen on; 0 takes any free one (default: 8080)
  --host <address>  The address to listen on (default: 127.0.0.1)
  --files <folder>  Also serve this folder's files at /
  -h, --help        Show this text`;

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      port: { type: "string", default: "8080" },
      host: { type: "string", default: "127.0.0.1" },
      files: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  const { port, host, files, help } = values;
  if (help) return console.log(HELP);
  if (!/^\d+$/.test(port) || Number(port) > 65535)
    throw new Error(`--port must be a number from 0 to 65535, not "${port}"`);
  // An empty host would mean every interface.
  if (!host) throw new Error("--host must not be empty");
  if (files !== undefined && !statSync(files, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`--files must name a folder, and "${files}" is not one`);
  }

  const server = await startTestServer({ port: Number(port), host, files: files ? { "/": files } : {} });
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void server.close());
  const rows = Object.entries(server.urls).map(([name, url]) => `  ${name.padEnd(13)}${url}`);
  console.log([`Tidewire test server at ${server.origin}`, ...rows].join("\n"));
}

main().catch((error: Error) => {
  console.error(`tidewire-server: ${error.message}\nSee tidewire-server --help.`);
  process.exitCode = 1;
});
