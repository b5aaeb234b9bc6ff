import { getEventListeners } from "node:events";
import { BlueRpcClient, RemoteError } from "@tidewire/bluerpc-client";
import { describe, expect, test, vi } from "vitest";
import { fakePage } from "../../transport/test/support/fake-socket.js";
import { BAD_FRAMES, endless, errorRef, ExtData, hex, streamRef, toHex } from "./support/frames.js";
import { openClient, outcome, scriptedClient, settle } from "./support/scripted-server.js";

describe("calls", () => {
  test("requests and notifications are binary frames of exactly the specified elements", async () => {
    const { rpc, server } = await openClient();
    const call = rpc.call("add", [1, 2]);
    await rpc.notify("log");
    expect(server.sent.map(toHex)).toEqual(["940001a3616464920102", "9301a36c6f67c0"]);
    server.receive(hex("93 02 01 03"));
    expect(await call).toBe(3);
  });

  test("ids are never reused, answers may come in any order, and a second answer is ignored", async () => {
    const { rpc, server, answered, sent } = await openClient();
    await answered(null);
    const calls = Promise.all([rpc.call("a"), rpc.call("b")]);
    expect((await sent()).map(([, id]) => id)).toEqual([2, 3]);
    for (const message of [
      [2, 3n, "b"],
      [2, 3, "again"],
      [2, 99, "unasked"],
      [2, 2, "a"],
    ])
      server.reply(message);
    expect([await calls, rpc.state]).toEqual([["a", "b"], "open"]);
  });

  test("a failure is a RemoteError whose keys cannot override its own", async () => {
    const { rpc, server } = await openClient();
    const call = outcome(rpc.call("a"));
    server.reply([3, 1, errorRef({ message: "No", code: 404, name: "x" })]);
    expect(await call).toBeInstanceOf(RemoteError);
    expect(await call).toMatchObject({ code: "remote", message: "No", data: { code: 404, name: "x" } });
  });

  test("an abort sends one Cancellation, and none after the answer", async () => {
    const { rpc, server, sent } = await openClient();
    const controller = new AbortController();
    const calls = [1, 2].map(() => outcome(rpc.call("a", null, { signal: controller.signal })));
    await sent();
    server.reply([2, 1, "done"]);
    controller.abort("why");
    expect([await Promise.all(calls), await sent()]).toEqual([["done", "why"], [[4, 2]]]);
    expect(getEventListeners(controller.signal, "abort")).toEqual([]);
  });

  test("a deadline cancels the call", async () => {
    const { rpc, sent } = await openClient();
    const call = outcome(rpc.call("a", null, { timeoutMs: 100 }));
    expect(await sent(99)).toHaveLength(1);
    expect([await sent(1), (await call).code]).toEqual([[[4, 1]], "timeout"]);
  });

  test("bad arguments reject, connect nothing and leave streams untouched", async () => {
    const { rpc, sockets } = scriptedClient();
    const stream = new ReadableStream();
    const throwing = Object.defineProperty({}, "a", { enumerable: true, get: () => JSON.parse("") });
    for (const call of [rpc.call(1), rpc.notify("a", [stream, new Date()]), rpc.call("a", throwing)]) {
      expect(await outcome(call)).toMatchObject({ code: "invalid-argument" });
    }
    expect(await outcome(rpc.call("a", stream, { signal: AbortSignal.abort("early") }))).toBe("early");
    expect([sockets.length, stream.locked]).toEqual([0, false]);
  });

  test.each([{ maxStreams: 0 }, { streamWindowBytes: 0.5 }, { maxIdleMs: -1 }, { maxMessageBytes: 0 }])(
    "the option %o is refused",
    (options) => expect(() => new BlueRpcClient("ws://127.0.0.1", options)).toThrow(Object.keys(options)[0]),
  );

  test("a waiting call holds its value as it was, and an aborted one is never sent", async () => {
    const { rpc, sockets } = scriptedClient();
    const controller = new AbortController();
    const source = endless(1);
    const value = { n: 1 };
    outcome(rpc.call("dropped", source, { signal: controller.signal }));
    outcome(rpc.call("kept", value));
    value.n = 2;
    controller.abort();
    await settle();
    expect([sockets[0].rest().map((message) => message.slice(2)), source.cancelled]).toEqual([
      [["kept", { n: 1 }]],
      true,
    ]);
  });

  test("calls wait, in order and bounded, while the socket is full", async () => {
    const { rpc, server, sent } = await openClient({ queue: { maxCount: 2 } });
    server.bufferedAmount = 2 ** 20 + 1;
    const calls = ["a", "b", "c"].map((name) => outcome(rpc.call(name)));
    expect([await sent(100), (await calls[2]).code]).toEqual([[], "limit"]);
    server.bufferedAmount = 0;
    expect((await sent(100)).map((message) => message[2])).toEqual(["a", "b"]);
  });
});

