import { Readable } from "node:stream";
import { objectStream, octetStream } from "@tidewire/bluerpc-client";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  collect,
  decode,
  encode,
  endless,
  errorRef,
  ExtData,
  hex,
  streamIdOf,
  streamRef,
  toHex,
} from "./support/frames.js";
import { openClient, outcome, settle } from "./support/scripted-server.js";

describe("sending", () => {
  async function upload(source, options) {
    const client = await openClient(options);
    const { sent: ref } = await client.answered(null, source);
    const id = streamIdOf(ref);
    const signal = (credit) => (client.server.reply([9, id, credit]), client.sent());
    return { ...client, ref, id, signal };
  }

  test("a Stream is a fixext 8, has one id however often it appears, and no id is reused", async () => {
    const { rpc, server } = await openClient();
    const blob = new Blob([]);
    await rpc.notify("a", [blob, objectStream([]), octetStream(blob)]);
    await rpc.notify("a", blob);
    expect(server.sent.slice(0, 1).map(toHex)).toEqual([
      toHex(hex("93 01 a161 93 d700 00000001 01 000000 d700 00000002 00 000000 d700 00000001 01 000000")),
    ]);
    expect(streamIdOf(decode(server.sent.findLast((frame) => frame[1] === 1))[2])).toBe(3);
  });

  test.each([
    ["a Blob", () => new Blob(["a"]), 1],
    ["a byte ReadableStream", () => new ReadableStream({ type: "bytes" }), 1],
    ["a Node stream", () => new Readable({ read() {} }), 1],
    ["an object-mode Node stream", () => Readable.from([1]), 0],
    ["another ReadableStream", () => new ReadableStream(), 0],
    ["an async iterable", () => endless(1), 0],
  ])("the kind of %s is recognised", async (_, create, kind) => {
    expect((await upload(create())).ref.data[4]).toBe(kind);
  });

  test("a stream that is locked, sent before or no stream at all is refused", async () => {
    const { rpc } = await openClient();
    for (const source of [new ReadableStream(), (async function* () {})(), new Readable({ read() {} })]) {
      await rpc.notify("a", source);
      await expect(rpc.notify("a", { source })).rejects.toThrow(
        "param.source: the stream is locked or was sent",
      );
    }
    expect(() => objectStream(5)).toThrow("must be a stream or an iterable");
  });

  test("data waits for credit, may overshoot it once, and obeys zero and negative signals", async () => {
    const source = endless(new Uint8Array(10));
    const { sent, signal } = await upload(octetStream(source));
    const counts = [(await sent()).length];
    for (const credit of [0, 1, 9, -5, 5, 21]) counts.push((await signal(credit)).length);
    expect([counts, source.reads]).toEqual([[0, 0, 1, 0, 0, 0, 3], 5]);
  });

  test("bytes sent under a Nil signal still count once credit is back", async () => {
    let controller;
    const { sent, signal } = await upload(
      octetStream(new ReadableStream({ start: (c) => void (controller = c) })),
    );
    const offer = () => (controller.enqueue(new Uint8Array(10)), sent());
    await signal(null);
    const counts = [
      await offer(),
      await offer(),
      await signal(0),
      await offer(),
      await signal(20),
      await signal(1),
    ];
    expect(counts.map((frames) => frames.length)).toEqual([1, 1, 0, 0, 0, 1]);
  });

  test("any run of signals releases exactly what a model of credit allows", async () => {
    const client = await openClient();
    await fc.assert(
      fc.asyncProperty(fc.array(fc.integer({ min: -20, max: 40 })), async (credits) => {
        const { sent: ref } = await client.answered(null, octetStream(endless(new Uint8Array(7))));
        let balance = 0;
        for (const credit of credits) {
          client.server.reply([9, streamIdOf(ref), credit]);
          const due = Math.max(0, Math.ceil((balance += credit) / 7));
          balance -= due * 7;
          expect(await client.sent()).toHaveLength(due);
        }
      }),
      { seed: 4, numRuns: 30 },
    );
  });

  test("octets go in slices of at most 128 KiB, and the end needs no credit", async () => {
    const { signal, id } = await upload(octetStream(["é", new Uint8Array(0), new Uint8Array(131_073)]));
    const frames = await signal(131_075);
    expect(frames.map((frame) => frame[2]?.length)).toEqual([2, 131_072, 1, undefined]);
    expect([frames.at(-1), await signal(1)]).toEqual([[6, id], []]);
  });

  test("items are serialized values, and one that holds a stream fails the stream", async () => {
    const { signal, id } = await upload(objectStream([null, { a: 1 }, { inner: new Blob([]) }, 4]));
    const [first, second, [type, , error], ...rest] = await signal(null);
    expect([first, second, type, rest]).toEqual([[5, id, hex("c0")], [5, id, hex("81a16101")], 7, []]);
    expect(decode(error.data).message).toBe("Cannot send item.inner: a stream cannot carry a stream");
  });

  test("a source's failure is sent without the streams that it holds", async () => {
    const failing = new ReadableStream({
      pull: (c) => c.error(Object.assign(new Error("Oh"), { a: new Blob([]) })),
    });
    const { rpc, sent, events } = await openClient();
    await rpc.notify("a", failing);
    const [, [type, , error]] = await sent();
    expect([type, decode(error.data)]).toEqual([
      7,
      { message: expect.stringMatching(/^Oh \(Cannot send error.a/) },
    ]);
    expect(events.error).toMatchObject([{ message: "A stream failed: Oh" }]);
  });

  test("a full socket holds back a stream with credit, but not a call", async () => {
    const { rpc, server, sent, signal } = await upload(objectStream([1]));
    server.bufferedAmount = 256 * 1024 + 1;
    expect(await signal(null)).toEqual([]);
    outcome(rpc.call("urgent"));
    expect((await sent(100)).map(([type]) => type)).toEqual([0]);
    server.bufferedAmount--;
    expect((await sent(100)).map(([type]) => type)).toEqual([5, 6]);
  });

  test("a Stream Cancellation stops the source, and those for unknown ids are ignored", async () => {
    const source = endless(1);
    const { rpc, server, id, signal } = await upload(source);
    for (const message of [
      [8, 99],
      [9, 99, 5],
    ])
      server.reply(message);
    expect(await signal(1)).toHaveLength(1);
    server.reply([8, id]);
    expect([await signal(100), source.cancelled, rpc.state]).toEqual([[], true, "open"]);
  });

  test("closing with an upload unfinished is a gap", async () => {
    const { rpc, events } = await upload(endless(1));
    await rpc.close();
    expect(events.gap).toMatchObject([{ streams: 1 }]);
  });

  test("cancelling a call fails its uploads and destroys a stalled Node stream", async () => {
    const { rpc, sent } = await openClient();
    const source = new Readable({ read() {} });
    outcome(rpc.call("a", source, { timeoutMs: 1 }));
    expect([(await sent(1)).map(([type]) => type), source.destroyed]).toEqual([[0, 4, 7], true]);
  });
});

describe("receiving", () => {
  async function download(octets, options) {
    const client = await openClient(options);
    const { value: stream } = await client.answered(streamRef(1, octets));
    const push = (...items) =>
      items.forEach((item) => client.server.reply([5, 1, octets ? item : encode(item)]));
    return { ...client, stream, push };
  }

  test("a Stream gets one prompt signal, is one object, and its reserved bits are ignored", async () => {
    const { answered, server, sent } = await openClient();
    const ref = new ExtData(0, hex("ffffffff fe ffffff"));
    const { value } = await answered({ a: ref, b: [ref] });
    expect(value.a).toBe(value.b[0]);
    expect(await sent()).toEqual([[9, 0xffffffff, 2 ** 20]]);
    for (const message of [
      [5, 0xffffffff, encode("item")],
      [6, 0xffffffff],
    ])
      server.reply(message);
    expect(await collect(value.a)).toEqual(["item"]);
  });

  test("unread items, null too, come before the error, and later chunks are ignored", async () => {
    const { stream, push, server } = await download(false);
    push(1, null, [3]);
    server.reply([7, 1, errorRef({ message: "Broke", at: 3 })]);
    push(4);
    const items = [];
    const error = await outcome(
      (async () => {
        for await (const item of stream) items.push(item);
      })(),
    );
    expect([items, error.message, error.data]).toEqual([[1, null, [3]], "Broke", { at: 3 }]);
  });

  test("overlapping reads of one iterator keep their order", async () => {
    const { stream, push, server } = await download(false);
    const iterator = stream[Symbol.asyncIterator]();
    const reads = [iterator.next()];
    push(1, 2, 3, 4);
    server.reply([6, 1]);
    for (let count = 0; count < 5; count++) reads.push(iterator.next());
    expect((await Promise.all(reads)).map(({ value }) => value)).toEqual([1, 2, 3, 4, undefined, undefined]);
  });

  test.each([
    [6, 1],
    [7, 1, errorRef({ message: "Broke" })],
  ])("a reader with its own buffer gets every byte before type %i", async (...end) => {
    const { stream, push, server } = await download(true);
    const reader = stream.getReader({ mode: "byob" });
    push(hex(""), hex("010203"));
    const read = () => outcome(reader.read(new Uint8Array(2)));
    expect((await read()).value).toEqual(hex("0102"));
    server.reply(end);
    expect((await read()).value).toEqual(hex("03"));
    expect(await read()).toMatchObject(end[0] === 6 ? { done: true } : { message: "Broke" });
  });

  test("credit returns only as the app reads, and a sender that ignores it is refused", async () => {
    const { stream, push, sent, server } = await download(true, { streamWindowBytes: 8 });
    push(hex("01"), hex("020304"), hex("05060708"));
    expect(await sent()).toEqual([[9, 1, 8]]);
    const reader = stream.getReader();
    await reader.read();
    await reader.read();
    expect(await sent()).toEqual([[9, 1, 4]]);
    push(hex("010203"), hex("040506"));
    expect(server.closedWith).toBeUndefined();
    push(hex("07"));
    expect(server.closedWith).toBe(4008);
  });

  test("leaving the loop cancels once, and a finished stream is not cancelled", async () => {
    const { stream, push, sent, server, answered } = await download(false);
    push(1, 2);
    for await (const item of stream) if (item === 1) break;
    await stream.cancel();
    push(3);
    expect((await sent()).slice(1)).toEqual([[8, 1]]);
    const { value: finished } = await answered(streamRef(2));
    for (const message of [
      [5, 2, encode(1)],
      [6, 2],
    ])
      server.reply(message);
    await finished.cancel();
    expect((await sent()).slice(1)).toEqual([]);
  });

  test.each([
    ["an id that is in use", [11, streamRef(1)], 4008],
    ["a Stream within Stream Data", [5, 1, encode([streamRef(2)])], 4008],
    ["Stream Data that is no value", [5, 1, hex("")], 4008],
    ["one id of both kinds", [11, streamRef(2), streamRef(2, true)], 4008],
    ["as many streams as allowed", [11, streamRef(2)], undefined],
    ["one stream too many", [11, streamRef(2), streamRef(3)], 4009],
  ])("%s decides whether the socket closes", async (_, message, code) => {
    const { server } = await download(false, { maxStreams: 2 });
    server.reply(message);
    expect(server.closedWith).toBe(code);
  });

  test("a lost connection fails streams after their unread items, cancels sources and is a gap", async () => {
    const { stream, push, server, rpc, events } = await download(false);
    const source = endless(1);
    outcome(rpc.call("a", source));
    push("last");
    server.drop();
    await settle();
    const reader = stream.getReader();
    expect([(await reader.read()).value, (await outcome(reader.read())).code]).toEqual([
      "last",
      "outcome-unknown",
    ]);
    expect([source.cancelled, events.gap]).toEqual([
      true,
      [{ reason: "connection-lost", notifications: 0, streams: 2 }],
    ]);
  });

  test("closing the client fails an open stream with closed", async () => {
    const { stream, rpc, events } = await download(false);
    await rpc.close();
    expect([(await outcome(collect(stream))).code, events.gap]).toEqual(["closed", []]);
  });
});
