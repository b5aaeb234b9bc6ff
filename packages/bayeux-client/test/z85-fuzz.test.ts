import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeZ85, encodeZ85 } from "../src/extensions/z85.js";

test("any text is refused as binary data, or gives bytes whose whole groups spell it again", () => {
  let accepted = 0;
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."0000aaZ%$# é") }), (text) => {
      let bytes;
      try {
        bytes = decodeZ85(text);
      } catch (error) {
        return void expect(error.message).toMatch(/^The binary data/);
      }
      accepted++;
      const whole = text.length - (text.length % 5);
      expect(encodeZ85(bytes)).toHaveLength(text.length);
      expect(encodeZ85(bytes).slice(0, whole)).toBe(text.slice(0, whole));
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(accepted).toBeGreaterThan(300);
});