describe("framing", () => {
  test.each([
    ...BAD_FRAMES,
    ["a Request", [0, 1, "a", null], 1008],
    ["a Notification", [1, "a", null], 1008],
    ["a Cancellation", [4, 1], 1008],
    ["a failure without an Error", [3, 1, "no"], 1008],
    ["an unknown extension", [2, 1, new ExtData(2, hex("00"))], 1008],
  ])("%s closes the socket with a code that browsers allow", async (_, frame, code) => {
    const { rpc, server, events } = await openClient();
    const call = outcome(rpc.call("a"));
    server.reply(frame);
    expect([server.closedWith, (await call).code]).toEqual([code + 3000, "outcome-unknown"]);
    expect(events.error).toMatchObject([{ code: code === 1009 ? "limit" : "protocol" }]);
  });

  test("extra elements and unknown types are ignored, and their streams cancelled", async () => {
    const { rpc, server, sent } = await openClient();
    const call = rpc.call("a");
    await sent();
    server.reply([11, { a: streamRef(1) }, new ExtData(9, hex("00"))]);
    server.reply([2, 77, [streamRef(2), streamRef(2)]]);
    server.reply([3, 78, errorRef({ message: "", stream: streamRef(3) })]);
    server.reply([2, 1, "fine", streamRef(4)]);
    expect([await call, await sent()]).toEqual(["fine", [1, 2, 3, 4].map((id) => [8, id])]);
  });

  test("131,200 bytes pass under any limit, and one more does not, in either direction", async () => {
    const { rpc, server, answered } = await openClient({ maxMessageBytes: 10 });
    expect((await answered(new Uint8Array(131_192))).value).toHaveLength(131_192);
    expect(await outcome(rpc.notify("a", new Uint8Array(131_192)))).toMatchObject({ code: "limit" });
    await rpc.notify("a", new Uint8Array(131_191));
    server.reply([2, 9, new Uint8Array(131_193)]);
    expect([server.sent.at(-1).length, server.closedWith]).toEqual([131_200, 4009]);
  });
});

