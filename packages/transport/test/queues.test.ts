import { getEventListeners } from "node:events";
import { Inbox, Outbox, Pending, stringifyJson, TidewireError } from "@tidewire/transport";
import { Fifo } from "@tidewire/transport/internal";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { useFakeTimers } from "./support/fake-socket.js";

test("Fifo behaves as an array does", () => {
  fc.assert(
    fc.property(fc.array(fc.option(fc.integer(), { freq: 2 }), { maxLength: 200 }), (steps) => {
      const [fifo, array] = [new Fifo(), []];
      for (const step of steps) {
        if (step === null) expect(fifo.shift()).toBe(array.shift());
        else [fifo, array].forEach((list) => list.push(step));
        expect([fifo.length, fifo.at(1)]).toEqual([array.length, array[1]]);
      }
    }),
    { seed: 2 },
  );
});

describe("Outbox", () => {
  function fill(limits, sizes) {
    useFakeTimers();
    const outbox = new Outbox({ lastFailure: new TidewireError("timeout", "no answer") }, limits);
    const errors = [];
    const add = (bytes) =>
      outbox.add({ bytes, reject: (error) => errors.push(`${error.code}: ${error.message}`) });
    sizes.forEach(add);
    return { outbox, errors, add };
  }

  test.each([
    [{ maxCount: 2 }, [1, 1, 1]],
    [{ maxBytes: 10 }, [5, 5, 1]],
  ])("%j refuses the first one past it", (limits, sizes) => {
    const { outbox, errors } = fill(limits, sizes);
    expect([outbox.size, errors]).toEqual([2, [expect.stringMatching(/^limit/)]]);
  });

  test("each item expires at its own age, with the reason for the wait", async () => {
    const { errors, add } = fill({ maxAgeMs: 100 }, [1]);
    await vi.advanceTimersByTimeAsync(50);
    add(1);
    await vi.advanceTimersByTimeAsync(99);
    expect(errors).toEqual(["unreachable: Not sent within 100 ms: no answer"]);
    await vi.advanceTimersByTimeAsync(1);
    expect([errors.length, vi.getTimerCount()]).toEqual([2, 0]);
  });

  test("an item that is put back ahead of older ones outlives them", async () => {
    const { outbox, errors } = fill({ maxAgeMs: 100 }, [1, 1, 1]);
    const restored = { bytes: 1, reject: vi.fn() };
    outbox.delete([...outbox.items()][1]);
    await vi.advanceTimersByTimeAsync(50);
    outbox.restore([restored]);
    await vi.advanceTimersByTimeAsync(99);
    expect([errors.length, [...outbox.items()]]).toEqual([2, [restored]]);
    await vi.advanceTimersByTimeAsync(1);
    expect(restored.reject).toHaveBeenCalledOnce();
  });
});

describe("Inbox", () => {
  test("overflow delivers what was buffered, then throws limit", async () => {
    const onEnd = vi.fn();
    const inbox = new Inbox(onEnd, { maxBuffered: 2 });
    [1, 2, 3, 4].forEach((item) => inbox.push(item));
    const results = await Promise.allSettled([inbox.next(), inbox.next(), inbox.next(), inbox.next()]);
    expect(results).toMatchObject([
      { value: { value: 1 } },
      { value: { value: 2 } },
      { reason: { code: "limit" } },
      { value: { done: true } },
    ]);
    expect(onEnd).toHaveBeenCalledOnce();
  });

  test("break unsubscribes", async () => {
    const onEnd = vi.fn();
    const inbox = new Inbox(onEnd);
    inbox.push(1);
    for await (const item of inbox) if (item) break;
    expect(onEnd).toHaveBeenCalledOnce();
  });

  test("an abort throws its reason at a waiting reader", async () => {
    const controller = new AbortController();
    const reading = new Inbox(() => {}, { signal: controller.signal }).next();
    controller.abort("stop");
    await expect(reading).rejects.toBe("stop");
  });
});

describe("stringifyJson", () => {
  const cycle = {};
  cycle.self = cycle;
  test.each([
    [undefined, "data is undefined"],
    [{ a: [NaN] }, "data.a.0 is NaN"],
    [{ a: new Map() }, "data.a is a Map"],
    [{ a: new Uint8Array(1) }, "data.a is a Uint8Array"],
    [{ a() {} }, "data.a is a function"],
    [{ a: 1n }, "BigInt"],
    [cycle, "circular"],
  ])("refuses case %#", (data, words) => {
    expect(() => stringifyJson(data)).toThrow(
      expect.objectContaining({ code: "invalid-argument", message: expect.stringContaining(words) }),
    );
  });

  test("follows JSON on absent properties and toJSON", () => {
    expect(stringifyJson({ a: undefined, b: new Date(0) })).toBe('{"b":"1970-01-01T00:00:00.000Z"}');
  });
});

test("any number of operations share one listener on a signal, so Node gives no warning", async () => {
  const controller = new AbortController();
  const [first, ...rest] = Array.from({ length: 20 }, () => new Pending({ signal: controller.signal }));
  first.resolve();
  expect(getEventListeners(controller.signal, "abort")).toHaveLength(1);
  controller.abort("stop");
  expect(await Promise.allSettled(rest.map(({ promise }) => promise))).toMatchObject(
    Array(19).fill({ reason: "stop" }),
  );
  expect(getEventListeners(controller.signal, "abort")).toEqual([]);
});
