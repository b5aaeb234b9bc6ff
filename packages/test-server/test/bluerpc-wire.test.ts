import { once } from "node:events";
import { octetStream } from "@tidewire/bluerpc-client";
import { startTestServer } from "@tidewire/test-server";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import WebSocket from "ws";
import {
  BAD_FRAMES,
  collect,
  decode,
  encode,
  endless,
  errorRef,
  ExtData,
  hex,
  mailbox,
  streamIdOf,
  streamRef,
  toFrame,
  toHex,
} from "../../bluerpc-client/test/support/frames.js";

const hang = () => new Promise(() => {});
const errorOf = ([type, , error]) => (type === 3 ? decode(error.data) : undefined);

/** A bare WebSocket on a new server. */
async function connect(bluerpc = {}, { server: serverOptions, ...socketOptions } = {}) {
  const server = await startTestServer({
    ...serverOptions,
    bluerpc: { ...bluerpc, methods: { hang, ...bluerpc.methods } },
  });
  onTestFinished(server.close);
  const socket = new WebSocket(`${server.urls.bluerpc}?user=a`, socketOptions);
  const box = mailbox();
  const pings = [];
  socket.on("message", (data, isBinary) => box.put(isBinary ? Uint8Array.from(data) : undefined));
  socket.on("ping", (payload) => pings.push([...payload]));
  const closed = once(socket, "close").then(([code]) => code);
  const [[{ socket: tcp }]] = await Promise.all([once(socket, "upgrade"), once(socket, "open")]);
  const send = (...messages) => messages.forEach((message) => socket.send(toFrame(message)));
  /** All that the server sends in reply, found by waiting for two answers that must come after it. */
  async function exchange(...messages) {
    const replies = [];
    send(...messages);
    for (let round = 0; round < 2; round++) {
      send([0, 9999, "echo", null]);
      for (let reply; (reply = await box.next())[1] !== 9999;) replies.push(reply);
    }
    return replies;
  }
  return { ...box, server, socket, tcp, pings, closed, send, exchange };
}

describe("calls", () => {
  test.each([
    ["94 00 07 a46563686f 92c3a161", "93 02 07 92c3a161"],
    ["94 00 ff a46563686f c0", "93 02 ff c0"],
    ["94 00 cf0000010000000000 a46563686f c0", "93 02 cf0000010000000000 c0"],
    ["94 00 cfffffffffffffffff a46563686f c0", "93 02 cfffffffffffffffff c0"],
    ["95 00 01 a46563686f 05 d40900", "93 02 01 05"],
  ])("%s is answered with %s", async (request, response) => {
    const { send, nextFrame } = await connect();
    send(hex(request));
    expect(toHex(await nextFrame())).toBe(toHex(hex(response)));
  });

  test.each([
    ...BAD_FRAMES,
    ["a result", [2, 1, null], 1008],
    ["a failure", [3, 1, errorRef({ message: "" })], 1008],
    ["a method that is no String", [0, 1, hex("61"), null], 1008],
    ["a timestamp", [0, 1, "echo", new ExtData(-1, hex("00000000"))], 1008],
    ["an open Request ID", [0, 5, "echo", null], 1008],
    ["an open Stream ID", [1, "echo", streamRef(1)], 1008],
    ["a Stream within Stream Data", [5, 1, encode(streamRef(2))], 1008],
  ])("%s closes the connection", async (_, frame, code) => {
    const { send, closed } = await connect();
    send([0, 5, "hang", streamRef(1)], frame);
    expect(await closed).toBe(code);
  });

  test("notifications, unknown types and messages about unknown ids get no reply", async () => {
    const seen = [];
    const note = (param, { isNotification, connection }) =>
      seen.push([param, isNotification, connection.url.search]);
    const { exchange } = await connect({ methods: { note } });
    const ignored = [
      [1, "absent", null],
      [11],
      [4, 1],
      [5, 1, hex("c1")],
      [6, 1],
      [7, 1, errorRef({ message: "" })],
      [8, 1],
      [9, 1, 1],
    ];
    expect([await exchange([1, "note", 1], ...ignored), seen]).toEqual([[], [[1, true, "?user=a"]]]);
  });

  test("failures carry their keys, and whatever goes wrong there is an answer", async () => {
    const methods = {
      keyed: () => Promise.reject(Object.assign(new Error("No"), { status: 403 })),
      text: () => Promise.reject("plain"),
      date: () => ({ at: new Date() }),
      odd: () => Promise.reject(Object.assign(new Error("No"), { at: new Date() })),
      huge: () => new Uint8Array(131_200),
    };
    const { exchange } = await connect({ methods }, { server: { maxMessageBytes: 1 } });
    const failures = [];
    for (const name of [...Object.keys(methods), "Echo", "constructor"]) {
      failures.push(...(await exchange([0, 1, name, null])).map(errorOf));
    }
    expect(failures).toEqual([
      { message: "No", status: 403 },
      { message: "plain" },
      { message: expect.stringContaining("Cannot send result.at"), code: "invalid-argument" },
      { message: expect.stringContaining("No: Cannot send error.at"), code: "invalid-argument" },
      { message: expect.stringContaining("maxMessageBytes"), code: "limit" },
      { message: "Method not found: Echo", code: "method-not-found" },
      { message: "Method not found: constructor", code: "method-not-found" },
    ]);
  });

  test("unknownMethod replaces the default failure", async () => {
    const { exchange } = await connect({ unknownMethod: (name, param) => [name, param] });
    expect(await exchange([0, 1, "a", 2])).toEqual([[2, 1, ["a", 2]]]);
  });

  test("a Cancellation aborts the method, frees its id and drops its result", async () => {
    const source = endless(1);
    const wait = (_, { signal }) => once(signal, "abort").then(() => source);
    const { exchange } = await connect({ methods: { wait } });
    expect(await exchange([0, 1, "wait", null], [4, 1], [0, 1, "echo", "new"])).toEqual([[2, 1, "new"]]);
    expect(source.cancelled).toBe(true);
  });

  test("the end of the connection aborts methods and fails streams", async () => {
    const source = endless(1);
    let signal, reading;
    const read = (stream, context) => ((signal = context.signal), (reading = collect(stream)));
    const { exchange, socket } = await connect({ methods: { read, source: () => source } });
    await exchange([1, "read", streamRef(1)], [0, 1, "source", null]);
    socket.terminate();
    await expect(reading).rejects.toMatchObject({ code: "closed" });
    expect([signal.aborted, source.cancelled]).toEqual([true, true]);
  });
});