describe("connections", () => {
  test("a handshake is given up after 10 s, and the call goes out on the next", async () => {
    const { rpc, sockets } = scriptedClient({}, { accept: false });
    outcome(rpc.call("a"));
    await settle(9999);
    expect(sockets[0].closedWith).toBeUndefined();
    await settle(1001);
    sockets[1].accept();
    await settle();
    expect([sockets[0].closedWith, sockets[1].rest()]).toEqual([4000, [[0, 1, "a", null]]]);
  });

  test("a call that was never sent is unreachable", async () => {
    const { rpc } = scriptedClient({ queue: { maxAgeMs: 500 } }, { accept: false });
    const call = outcome(rpc.call("a"));
    await settle(500);
    expect((await call).code).toBe("unreachable");
  });

  test.each([1006, 1001])(
    "after close code %i only idempotent calls without streams are resent",
    async (code) => {
      const { rpc, server, sockets } = await openClient();
      const plain = outcome(rpc.call("plain"));
      const safe = rpc.call("safe", 1, { idempotent: true });
      const upload = outcome(rpc.call("upload", endless(1), { idempotent: true }));
      server.drop(code);
      await settle(1000);
      expect(sockets[1].rest()).toEqual([[0, 2, "safe", 1]]);
      sockets[1].reply([2, 2, "ok"]);
      expect([(await plain).code, await safe, (await upload).code]).toEqual([
        "outcome-unknown",
        "ok",
        "outcome-unknown",
      ]);
    },
  );

  test("an idempotent call is sent four times at most, and once if the server objects to it", async () => {
    const { rpc, sockets } = await openClient({ backoff: { maxMs: 1 } });
    for (const [code, times] of [
      [1006, 4],
      [1009, 1],
    ]) {
      const call = outcome(rpc.call("a", null, { idempotent: true }));
      let sends = 0;
      for (await settle(); sockets.at(-1).rest().length > 0; await settle(1)) {
        sends++;
        sockets.at(-1).drop(code);
      }
      expect([sends, (await call).code]).toEqual([times, "outcome-unknown"]);
    }
  });

  test("a call that was cut off and cannot be resent is not reported as never sent", async () => {
    const { rpc, sockets } = scriptedClient({}, { accept: false });
    const call = outcome(rpc.call("a", null, { idempotent: true }));
    await settle();
    sockets[0].accept();
    await settle();
    sockets[0].drop();
    await settle(30_000);
    expect((await call).code).toBe("outcome-unknown");
  });

  test("an idle close is no error, leaves no timer, and the next call connects", async () => {
    const { rpc, server, sockets, events } = await openClient();
    server.drop(1001);
    expect([vi.getTimerCount(), events]).toEqual([
      0,
      { state: ["connecting", "open", "idle"], gap: [], error: [] },
    ]);
    outcome(rpc.call("a"));
    await settle();
    expect(sockets[1].rest()).toHaveLength(1);
  });

  test("without pings, a call after maxIdleMs takes a new connection unless something is open", async () => {
    const { rpc, server, sockets, answered } = await openClient();
    await settle(5999);
    await answered(streamRef(1));
    await settle(7000);
    server.rest();
    await answered(null);
    expect(sockets).toHaveLength(1);
    server.reply([6, 1]);
    await settle(6000);
    outcome(rpc.call("a"));
    await settle();
    expect([server.closedWith, sockets[1].rest().length]).toEqual([1000, 1]);
  });

  test("a silent server is probed, and replaced only if it does not answer", async () => {
    const { rpc, server, sent } = await openClient();
    const call = outcome(rpc.call("slow"));
    expect((await sent(15_000))[1]).toEqual([0, 2, "tidewire.probe", null]);
    server.reply([3, 2, errorRef({ message: "Method not found" })]);
    await settle(24_999);
    expect(rpc.state).toBe("open");
    await settle(1);
    expect(await call).toMatchObject({ code: "outcome-unknown", cause: { code: "timeout" } });
  });

  test("a change of network sends a probe at once", async () => {
    const page = fakePage();
    const { sent } = await openClient({ probeMethod: "ping" });
    page.fire("offline");
    expect(await sent()).toEqual([[0, 1, "ping", null]]);
  });

  test("notifications count as a gap until a later answer confirms them", async () => {
    const { rpc, server, events, sent } = await openClient();
    await rpc.notify("a");
    const [, [, probeId]] = await sent(1000);
    await rpc.notify("b");
    await rpc.notify("c");
    server.reply([3, probeId, errorRef({ message: "Method not found" })]);
    server.drop();
    expect(events.gap).toEqual([{ reason: "connection-lost", notifications: 2, streams: 0 }]);
  });

  test("close reports a notification that it cannot confirm", async () => {
    const { rpc, events } = await openClient();
    await rpc.notify("a");
    await Promise.all([rpc.close(), settle(2000)]);
    expect(events.gap).toMatchObject([{ notifications: 1 }]);
  });

  test("close settles sent and unsent calls, and leaves nothing running", async () => {
    const { rpc, server } = await openClient();
    const calls = [outcome(rpc.call("sent", null, { idempotent: true, timeoutMs: 9000 }))];
    server.bufferedAmount = 2 ** 21;
    calls.push(outcome(rpc.call("unsent")));
    await Promise.all([rpc.close(), settle(2000)]);
    calls.push(outcome(rpc.call("late")));
    expect((await Promise.all(calls)).map(({ code }) => code)).toEqual([
      "outcome-unknown",
      "closed",
      "closed",
    ]);
    expect([server.closedWith, vi.getTimerCount()]).toEqual([1000, 0]);
  });
});
