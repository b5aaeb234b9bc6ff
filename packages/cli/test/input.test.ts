import { describe, expect, test } from "vitest";
import { readHeaders, secretsIn } from "../src/input/credentials.js";
import { readLines } from "../src/input/lines.js";
import { scratchFile } from "./files.js";

async function linesOf(chunks: Uint8Array[], maxBytes = 100): Promise<unknown[]> {
  const lines: unknown[] = [];
  try {
    for await (const { number, text } of readLines(chunks, maxBytes)) lines.push([number, text]);
  } catch (error) {
    lines.push([error.line, error.message]);
  }
  return lines;
}
const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");

describe("lines", () => {
  // In UTF-16, Ċ and ਍ hold the bytes of LF and CR.
  const TEXT = "a\r\n\r\n \t\n é😀Ċ\u0a0d\rlast";

  test.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a BOM", Buffer.from(`\ufeff${TEXT}`)],
    ["UTF-16LE", utf16(`\ufeff${TEXT}`)],
    ["UTF-16BE", utf16(`\ufeff${TEXT}`).swap16()],
    ["UTF-16LE without a BOM", utf16(TEXT)],
    ["UTF-16BE without a BOM", utf16(TEXT).swap16()],
  ])("in %s are the same wherever the bytes are cut", async (_, bytes) => {
    const cuts = [...bytes.keys()].map((at) => [bytes.subarray(0, at), bytes.subarray(at)]);
    for (const chunks of [...cuts, [...bytes].map((byte) => Uint8Array.of(byte))]) {
      expect(await linesOf(chunks)).toEqual([
        [1, "a"],
        [4, " é😀Ċ\u0a0d"],
        [5, "last"],
      ]);
    }
  });

  test.each([
    [Buffer.from("a\ncaf\xe9\nb", "latin1"), "not valid UTF-8"],
    [utf16("a\n\ud800\nb"), "not valid UTF-16LE"],
    [utf16("a\nb").subarray(0, 5), "not valid UTF-16LE"],
    [Buffer.concat([Buffer.from("a\n"), utf16("b\n")]), "zero byte"],
    [Buffer.from(`a\n${"b".repeat(101)}`), "longer than 100 bytes"],
  ])("before bad line %# are given, and it is named", async (bytes, fault) => {
    expect(await linesOf([bytes])).toEqual([
      [1, "a"],
      [2, expect.stringContaining(fault)],
    ]);
  });

  test("may be empty, one byte, or as long as the limit", async () => {
    expect(await linesOf([])).toEqual([]);
    expect(await linesOf([Buffer.from("1")])).toEqual([[1, "1"]]);
    expect(await linesOf([Buffer.from("abc\r\n")], 3)).toEqual([[1, "abc"]]);
  });
});

test("tokens count as secrets, and the words around them do not", () => {
  const headers = Object.entries({
    Authorization: "Basic dG9rZW4=",
    Cookie: "session=a1; b=c2==",
    Accept: "text/plain",
  });
  const secrets = secretsIn(headers, new URL("ws://localhost/?consume=orders&access_token=d3"));
  expect(secrets).toEqual(expect.arrayContaining(["dG9rZW4=", "a1", "c2==", "d3"]));
  for (const word of ["Basic", "session", "text/plain", "orders"]) expect(secrets).not.toContain(word);
});

describe("a header file", () => {
  test("may have comments, blank lines, spaces and the quotes of cmd.exe", async () => {
    const path = scratchFile('# Ours\n\n"Authorization: Bearer a:b" \r\n  X-Tag : "c"');
    expect(await readHeaders([`@${path}`])).toEqual([
      ["Authorization", "Bearer a:b"],
      ["X-Tag", '"c"'],
    ]);
  });

  test.each([
    ["A: 1\nhunter2", /Line 2 of .* "Name: value"/],
    ["Bearer hunter2:x", /Line 1 of .* "Name: value"/],
    ["A: “hunter2”", /not printable ASCII/],
    ["\n# hunter2", /is empty/],
    [`A: hunter2${"x".repeat(65_536)}`, /larger than 65,536 bytes/],
  ])("%# is refused without its content", async (content, fault) => {
    const { message } = await readHeaders([`@${scratchFile(content)}`]).catch((error) => error);
    expect(message).toMatch(fault);
    expect(message).not.toContain("hunter");
  });
});
