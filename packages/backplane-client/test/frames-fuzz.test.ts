import fc from "fast-check";
import { expect, test } from "vitest";
import { ChannelReader } from "../src/polling/channel-reader.js";
import { parseFrames } from "../src/wire/frames.js";

const either = (...likely) =>
  fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...likely) }, fc.jsonValue({ maxDepth: 1 }));
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const message = some({ type: either("a"), payload: either(1), sticky: either(true, { toString: 1 }) });
const frame = some({ id: either("1", "2", 3), channel_name: either("a"), message });

test("whatever a list of frames holds, a frame comes twice only across a gap, and the rest is reported", async () => {
  let total = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(fc.oneof(frame, either(null)), { maxLength: 3 })), async (replies) => {
      const delivered = [];
      let isGap = false;
      const reader = new ChannelReader({
        retentionMs: 60_000,
        onFrame: (frame) => delivered.push(JSON.stringify(frame)),
        onGap: () => (isGap = true),
        onError: (error) => expect(error.code).toBe("protocol"),
      });
      while (replies.length > 0) {
        const before = delivered.length;
        await reader.poll(async () => parseFrames(replies.shift() ?? []), true);
        total += delivered.length - before;
        if (isGap) delivered.splice(0, before);
        isGap = false;
        expect(delivered).toEqual([...new Set(delivered)]);
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(total).toBeGreaterThan(200);
});
