import { Receipts, refusedAsTooLarge } from "@tidewire/transport/internal";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

function track(receipts, bytes) {
  const item = { bytes, endsAtByte: receipts.count(bytes) };
  receipts.unread.push(item);
  return item;
}

function confirm(receipts, bytes) {
  const read = [];
  receipts.confirm(bytes, (item) => read.push(item));
  return read;
}

describe("Receipts", () => {
  test("a frame is read once its last byte is, and not a byte sooner", () => {
    const receipts = new Receipts();
    const [first, second] = [track(receipts, 10), track(receipts, 5)];
    expect(confirm(receipts, 9)).toEqual([]);
    expect(confirm(receipts, 10)).toEqual([first]);
    expect(confirm(receipts, 14)).toEqual([]);
    expect(confirm(receipts, 15)).toEqual([second]);
  });

  test("a late receipt for an earlier frame takes nothing back", () => {
    const receipts = new Receipts();
    const [first, second, third] = [10, 20, 30].map((bytes) => track(receipts, bytes));
    expect(confirm(receipts, second.endsAtByte)).toEqual([first, second]);
    expect(confirm(receipts, first.endsAtByte)).toEqual([]);
    expect([first, second, third].map((item) => receipts.unreadBytes(item))).toEqual([0, 0, 30]);
  });

  test("a frame that is only counted is still ahead of those after it", () => {
    const receipts = new Receipts();
    receipts.count(100);
    const item = track(receipts, 1);
    receipts.count(7);
    expect([receipts.unreadBytes(item), receipts.unreadBytes()]).toEqual([101, 108]);
  });

  test("a listener may send and confirm, and each frame is still reported once, in order", () => {
    const receipts = new Receipts();
    const sent = [track(receipts, 1), track(receipts, 2)];
    const read = [];
    receipts.confirm(3, function onRead(item) {
      if (read.push(item) > 1) return;
      sent.push(track(receipts, 3));
      receipts.confirm(6, onRead);
    });
    expect(read).toEqual(sent);
    expect(receipts.unreadBytes()).toBe(0);
  });

  test("whatever the order of answers, it holds the frames after the latest one answered", () => {
    const step = fc.oneof(
      fc.record({ bytes: fc.integer({ min: 1, max: 1000 }), isTracked: fc.boolean() }),
      fc.record({ answer: fc.nat() }),
    );
    fc.assert(
      fc.property(fc.array(step, { maxLength: 80, size: "max" }), (steps) => {
        const receipts = new Receipts();
        const [frames, read] = [[], []];
        let readCount = 0;
        const tracked = (list) => list.filter(({ isTracked }) => isTracked);
        for (const { bytes, isTracked, answer } of steps) {
          if (bytes) {
            frames.push({ bytes, isTracked, endsAtByte: receipts.count(bytes) });
            if (isTracked) receipts.unread.push(frames.at(-1));
          } else if (frames.length > 0) {
            read.push(...confirm(receipts, frames[answer % frames.length].endsAtByte));
            readCount = Math.max(readCount, (answer % frames.length) + 1);
          }
          const unreadBytes = frames.slice(readCount).reduce((sum, frame) => sum + frame.bytes, 0);
          expect(receipts.unreadBytes()).toBe(unreadBytes);
        }
        expect(read).toEqual(tracked(frames.slice(0, readCount)));
        expect(receipts.unread.takeAll()).toEqual(tracked(frames.slice(readCount)));
      }),
      { seed: 27 },
    );
  });
});

describe("refusedAsTooLarge", () => {
  const sized = (sizes) => sizes.map((bytes) => ({ bytes }));

  test.each([
    ["nothing was unread", [], []],
    ["the largest is known to fit", [10, 125], []],
    ["the largest is a byte more than is known to fit", [10, 126], [126]],
    ["smaller frames surround the largest", [200, 300, 10], [300, 10]],
    ["two are equally large", [10, 300, 20, 300], [300, 20, 300]],
  ])("when %s", (_name, sizes, refused) => {
    expect(refusedAsTooLarge(sized(sizes), 125)).toEqual(sized(refused));
  });

  test("whatever the peer's limit, it names no frame that the peer read, and leads with one too large", () => {
    const size = fc.integer({ min: 1, max: 40 });
    fc.assert(
      fc.property(fc.array(size, { minLength: 1 }), size, fc.nat(40), (sizes, limit, fitting) => {
        const stoppedAt = sizes.findIndex((bytes) => bytes > limit);
        fc.pre(stoppedAt >= 0);
        const frames = sized(sizes);
        const refused = refusedAsTooLarge(frames, Math.min(fitting, limit));
        expect(refused[0].bytes).toBeGreaterThan(limit);
        expect(frames.indexOf(refused[0])).toBeGreaterThanOrEqual(stoppedAt);
        expect(refused).toEqual(frames.slice(frames.indexOf(refused[0])));
      }),
      { seed: 1009, numRuns: 500 },
    );
  });
});
