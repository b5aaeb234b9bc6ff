import { setMaxListeners } from "node:events";
import { objectStream } from "@tidewire/bluerpc-client";
import { describe, expect, test, vi } from "vitest";
import { fakePage } from "../../transport/test/support/fake-socket.js";
import { collect, encode, endless, errorRef, streamIdOf, streamRef } from "./support/frames.js";
import { openClient, outcome, settle } from "./support/scripted-server.js";

const DRAINING = 0x74696465;
const UNAVAILABLE = errorRef({ message: "The server is shutting down", code: "unavailable" });
const methodsOf = (socket) => socket.rest().map((message) => message.at(-2));

/** Says that the server is draining, and has taken the first `count` of the socket's messages. */
function drain(socket, count = socket.sent.length) {
  socket.reply([DRAINING, socket.sent.slice(0, count).reduce((bytes, { length }) => bytes + length, 0)]);
}

/** A client that is reading stream 7, which keeps its first socket in use. */
async function streamingClient(options) {
  const scripted = await openClient(options);
  const items = outcome(collect((await scripted.answered(streamRef(7))).value));
  await scripted.sent();
  return { ...scripted, items, taken: scripted.server.sent.length };
}

describe("calls that a draining server did not take", () => {
  test("go to the next connection at once and in order, while the old one finishes its work", async () => {
    const { rpc, server, sockets, events, items, taken } = await streamingClient();
    const calls = [rpc.call("running"), rpc.call("a", 1), rpc.call("b", 2, { idempotent: true })];
    drain(server, taken + 1);
    calls.push(rpc.call("c", 3));
    server.reply([3, 3, UNAVAILABLE]);
    await settle();
    expect(sockets[1].rest()).toEqual([
      [0, 3, "a", 1],
      [0, 4, "b", 2],
      [0, 5, "c", 3],
    ]);
    for (const id of [3, 4, 5]) sockets[1].reply([2, id, "new"]);
    server.reply([2, 2, "old"]);
    server.reply([5, 7, encode("last")]);
    server.reply([6, 7]);
    server.drop(1001);
    expect([await Promise.all(calls), await items]).toEqual([["old", "new", "new", "new"], ["last"]]);
    expect(events).toEqual({ state: ["connecting", "open", "reconnecting", "open"], gap: [], error: [] });
  });

  test("are unreachable, never remote, if no other node takes them, and the tries slow down", async () => {
    vi.spyOn(Math, "random").mockReturnValue(0.5);
    const { rpc, server, sockets } = await openClient();
    const call = outcome(rpc.call("a"));
    sockets.push = (socket) => ((socket.accept = socket.drop), Array.prototype.push.call(sockets, socket));
    drain(server, 0);
    await settle(30_000);
    expect([(await call).code, sockets.length]).toEqual(["unreachable", 7]);
  });

  test("are sent four times at most, with backoff after the second", async () => {
    vi.spyOn(Math, "random").mockReturnValue(0.5);
    const { rpc, sockets } = await openClient();
    const call = outcome(rpc.call("a"));
    const counts = [];
    for (const waitMs of [0, 499, 1, 999, 1]) {
      if (waitMs !== 1) drain(sockets.at(-1), 0);
      await settle(waitMs);
      counts.push(sockets.length);
    }
    drain(sockets.at(-1), 0);
    expect(counts).toEqual([2, 2, 3, 3, 4]);
    expect(await call).toMatchObject({ code: "unreachable", message: expect.stringContaining("not run") });
  });

  test("reject as not run if they upload, with the source cancelled and no gap", async () => {
    const { rpc, server, events } = await openClient();
    const source = endless(1);
    const call = outcome(rpc.call("store", source));
    drain(server, 0);
    server.drop(1001);
    expect(await call).toMatchObject({ code: "unreachable", message: expect.stringContaining("not run") });
    expect([source.cancelled, events.gap, events.error]).toEqual([true, [], []]);
  });

  test("stay in doubt if an earlier connection had cut them off", async () => {
    const { rpc, server, sockets } = await openClient({ backoff: { maxMs: 1 } });
    const call = outcome(rpc.call("a", null, { idempotent: true }));
    server.drop();
    await settle(1);
    sockets.push = (socket) => ((socket.accept = () => {}), Array.prototype.push.call(sockets, socket));
    drain(sockets[1], 0);
    await settle(30_000);
    expect((await call).code).toBe("outcome-unknown");
  });

  test.each([
    [0, "pending"],
    [1, "unreachable"],
  ])("are kept up to 16 MiB: %i bytes more is %s", async (extra, expected) => {
    const { rpc, server } = await openClient();
    // A message has 10 bytes beside its Binary.
    const call = (bytes) => outcome(rpc.call("a", new Uint8Array(bytes - 10)));
    const first = call(2 ** 23);
    server.reply([2, 1, null]);
    await first;
    const calls = [call(2 ** 23), call(2 ** 23 + extra)];
    drain(server, 1);
    const codes = calls.map((each) =>
      Promise.race([each.then(({ code }) => code), settle().then(() => "pending")]),
    );
    expect(await Promise.all(codes)).toEqual(["pending", expected]);
  });

  test("find room that a running call gave up when a later one was answered", async () => {
    const { rpc, server, sockets } = await openClient();
    const large = () => outcome(rpc.call("a", new Uint8Array(2 ** 23)));
    void large();
    await Promise.all([rpc.call("b"), server.reply([2, 2, null])]);
    void large();
    drain(server, 2);
    await settle();
    expect(sockets[1].rest().map(([, id]) => id)).toEqual([3]);
  });

  test("are not sent again once they were cancelled", async () => {
    const { rpc, server, sockets } = await openClient();
    const [before, after] = [new AbortController(), new AbortController()];
    for (const { signal } of [before, after]) outcome(rpc.call("cancelled", null, { signal }));
    outcome(rpc.call("wanted"));
    before.abort();
    drain(server, 0);
    after.abort();
    await settle();
    expect(methodsOf(sockets[1])).toEqual(["wanted"]);
  });
});

