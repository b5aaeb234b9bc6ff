import fc from "fast-check";
import { expect, test } from "vitest";
import { RetainedLog } from "../src/store/retained-log.js";

const small = (max) => fc.integer({ min: 0, max });
const key = fc.constantFrom("a", "b", "");
const step = fc.oneof(
  { weight: 12, arbitrary: fc.record({ key, hole: small(2), bytes: small(12), parts: small(4) }) },
  { weight: 1, arbitrary: fc.constant("restart") },
);
const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);

test("a retained log holds and finds what a plain array would", () => {
  const limits = fc.record({ maxCount: small(8), maxBytes: small(40), maxParts: small(12) });
  const property = fc.property(limits, fc.array(step, { maxLength: 40, size: "max" }), (max, steps) => {
    const dropped = [];
    const log = new RetainedLog({
      maxCount: max.maxCount,
      weights: [
        { max: max.maxBytes, of: ({ bytes }) => bytes },
        { max: max.maxParts, of: ({ parts }) => parts },
      ],
      keyOf: (item) => item.key,
      onDrop: (item) => dropped.push(item),
    });
    const model = { items: [], dropped: [], floor: 0 };
    const isOver = ({ items }) =>
      items.length > max.maxCount || sum(items, "bytes") > max.maxBytes || sum(items, "parts") > max.maxParts;
    let id = 0;
    for (const given of steps) {
      if (given === "restart") {
        log.restart(++id);
        Object.assign(model, { items: [], floor: id });
      } else {
        const item = { ...given, id: (id += given.hole + 1) };
        log.add(item);
        model.items.push(item);
        while (isOver(model)) {
          model.dropped.push(model.items.shift());
          model.floor = model.dropped.at(-1).id;
        }
      }
      const { items } = model;
      const ids = Array.from({ length: 12 }, (_, back) => id + 1 - back);
      const reads = ids.flatMap((since) =>
        ["a", "b", ""].map((key) => [key, since, [Infinity, 0, 2][since % 3]]),
      );
      expect({
        floor: log.floor,
        totals: log.totals,
        dropped,
        has: ids.filter((id) => log.has(id)),
        read: reads.map((args) => [...log.read(...args)]),
        readAfter: ids.map((id) => log.readAfter((item) => item.id === id)),
      }).toEqual({
        floor: model.floor,
        totals: [sum(items, "bytes"), sum(items, "parts")],
        dropped: model.dropped,
        has: ids.filter((id) => items.some((item) => item.id === id)),
        read: reads.map(([key, since, limit]) =>
          items.filter((item) => item.key === key && item.id > since).slice(0, limit),
        ),
        readAfter: ids.map((id) => items.slice(items.findIndex((item) => item.id === id) + 1)),
      });
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
