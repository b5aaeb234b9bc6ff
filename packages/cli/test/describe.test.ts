import { encode, ExtData } from "@msgpack/msgpack";
import fc from "fast-check";
import { expect, test } from "vitest";
import { describeFrame } from "../src/wire/describe.js";

const show = (protocol: Parameters<typeof describeFrame>[0], data: string | Uint8Array): string =>
  describeFrame(protocol, { direction: "in", transport: "websocket", url: "ws://localhost/", data });
const rpc = (...message: unknown[]): string => show("bluerpc", encode(message, { useBigInt64: true }));
const stream = new ExtData(0, Uint8Array.of(0, 0, 0, 7, 1, 0, 0, 0));

test.each([
  [[0, 1, "add", { a: [1, -2.5, null, true] }], 'request #1 "add" {"a":[1,-2.5,null,true]}'],
  [[1, "log", "é"], 'notification "log" "é"'],
  [[2, 1, [2n ** 63n, -129, -40_000, 70_000]], "result #1 [9223372036854775808,-129,-40000,70000]"],
  [[2, 1, { file: stream, icon: new Uint8Array(3) }], 'result #1 {"file":<octet stream 7>,"icon":<3 bytes>}'],
  [[3, 1, new ExtData(1, encode({ message: "No" }))], 'failure #1 Error{"message":"No"}'],
  [[4, 1], "cancel #1"],
  [[5, 7, new Uint8Array(300)], "chunk #7 <300 bytes>"],
  [[5, 7, encode({ n: 1 })], 'chunk #7 <4 bytes> {"n":1}'],
  [[9, 7, 1024], "credit #7 1024"],
  [[42, 1], "type 42 #1"],
])("decodes BlueRPC message %#", (message, text) => expect(rpc(...message)).toBe(text));

test.each([
  ["1 0 0 ", 'connect "" []'],
  ["1 3 abc2 4 5 ", 'connect "[redacted]" [4,5]'],
  ["2 12 ", "acknowledge 12"],
  ["3 1 4 jobs10 text/plain1 1 a1 bhello", 'message ["jobs"] text/plain {"a":"b"} hello'],
  [Uint8Array.of(3, 1, 1, 113, 0, 0, 255, 0), 'message ["q"] <2 bytes>'],
  ["9 x", "not decoded (Bad MBWS frame: its type is unknown): 9 x"],
])("decodes MBWS frame %#", (frame, text) => expect(show("mbws", frame)).toBe(text));

test("hides credentials in decoded frames, even one that is cut", () => {
  const shown = [
    rpc(0, 1, "login", { user: "ann", password: "hunter2" }),
    rpc(0, 1, "login", { token: "hunter2".repeat(9000) }),
    rpc(5, 1, encode({ apiKey: "hunter2" })),
    show("mbws", '3 1 1 q0 1 13 authorization7 hunter2{"secret":"hunter2"}'),
  ];
  for (const text of shown) expect(text).toMatch(/^(?!.*hunter).*\[redacted\]/);
});

test("passes other text through, and bounds it", () => {
  expect(show("bayeux", '[{"channel":"/a"}]')).toBe('[{"channel":"/a"}]');
  expect(show("backplane", "x".repeat(4000))).toHaveLength(4000);
  expect(show("backplane", "x".repeat(4001))).toBe(`${"x".repeat(4000)}… (4001 characters in all)`);
  expect(rpc(2, 1, Array(500_000).fill("abc")).length).toBeLessThan(4100);
});

test("never throws, whatever the bytes", () => {
  expect(show("bluerpc", Uint8Array.of(0x93, 2, 1, 0xdd, 255, 255, 255, 255))).toMatch(/cut short/);
  expect(show("bluerpc", new Uint8Array(100_000).fill(0x91))).toMatch(/…/);
  fc.assert(
    fc.property(fc.constantFrom("bluerpc", "mbws"), fc.uint8Array(), (protocol, bytes) => {
      expect(show(protocol, Uint8Array.of(protocol === "mbws" ? 3 : 0x93, ...bytes))).not.toBe("");
    }),
  );
});