test.each([
  ["a failure with the code unavailable", []],
  ["another unknown message", [[11, 0]]],
  ["a notice with no count", [[DRAINING], [DRAINING, "0"], [DRAINING, 0.5]]],
])("%s turns nothing back", async (_, messages) => {
  const { rpc, server, sockets } = await openClient();
  const call = outcome(rpc.call("a", null, { idempotent: true }));
  for (const message of [...messages, [3, 1, UNAVAILABLE]]) server.reply(message);
  expect(await call).toMatchObject({ code: "remote", data: { code: "unavailable" } });
  expect([rpc.state, sockets.length]).toEqual(["open", 1]);
});

describe("notifications", () => {
  test.each([
    [2, []],
    [1, [{ reason: "connection-lost", notifications: 1, streams: 0 }]],
  ])("are never repeated, and a gap unless the last notice covers them (%i of 2)", async (count, gaps) => {
    const { rpc, server, sockets, events } = await openClient();
    await Promise.all([rpc.notify("a"), rpc.notify("b")]);
    drain(server, 0);
    drain(server, count);
    server.drop(1001);
    await settle();
    expect([events.gap, rpc.state, sockets.length]).toEqual([gaps, "idle", 1]);
  });

  test("wait behind the calls that were turned back", async () => {
    const { rpc, server, sockets } = await openClient();
    outcome(rpc.call("a"));
    drain(server, 0);
    await rpc.notify("b");
    expect(methodsOf(sockets[1])).toEqual(["a", "b"]);
  });
});

