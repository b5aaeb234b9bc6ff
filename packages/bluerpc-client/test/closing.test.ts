import { objectStream } from "@tidewire/bluerpc-client";
import { describe, expect, test, vi } from "vitest";
import { endless, errorRef, streamIdOf, streamRef } from "./support/frames.js";
import { openClient, outcome, scriptedClient, settle } from "./support/scripted-server.js";

const typesOf = (messages) => messages.map(([type]) => type);

describe("close", () => {
  test.each(["idle", "connecting", "in backoff", "open", "full"])(
    "finishes what is queued when %s",
    async (state) => {
      const { rpc, sockets, events } = scriptedClient({ backoff: { baseMs: 1e9, maxMs: 1e9 } });
      if (state !== "idle") void rpc.connect();
      if (state !== "idle" && state !== "connecting") await settle();
      if (state === "in backoff") sockets[0].drop();
      if (state === "full") sockets[0].bufferedAmount = 2 ** 21;
      const operations = Promise.all([rpc.notify("a"), rpc.call("b"), rpc.close()].map(outcome));
      await settle(1);
      const server = sockets.at(-1);
      server.bufferedAmount = 0;
      await settle(100);
      expect(server.rest()).toEqual([
        [1, "a", null],
        [0, 1, "b", null],
      ]);
      server.reply([2, 1, "done"]);
      expect(await operations).toEqual([undefined, "done", undefined]);
      expect([server.closedWith, events.gap, vi.getTimerCount()]).toEqual([1000, [], 0]);
    },
  );

  test.each(["notify", "call"])("lets the upload of %s() finish, and waits for proof", async (kind) => {
    const { rpc, server, sent, events } = await openClient();
    outcome(rpc[kind]("a", objectStream([1, 2])));
    void rpc.close();
    const [message] = await sent(500);
    server.reply([9, streamIdOf(message.at(-1)), null]);
    const rest = await sent();
    expect([typesOf(rest), server.closedWith]).toEqual([[5, 5, 6, 0], undefined]);
    server.reply([2, rest.at(-1)[1], null]);
    await settle();
    expect(server.closedWith).toBe(kind === "call" ? undefined : 1000);
    server.reply([2, 1, null]);
    await settle();
    expect([server.closedWith, events.gap]).toEqual([1000, []]);
  });

  test("gives an endless upload 2 s", async () => {
    const { rpc, server, events } = await openClient();
    await rpc.notify("a", endless(1));
    void rpc.close();
    await settle(1999);
    expect(server.closedWith).toBeUndefined();
    await settle(1);
    expect([server.closedWith, events.gap]).toMatchObject([1000, [{ streams: 1 }]]);
  });

  test("does not wait for a call that had gone out whole earlier", async () => {
    const { rpc } = await openClient();
    const call = outcome(rpc.call("slow"));
    await settle();
    await rpc.close();
    expect((await call).code).toBe("outcome-unknown");
  });

  test("a page that is leaving keeps its idle connection, and does not wait for room", async () => {
    const { rpc, server, sent } = await openClient();
    await settle(6000);
    server.bufferedAmount = 2 ** 21;
    vi.stubGlobal("event", { type: "pagehide" });
    outcome(rpc.notify("bye"));
    void rpc.close();
    expect((await sent())[0]).toEqual([1, "bye", null]);
  });
});

describe("what has no proof", () => {
  test("a notification whose socket dies before it has left rejects", async () => {
    const { rpc, server } = await openClient();
    server.bufferedAmount = 5;
    const notified = outcome(rpc.notify("a"));
    await settle(100);
    server.drop();
    expect(await notified).toMatchObject({ code: "outcome-unknown" });
  });

  test.each([
    [false, [{ reason: "connection-lost", notifications: 0, streams: 1 }]],
    [true, []],
  ])("an upload's own answer does not prove its end, and a later one does (%s)", async (isProven, gaps) => {
    const { rpc, server, sent, events } = await openClient();
    const call = rpc.call("a", objectStream([1]));
    server.reply([9, 2, null]);
    const [, probeId] = (await sent()).at(-1);
    server.reply([2, 1, "accepted"]);
    await call;
    if (isProven) server.reply([3, probeId, errorRef({ message: "No such method" })]);
    server.drop();
    expect(events.gap).toEqual(gaps);
  });

  test("an unproven tail is probed for, and keeps an idle connection from being replaced", async () => {
    const { rpc, server, sockets, answered, sent } = await openClient({ maxIdleMs: 10 });
    await answered(null, objectStream([1]));
    server.reply([9, 2, null]);
    expect(typesOf(await sent(999))).toEqual([5, 6]);
    outcome(rpc.call("next"));
    expect([(await sent(1)).map((message) => message[2]), sockets.length]).toEqual([
      ["next", "tidewire.probe"],
      1,
    ]);
  });

  test.each([
    ["after the answer", ["answer", "fail"], 1],
    ["before a result", ["fail", "answer"], 1],
    ["before the call does", ["fail", "refuse"], 0],
  ])("a source that fails %s is an error unless the promise says so", async (_, steps, count) => {
    const { rpc, server, events } = await openClient();
    let source;
    outcome(rpc.call("a", new ReadableStream({ start: (controller) => void (source = controller) })));
    const actions = {
      fail: () => source.error(new Error("Oh")),
      answer: () => server.reply([2, 1, null]),
      refuse: () => server.reply([3, 1, errorRef({ message: "Oh" })]),
    };
    for (const step of steps) await (actions[step](), settle());
    expect(events.error).toMatchObject(Array(count).fill({ message: "A stream failed: Oh" }));
  });

  test("a server that closes over a notification is reported", async () => {
    const { rpc, server, events } = await openClient();
    await rpc.notify("a");
    server.drop(1009);
    expect(events.error).toMatchObject([{ code: "limit", cause: { status: 1009 } }]);
  });

  test("a stream in a probe's answer is cancelled", async () => {
    const { server, sent } = await openClient();
    await sent(15_000);
    server.reply([2, 1, streamRef(7)]);
    expect(await sent()).toEqual([[8, 7]]);
  });
});
