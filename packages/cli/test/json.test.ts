import fc from "fast-check";
import { expect, test } from "vitest";
import { plain } from "../src/text/paint.js";
import { readJson } from "../src/text/read-json.js";
import { fromTagged, toTagged } from "../src/text/tagged.js";
import { writeJson } from "../src/text/write-json.js";

test.each([
  "9007199254740991",
  "-9007199254740991",
  "0.10000000000000001",
  "1.5000000000000000000000",
  "6.02e23",
  "0e999",
  '["9007199254740993","\\"1e999\\\\",true]',
])("reads %s as JSON.parse does", (text) => expect(readJson(text)).toEqual(JSON.parse(text)));

test.each(["9007199254740992", '["\\\\",-12345678901234567890]', "3.141592653589793238", "1e999", "1e-999"])(
  "refuses to round %s",
  (text) => expect(() => readJson(text)).toThrow("cannot be sent exactly"),
);

test("a large integer can keep its digits, in and out", () => {
  const text = '{"__proto__":[18446744073709551615,"\\u009b"],"b":null}';
  expect(writeJson(readJson(text, BigInt))).toBe(text);
});

test("a syntax error quotes nothing", () => {
  expect(() => readJson('{"token":hunter2}')).toThrow(/^it is not valid JSON( at character \d+)?$/);
});

test.each([
  ["```json", "Markdown"],
  ["// Exported today", "comments"],
  ["[", "on one line"],
  ['{"a": NaN}', "no NaN"],
  ['{"a":1},', "comma"],
  ["{text:hi}", "double quotes"],
])("the error for %s names the slip", (text, hint) => expect(() => readJson(text)).toThrow(hint));

test("what is written is the same JSON in each layout, with no control or bidi character", () => {
  const hostile = fc.string({ unit: fc.constantFrom(..."a\x1b\x7f\x85\x9b\u061c\u200f\u2028\u202e\u2066") });
  fc.assert(
    fc.property(fc.jsonValue(), hostile, (json, text) => {
      const value = JSON.parse(JSON.stringify({ [text]: [json, text] }));
      const spread = writeJson(value, { columns: 20, paint: plain });
      expect([JSON.parse(writeJson(value)), JSON.parse(spread)]).toEqual([value, value]);
      expect(writeJson(value) + spread.replaceAll("\n", "")).not.toMatch(
        /[\p{Cc}\u061c\u200f\u2028\u202e\u2066]/u,
      );
    }),
  );
});

test("data that looks like a tag is told from one", () => {
  const value = [{ $bytes: "AA==" }, { $$stream: 1 }, { $ref: 1 }, Buffer.of(0)];
  const tagged = [{ $$bytes: "AA==" }, { $$$stream: 1 }, { $ref: 1 }, { $bytes: "AA==" }];
  expect([toTagged(value), fromTagged(tagged, () => null)]).toEqual([tagged, value]);
  expect(toTagged(new Map([[1, -Infinity]]))).toEqual({ $map: [[1, { $number: "-Infinity" }]] });
  for (const $bytes of ["a b", "A", 1]) expect(() => fromTagged({ $bytes }, () => null)).toThrow("base64");
});
