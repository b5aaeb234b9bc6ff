import { linkSync, lstatSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { CursorFile } from "../src/output/cursor-file.js";
import { scratchFile } from "./files.js";

/** Files like this are on users' disks: add a fixture for a new version, and leave this one alone. */
const VERSION_1 = readFileSync(new URL("fixtures/cursor-v1.json", import.meta.url), "utf8").replaceAll(
  "\r\n",
  "\n",
);
const CURSORS = new Map([
  ["/event/Order__e", 4711],
  ["/topic/Leads?Region='EU'", -2],
]);
const at = (path: string, url = "https://example.com/cometd/60.0") => new CursorFile(path, new URL(url));

test("reads and writes version 1, without the address's query", async () => {
  expect(await at(scratchFile(VERSION_1)).load()).toEqual(CURSORS);
  const path = scratchFile();
  const file = at(path, "wss://example.com/cometd/60.0/?token=secret");
  expect(await file.load()).toEqual(new Map());
  await file.save(CURSORS);
  expect([readFileSync(path, "utf8"), statSync(path).mode & 0o077]).toEqual([VERSION_1, 0]);
});

test("reads a file that an editor saved as UTF-16", async () => {
  const path = scratchFile(Buffer.from(`\ufeff${VERSION_1.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect(await at(path).load()).toEqual(CURSORS);
});

test.each([
  [VERSION_1.slice(0, 50), "not valid JSON"],
  ["\0".repeat(64), "zero byte"],
  ['{"version":2}', "version 2, which needs a newer tidewire"],
  ['{"/event/Order__e":1}', "lacks"],
  [VERSION_1.replace("4711", '"4711"'), "/event/Order__e is not a replay id"],
  [VERSION_1.replace("4711", "47.11"), "not a replay id"],
  [VERSION_1.replace("example.com", "example.org"), "another server"],
])("refuses file %# and leaves it alone", async (content, fault) => {
  const path = scratchFile(content);
  await expect(at(path).load()).rejects.toThrow(fault);
  expect(readFileSync(path, "utf8")).toBe(content);
});

test("finds out at the start that it cannot write", async () => {
  await expect(at(`${scratchFile()}/below`).load()).rejects.toThrow(/Cannot write .* no such file or folder/);
});

test("never writes in place, keeps a link, and ends on the latest save", async () => {
  const [path, link, old] = [scratchFile(VERSION_1), scratchFile(), scratchFile()];
  symlinkSync(path, link);
  linkSync(path, old);
  const file = at(link);
  for (let id = 1; id <= 20; id++) {
    void file.save(new Map([["/a", id]]));
    await new Promise(setImmediate);
  }
  await file.saved();
  expect(await at(path).load()).toEqual(new Map([["/a", 20]]));
  expect([readFileSync(old, "utf8"), lstatSync(link).isSymbolicLink()]).toEqual([VERSION_1, true]);
});