describe("streams", () => {
  test("those in ignored messages are cancelled, and unused ones after the answer", async () => {
    const { exchange } = await connect({ methods: { skip: () => null } });
    expect(await exchange([12, [streamRef(1)]], [1, "absent", streamRef(2)])).toEqual([
      [8, 1],
      [8, 2],
    ]);
    expect(await exchange([0, 1, "absent", streamRef(3)])).toEqual([
      [3, 1, expect.anything()],
      [8, 3],
    ]);
    expect(await exchange([0, 2, "skip", streamRef(4)])).toEqual([
      [9, 4, 2 ** 20],
      [2, 2, null],
      [8, 4],
    ]);
  });

  test("a result's stream may start on the parameter's late", async () => {
    async function* late(input) {
      yield "first";
      yield* input;
    }
    const { exchange } = await connect({ methods: { late } });
    await exchange([0, 1, "late", streamRef(1)]);
    const replies = await exchange([5, 1, encode(null)], [6, 1], [9, 1, 100]);
    expect(replies).toEqual([
      [5, 1, encode("first")],
      [5, 1, hex("c0")],
      [6, 1],
    ]);
  });

  test("data waits for credit and stops at a Stream Cancellation, which aborts the method", async () => {
    let signal;
    const tens = (_, context) => ((signal = context.signal), octetStream(endless(new Uint8Array(10))));
    const { exchange } = await connect({ methods: { tens } });
    const [[, , ref], ...early] = await exchange([0, 1, "tens", null]);
    expect([toHex(ref.data), early]).toEqual(["0000000101000000", []]);
    const counts = [];
    for (const credit of [0, 1, 9, -5, 5, 21]) counts.push((await exchange([9, 1, credit])).length);
    expect([counts, signal.aborted]).toEqual([[0, 1, 0, 0, 0, 3], false]);
    expect([await exchange([8, 1], [9, 1, 100]), signal.aborted]).toEqual([[], true]);
    expect(streamIdOf((await exchange([0, 2, "tens", null]))[0][2])).toBe(2);
  });

  test("an endless stream under a Nil signal does not starve calls", async () => {
    const { send, next } = await connect();
    send([0, 1, "ticker", { intervalMs: 0 }], [9, 1, null]);
    while ((await next())[0] !== 5);
    send([0, 2, "echo", "through"]);
    let reply;
    while ((reply = await next())[0] === 5);
    expect(reply).toEqual([2, 2, "through"]);
  });
});