describe("the old connection", () => {
  test("needs no successor until there is something to send", async () => {
    const { rpc, server, sockets } = await streamingClient();
    drain(server);
    await settle(5000);
    expect([rpc.state, sockets.length, server.closedWith]).toEqual(["idle", 1, undefined]);
    outcome(rpc.call("a"));
    await settle();
    expect([methodsOf(server), methodsOf(sockets[1])]).toEqual([[], ["a"]]);
  });

  test("carries the cancellations of its own calls", async () => {
    const { rpc, server, sockets, sent } = await openClient();
    const controller = new AbortController();
    const calls = [{ signal: controller.signal }, { timeoutMs: 100 }].map((options) =>
      outcome(rpc.call("a", null, options)),
    );
    await sent();
    drain(server);
    await rpc.connect();
    controller.abort("stop");
    expect([await sent(100), sockets[1].rest()]).toEqual([
      [
        [4, 1],
        [4, 2],
      ],
      [],
    ]);
    expect(await Promise.all(calls)).toMatchObject(["stop", { code: "timeout" }]);
  });

  test.each([true, false])("when cut, is reported and spares the new one (open: %s)", async (isOpen) => {
    const { rpc, server, sockets, events, items } = await streamingClient();
    const calls = [outcome(rpc.call("once")), rpc.call("again", null, { idempotent: true })];
    drain(server);
    if (isOpen) await rpc.connect();
    server.drop(1001);
    await settle();
    expect(methodsOf(sockets[1])).toEqual(["again"]);
    sockets[1].reply([2, 3, "done"]);
    const lost = { code: "outcome-unknown" };
    expect(await Promise.all([...calls, items])).toMatchObject([lost, "done", lost]);
    expect([events.gap, rpc.state, sockets.length]).toMatchObject([[{ streams: 1 }], "open", 2]);
  });

  test.each([
    ["silence", () => settle(25_000)],
    ["reconnect()", ({ rpc }) => rpc.reconnect()],
    ["a frozen page", (_, page) => page.fire("freeze")],
    ["a dead network", (_, page) => (page.fire("online"), settle(10_000))],
    [
      "four later drains",
      async ({ rpc, sockets, server }) => {
        for (let count = 0; count < 4; count++) {
          expect(server.closedWith).toBeUndefined();
          await rpc.connect();
          drain(sockets.at(-1));
        }
      },
    ],
  ])("is ended by %s, with a gap", async (_, end) => {
    const page = fakePage();
    setMaxListeners(20, page.document);
    const scripted = await streamingClient();
    drain(scripted.server);
    await end(scripted, page);
    expect(scripted.events.gap).toMatchObject([{ streams: 1 }]);
    expect(scripted.server.closedWith).toBeDefined();
    await scripted.rpc.close();
    expect(page.listeners.size).toBe(0);
  });
});

describe("close", () => {
  test("ends both connections, at once if there is nothing to finish", async () => {
    const { rpc, server, sockets, events, items } = await streamingClient();
    drain(server);
    await rpc.connect();
    await rpc.close();
    expect([sockets.map(({ closedWith }) => closedWith), (await items).code]).toEqual([
      [1000, 1000],
      "closed",
    ]);
    expect([events.gap, vi.getTimerCount()]).toEqual([[], 0]);
  });

  test.each([
    ["finishes", [1], 0, []],
    ["has 2 s", endless(1), 2000, [{ streams: 1 }]],
  ])("waits for an upload on the old one, which %s", async (_, source, waitMs, gaps) => {
    const { rpc, server, sockets, events, sent } = await openClient();
    await rpc.notify("a", objectStream(source));
    const [[, , stream]] = await sent();
    drain(server);
    let isClosed = false;
    void rpc.close().then(() => (isClosed = true));
    server.reply([9, streamIdOf(stream), 5]);
    const probe = (await sent()).find(([type]) => type === 0);
    expect(isClosed).toBe(false);
    if (probe) server.reply([2, probe[1], null]);
    await settle(waitMs);
    expect([isClosed, server.closedWith, sockets.length, events.gap]).toMatchObject([true, 1000, 1, gaps]);
  });

  test("takes a call that is turned back meanwhile to another node", async () => {
    const { rpc, server, sockets } = await openClient();
    const done = Promise.all([rpc.call("taken"), rpc.call("a"), rpc.close()]);
    await settle();
    drain(server, 1);
    await settle(250);
    expect(methodsOf(sockets[1])).toEqual(["a"]);
    sockets[1].reply([2, 2, "new"]);
    await settle();
    server.reply([2, 1, "old"]);
    expect(await done).toEqual(["old", "new", undefined]);
    expect([server.closedWith, sockets[1].closedWith, vi.getTimerCount()]).toEqual([1000, 1000, 0]);
  });
});
