import fc from "fast-check";
import { expect, test } from "vitest";
import { Follower } from "../src/follower.js";
import { parseFrames } from "../src/frames.js";

const either = (...likely) =>
  fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...likely) }, fc.jsonValue({ maxDepth: 1 }));
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const message = some({ type: either("a"), payload: either(1), sticky: either(true, { toString: 1 }) });
const frame = some({ id: either("1", "2", 3), channel_name: either("a"), message });

test("whatever a list of frames holds, each id is delivered at most once and the rest is reported", async () => {
  let total = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(fc.oneof(frame, either(null)), { maxLength: 3 })), async (replies) => {
      const ids = [];
      const follower = new Follower({
        retentionMs: 60_000,
        onFrame: ({ id }) => ids.push(id),
        onGap: () => undefined,
        onError: (error) => expect(error.code).toBe("protocol"),
      });
      while (replies.length > 0) await follower.poll(async () => parseFrames(replies.shift() ?? []), true);
      expect(ids).toEqual([...new Set(ids)]);
      total += ids.length;
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(total).toBeGreaterThan(200);
});