describe("limits", () => {
  test.each([true, false])(
    "131,200 bytes always pass and one more closes with 1009 (deflate: %s)",
    async (perMessageDeflate) => {
      const { exchange, send, closed } = await connect(
        {},
        { server: { maxMessageBytes: 1 }, perMessageDeflate },
      );
      expect(encode([11, new Uint8Array(131_193)])).toHaveLength(131_200);
      expect(await exchange([11, new Uint8Array(131_193)])).toEqual([]);
      send([11, new Uint8Array(131_194)]);
      expect(await closed).toBe(1009);
    },
  );

  test("large messages are deflated, but not small ones or Octet Streams", async () => {
    const { exchange, tcp } = await connect();
    const bytesFor = async (...messages) => {
      const before = tcp.bytesRead;
      await exchange(...messages);
      return tcp.bytesRead - before;
    };
    expect(await bytesFor([0, 1, "echo", "a".repeat(9000)])).toBeLessThan(500);
    expect(await bytesFor([0, 2, "echo", "a".repeat(8000)])).toBeGreaterThan(8000);
    expect(await bytesFor([0, 3, "download", { bytes: 50_000 }], [9, 1, null])).toBeGreaterThan(50_000);
  });

  test("calls past maxCalls fail, and notifications count", async () => {
    const { send, next } = await connect({ maxCalls: 2 });
    send([1, "hang", null], [0, 1, "echo", 1], [0, 2, "hang", null], [0, 3, "echo", 1]);
    expect([await next(), errorOf(await next()).code]).toEqual([[2, 1, 1], "limit"]);
  });

  test("maxHeldBytes fails the stream or call that would pass it", async () => {
    const { exchange } = await connect({ maxHeldBytes: 25_000 });
    const data = new Uint8Array(10_000);
    await exchange([0, 1, "hang", streamRef(1, true)]);
    expect(await exchange([5, 1, data], [5, 1, data])).toEqual([]);
    expect(errorOf((await exchange([0, 2, "echo", data]))[0]).code).toBe("limit");
    expect(await exchange([5, 1, data])).toEqual([[8, 1]]);
    expect(await exchange([0, 3, "echo", data])).toEqual([[2, 3, data]]);
  });

  test("a client that does not read is not read from until it does", async () => {
    let runs = 0;
    const big = () => (runs++, new Uint8Array(1 << 20));
    const { socket, send, next } = await connect({
      methods: { big },
      compression: false,
      heartbeatIntervalMs: 10_000,
    });
    socket.pause();
    for (let id = 0; id < 64; id++) send([0, id, "big", new Uint8Array(1 << 20)]);
    await expect.poll(() => runs).toBeGreaterThan(4);
    expect(runs).toBeLessThan(64);
    socket.resume();
    for (let id = 0; id < 64; id++) expect((await next())[1]).toBe(id);
  });

  test.each([{ heartbeatIntervalMs: 10_001 }, { heartbeatTries: 257 }, { methods: { a: 1 } }])(
    "the option %o is refused",
    (bluerpc) => expect(startTestServer({ bluerpc })).rejects.toThrow(Object.keys(bluerpc)[0]),
  );
});

describe("heartbeats", () => {
  async function withClock(options) {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    onTestFinished(() => void vi.useRealTimers());
    const client = await connect({}, options);
    /** Resolves once the server has read all that was sent. */
    const sync = () => (client.socket.ping(), once(client.socket, "pong"));
    const beat = async () => {
      vi.advanceTimersByTime(3000);
      const [payload] = await once(client.socket, "ping");
      return payload[0];
    };
    return { ...client, sync, beat };
  }

  test("an idle client gets 2, 1, 0 and then 1001, whatever else it sends", async () => {
    const { beat, sync, send, pings, closed } = await withClock();
    for (let count = 0; count < 3; count++) {
      await beat();
      send([11]);
      await sync();
    }
    vi.advanceTimersByTime(2999);
    await sync();
    vi.advanceTimersByTime(1);
    expect([await closed, pings]).toEqual([1001, [[2], [1], [0]]]);
  });

  test.each([[[0, 1, "echo", null]], [[1, "absent", null]]])("%j restarts the countdown", async (message) => {
    const { beat, sync, send } = await withClock();
    await beat();
    send(message);
    await sync();
    expect([await beat(), await beat()]).toEqual([2, 1]);
  });

  test.each([
    ["a call", [0, 1, "hang", null]],
    ["a sent stream", [0, 1, "download", null]],
    ["a received stream", [1, "hang", streamRef(1)]],
  ])("while %s is open, pongs, pings and messages count as life", async (_, opening) => {
    const { beat, send, socket, next } = await withClock({ autoPong: false });
    // An ignored message with a Stream shows that the server has read up to it, but is a sign of life itself.
    const viaMessage = async () => {
      send([11, streamRef(9)]);
      while ((await next())[0] !== 8);
    };
    send(opening);
    await viaMessage();
    expect([await beat(), await beat()]).toEqual([2, 1]);
    await viaMessage();
    expect(await beat()).toBe(2);
    socket.ping();
    await once(socket, "pong");
    expect(await beat()).toBe(2);
    const handled = vi.spyOn(WebSocket.prototype, "emit");
    socket.pong();
    while (!handled.mock.calls.some(([name]) => name === "pong")) await new Promise(setImmediate);
    expect(await beat()).toBe(2);
  });
});
