import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A path in a folder of its own until the test ends. Without `content` there is no file yet. */
export function scratchFile(content?: string | Uint8Array): string {
  const folder = mkdtempSync(join(tmpdir(), "tidewire-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  if (content !== undefined) writeFileSync(join(folder, "file"), content);
  return join(folder, "file");
}
