import { decodeFrame, encodeFrame } from "@tidewire/mbws-client/internal";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

const hex = (text) => Uint8Array.from(text.match(/\w\w/g) ?? [], (pair) => parseInt(pair, 16));
const utf8 = (text) => new TextEncoder().encode(text);
const connect = (name, ...numbers) => ({ type: 1, name, numbers });
const ack = (sequence) => ({ type: 2, sequence });
const message = (fields) => ({
  type: 3,
  addresses: [],
  contentType: "",
  properties: [],
  body: "",
  ...fields,
});
const inBinary = (frame) => (frame.type === 3 ? { ...frame, body: utf8(frame.body) } : frame);
const UNITS = ["code-points", "bytes"];

describe("frames written out from the grammar", () => {
  test.each([
    ["code-points", connect(""), "01 00 00", "1 0 0 "],
    ["code-points", connect("c1", 5, 8, 7), "01 02 6331 03 05 08 07", "1 2 c13 5 8 7 "],
    ["code-points", connect("c1", 7), "01 02 6331 01 07", "1 2 c11 7 "],
    ["code-points", ack(127), "02 7f", "2 127 "],
    ["code-points", ack(128), "02 8001", "2 128 "],
    ["code-points", ack(300), "02 ac02", "2 300 "],
    ["code-points", ack(2 ** 32), "02 8080808010", "2 4294967296 "],
    ["code-points", ack(2 ** 53 - 1), "02 ffffffffffffff0f", "2 9007199254740991 "],
    ["code-points", message(), "03 00 00 00", "3 0 0 0 "],
    [
      "code-points",
      message({ addresses: ["é"], properties: [["k", "v"]], body: "hi" }),
      "03 01 01c3a9 00 01 016b 0176 6869",
      "3 1 1 é0 1 1 k1 vhi",
    ],
    [
      "code-points",
      message({ addresses: ["1 ", "😀€"], contentType: "a/b", body: "2 1 " }),
      "03 02 023120 02f09f9880e282ac 03612f62 00 32203120",
      "3 2 2 1 2 😀€3 a/b0 2 1 ",
    ],
    ["code-points", message({ contentType: "\ufeffa" }), "03 00 02efbbbf61 00", "3 0 2 \ufeffa0 "],
    ["bytes", message({ addresses: ["é😀€"] }), "03 01 09c3a9f09f9880e282ac 00 00", "3 1 9 é😀€0 0 "],
  ])("%s: %j", (unit, frame, binary, text) => {
    expect(encodeFrame(frame, unit)).toBe(text);
    expect(decodeFrame(text, unit)).toEqual(frame);
    expect(encodeFrame(inBinary(frame), unit, true)).toEqual(hex(binary));
    expect(decodeFrame(hex(binary), unit)).toEqual(inBinary(frame));
  });

  test.each([["2 007 "], [hex("02 8780808080808000")]])("a padded number is accepted: %j", (data) => {
    expect(decodeFrame(data, "code-points")).toEqual(ack(7));
  });
});

test.each([
  ["", "truncated"],
  [hex(""), "truncated"],
  ["2 12", "truncated"],
  [hex("02 80"), "truncated"],
  ["3 1 5 abc", "truncated"],
  [hex("03 01 ffffffffffffff0f 61"), "truncated"],
  [hex("01 01 e282"), "truncated"],
  ["3 10000 ", "truncated"],
  ["4 ", "type is unknown"],
  ["02 1 ", "type is unknown"],
  [hex("00"), "type is unknown"],
  [hex("8200 01"), "type is unknown"],
  ["2 -1 ", "not digits"],
  ["2  ", "not digits"],
  ["2 1 x", "follows its last field"],
  [hex("01 00 00 00"), "follows its last field"],
  ["2 9007199254740992 ", "above 2^53-1"],
  [`2 ${"9".repeat(400)} `, "above 2^53-1"],
  [hex("02 8080808080808010"), "above 2^53-1"],
  [hex("02 808080808080808000"), "longer than 8 bytes"],
  [hex("03 ffffffff0f"), "count is above"],
  [`3 10001 ${"0 ".repeat(10_003)}`, "count is above"],
  [hex("01 01 ff 00"), "UTF-8"],
  [hex("01 01 80 00"), "UTF-8"],
  [hex("01 01 c080 00"), "UTF-8"],
  [hex("01 01 eda080 00"), "UTF-8"],
  [hex("01 01 c328 00"), "UTF-8"],
  ["1 1 é0 ", "UTF-8", "bytes"],
  [hex("01 01 c3 00"), "UTF-8", "bytes"],
])("bad frame %# is a protocol error that names the cause", (data, words, unit = "code-points") => {
  expect(() => decodeFrame(data, unit)).toThrow(
    expect.objectContaining({ code: "protocol", message: expect.stringContaining(words) }),
  );
});

test("a list may have 10,000 entries", () => {
  expect(decodeFrame(`3 10000 ${"0 ".repeat(10_002)}`, "bytes").addresses).toHaveLength(10_000);
});

test("a binary body does not share the frame's memory", () => {
  const data = Buffer.from(hex("03 00 00 00 0102"));
  const { body } = decodeFrame(data, "bytes");
  data.fill(0);
  expect(new Uint8Array(body.buffer)).toEqual(hex("0102"));
});

describe("properties", () => {
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.string({ maxLength: 200, size: "max" }));
  const frames = fc.oneof(
    fc.tuple(text, fc.array(fc.maxSafeNat())).map(([name, numbers]) => connect(name, ...numbers)),
    fc.maxSafeNat().map(ack),
    fc
      .record({
        addresses: fc.array(text),
        contentType: text,
        properties: fc.array(fc.tuple(text, text)),
        body: fc.oneof(text, fc.uint8Array()),
      })
      .map(message),
  );
  const cases = [frames, fc.constantFrom(...UNITS), fc.boolean()];

  test("every frame survives a round trip", () => {
    fc.assert(
      fc.property(...cases, (frame, unit, binary) => {
        expect(decodeFrame(encodeFrame(frame, unit, binary), unit)).toEqual(frame);
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  test("a header cut anywhere is refused", () => {
    fc.assert(
      fc.property(...cases, fc.nat(), (frame, unit, binary, at) => {
        const data = encodeFrame(frame, unit, binary);
        const cut = data.slice(0, at % (data.length - (frame.body?.length ?? 0)));
        expect(() => decodeFrame(cut, unit)).toThrow(expect.objectContaining({ code: "protocol" }));
      }),
      { seed: 2, numRuns: 500 },
    );
  });

  test("noise gives a protocol error, or a frame that can be written and read again", () => {
    const noise = fc.oneof(
      fc.array(fc.oneof(fc.nat(3), fc.nat(3), fc.nat(255))).map((bytes) => Uint8Array.from(bytes)),
      fc.string({ unit: fc.constantFrom("0 ", "1 ", "2 ", "3 ", "9", " ", "é", "😀") }),
    );
    let accepted = 0;
    fc.assert(
      fc.property(noise, fc.constantFrom(...UNITS), (data, unit) => {
        let frame;
        try {
          frame = decodeFrame(data, unit);
        } catch (error) {
          return error.code === "protocol";
        }
        accepted++;
        expect(decodeFrame(encodeFrame(frame, unit), unit)).toEqual(frame);
      }),
      { seed: 3, numRuns: 10_000 },
    );
    expect(accepted).toBeGreaterThan(50);
  });
});
