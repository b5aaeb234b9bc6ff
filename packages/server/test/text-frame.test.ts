import { expect, test } from "vitest";
import { textFrame } from "../src/adapters/node/socket.js";

test.each([
  [0, "8100"],
  [125, "817d"],
  [126, "817e007e"],
  [65_535, "817effff"],
  [65_536, "817f0000000000010000"],
])("a frame of %i bytes starts with %s", (bytes, head) => {
  const text = "é".repeat(bytes / 2) + "x".repeat(bytes % 2);
  expect(textFrame(text).equals(Buffer.concat([Buffer.from(head, "hex"), Buffer.from(text)]))).toBe(true);
});
