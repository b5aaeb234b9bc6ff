import { Writable } from "node:stream";
import { expect, test } from "vitest";
import { Log } from "../src/output/log.js";
import { plain } from "../src/text/paint.js";

test("an unread standard error holds about 1 MiB, and owns up to the gaps that it left out", async () => {
  let text = "";
  const stream = new Writable({ write: (chunk, _, done) => ((text += chunk), done()) });
  const log = new Log(stream as NodeJS.WriteStream, plain);
  stream.cork();
  for (let line = 0; line < 2000; line++) log.say("wire", "x".repeat(1017));
  log.gap("session-lost", "events");
  expect(stream.writableLength).toBe(1024 * 1024);
  stream.uncork();
  await log.flushed();
  expect(text.split("\n").at(-2)).toMatch(/^gap: .* lacks 977 lines, with 1 gap$/);
});
