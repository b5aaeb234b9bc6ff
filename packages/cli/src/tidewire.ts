#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, reasonOf, UsageError } from "./base/failure.js";
import { Log } from "./output/log.js";
import { perform } from "./perform.js";
import { paintFor } from "./text/paint.js";
import { findVerb, parseArguments } from "./usage/arguments.js";
import { generalHelp, verbHelp } from "./usage/help.js";

/** How long the last words wait for a reader of standard error. */
const FLUSH_MS = 5000;

const given = process.argv.slice(2);
const log = new Log(process.stderr, paintFor(process.stderr, process.env));

// Node's own report would print a server's words as they are.
process.on("uncaughtException", (error) => {
  log.failure(error?.stack ?? reasonOf(error));
  process.exit(1);
});

const show = (text: string): Promise<unknown> =>
  new Promise((resolve) => process.stdout.on("error", resolve).write(text, resolve));

/** In both packages that ship this file, the manifest is one folder up. */
function version(): string {
  const manifest = readFileSync(new URL("../package.json", import.meta.url), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

let exitCode = 0;
try {
  const request = parseArguments(given, process.env);
  if (request.kind === "version") await show(`${version()}\n`);
  else if (request.kind === "help") await show(request.verb ? verbHelp(request.verb) : generalHelp());
  else await perform(request, log);
} catch (thrown) {
  exitCode = thrown instanceof UsageError || codeOf(thrown) === "invalid-argument" ? 2 : 1;
  log.failure(reasonOf(thrown));
  if (exitCode === 2)
    log.say("see", ["tidewire", findVerb(given[0])?.name, "--help"].filter(Boolean).join(" "));
}
await Promise.race([log.flushed(), sleep(FLUSH_MS)]);
// An open standard input, or a reader that takes no more, would keep the process running.
process.exit(exitCode);
