import { MbwsClient, UnacknowledgedError } from "@tidewire/mbws-client";
import { describe, expect, test, vi } from "vitest";
import { acksOn, deliver, frameOf, scripted, statuses, tick, track } from "./support/scripted.js";

test("the first send connects, waits for the greeting, and resolves on a cumulative acknowledgement", async () => {
  const { sockets, accept, send } = scripted();
  await tick();
  expect(sockets).toEqual([]);
  const sends = [send("a"), send("b"), send("c")];
  const socket = await accept(null);
  expect([socket.protocols, socket.sent]).toEqual([["MBWS.huawei.com"], ["1 0 0 "]]);
  socket.receive("1 2 c10 ");
  await tick();
  expect(socket.sent.slice(1)).toEqual(["a", "b", "c"].map(frameOf));
  socket.receive([2, 2]);
  socket.receive("2 1 ");
  await tick();
  expect(statuses(sends)).toEqual(["resolved", "resolved", "pending"]);
});

test.each([[{ k: "v" }], [[["k", "v"]]], [new Map([["k", "v"]])]])(
  "properties given as %o go out as pairs, and empty addresses are left out",
  async (properties) => {
    const { client, accept } = scripted({ lengthUnit: "bytes" });
    const socket = await accept();
    track(client.send({ to: ["é", "", "b"], contentType: "a/b", properties, body: "hi" }));
    expect(socket.sent[1]).toBe("3 2 2 é1 b3 a/b1 1 k1 vhi");
  },
);

test("bytes are copied at once and go in a binary frame", async () => {
  const { accept, send } = scripted();
  const body = Uint8Array.of(7, 8);
  send(body);
  body.fill(0);
  expect((await accept()).sent[1]).toEqual(Uint8Array.of(3, 1, 1, 0x71, 0, 0, 7, 8));
});

test.each([
  [undefined, "takes a message"],
  [{ body: "" }, "`to`"],
  [{ to: [1], body: "" }, "`to`"],
  [{ to: "q", body: {} }, "`body`"],
  [{ to: "q", body: "", contentType: 1 }, "`contentType`"],
  [{ to: "q", body: "", properties: { n: 1 } }, "`properties`"],
  [{ to: "q", body: "", properties: ["ab"] }, "`properties`"],
  [{ to: "q", body: "", properties: null }, "`properties`"],
  [{ to: "q", body: "\ud83d" }, "lone surrogate"],
  [{ to: "\ude00", body: "" }, "lone surrogate"],
  [{ to: Array(10_001).fill("q"), body: "" }, "10,000"],
])("bad message %# is refused before connecting", async (message, words) => {
  const { client } = scripted();
  await expect(client.send(message)).rejects.toMatchObject({
    code: "invalid-argument",
    message: expect.stringContaining(words),
  });
  expect(client.state).toBe("idle");
});

test.each([
  [{ protocol: "MBWS" }, "protocol"],
  [{ lengthUnit: "utf-16" }, "lengthUnit"],
  [{ window: { maxCount: 0 } }, "window.maxCount"],
  [{ ackDelayMs: -1 }, "ackDelayMs"],
  [{ protocol: "mblws", probe: true }, "probe"],
])("the options %j are refused", (options, words) => {
  expect(() => new MbwsClient("ws://127.0.0.1", options)).toThrow(words);
});

test("maxMessageBytes counts the frame's bytes", async () => {
  const { send } = scripted({ maxMessageBytes: frameOf("").length + 2 });
  const sends = [send("é"), send("éa")];
  await tick();
  expect(statuses(sends)).toEqual(["pending", "limit"]);
});

describe("the window", () => {
  test.each([{ maxCount: 2 }, { maxBytes: 24 }])("%j holds further sends back, in order", async (window) => {
    const { client, accept, send } = scripted({ window, queue: { maxCount: 2 } });
    const socket = await accept();
    const sends = [..."abcde"].map((body) => send(body));
    expect(client.window).toMatchObject({ count: 2, bytes: 24, queued: 2, ...window });
    socket.receive("2 1 ");
    await tick();
    expect(socket.sent.slice(1)).toEqual([..."abc"].map(frameOf));
    expect(statuses(sends)).toEqual(["resolved", "pending", "pending", "pending", "limit"]);
  });

  test("takes a message larger than itself when empty", async () => {
    const { accept, send } = scripted({ window: { maxBytes: 1 } });
    const socket = await accept();
    send("large");
    expect(socket.sent[1]).toBe(frameOf("large"));
  });

  test("an abort withdraws an unsent message, and leaves a sent one its number", async () => {
    const { accept, send } = scripted({ window: { maxBytes: 24 } });
    const socket = await accept();
    const controller = new AbortController();
    const sends = [send("a", controller), send("large", controller), send("c")];
    controller.abort("stop");
    socket.receive("2 2 ");
    await tick();
    expect(socket.sent.slice(1)).toEqual([..."ac"].map(frameOf));
    expect(statuses(sends)).toEqual(["stop", "stop", "resolved"]);
  });

  test("a message that waits too long is unreachable, and lets smaller ones through", async () => {
    const { accept, send } = scripted({ window: { maxBytes: 24 }, queue: { maxAgeMs: 100 } });
    const socket = await accept();
    const sends = [send("a"), send("large")];
    await tick(50);
    send("c");
    await tick(50);
    expect([sends[1].status, socket.sent.at(-1)]).toEqual(["unreachable", frameOf("c")]);
  });
});

describe("close", () => {
  test("waits for the queue and the window to drain, and leaves no timer", async () => {
    const { client, accept, send, gaps } = scripted({ window: { maxCount: 1 } });
    const socket = await accept();
    const sends = [send("a"), send("b")];
    const closing = track(client.close());
    sends.push(send("late"));
    await tick();
    socket.receive("2 1 ");
    await tick();
    expect([closing.status, socket.closedWith]).toEqual(["pending", undefined]);
    socket.receive("2 2 ");
    await tick();
    expect(statuses([closing, ...sends])).toEqual(["resolved", "resolved", "resolved", "closed"]);
    expect([socket.closedWith, vi.getTimerCount(), gaps]).toEqual([1000, 0, []]);
  });

  test("stops waiting at closeTimeoutMs", async () => {
    const { client, accept, send } = scripted({ window: { maxCount: 1 }, closeTimeoutMs: 500 });
    await accept();
    const operations = [send("a"), send("b"), track(client.close())];
    await tick(499);
    expect(statuses(operations)).toEqual(["pending", "pending", "pending"]);
    await tick(1);
    expect(statuses(operations)).toEqual(["outcome-unknown", "closed", "resolved"]);
    expect(operations[0].error).toBeInstanceOf(UnacknowledgedError);
    expect(vi.getTimerCount()).toBe(0);
  });

  test("ends the connection with 1000 even when a handler never finishes", async () => {
    const { client, accept, slowHandler } = scripted();
    const socket = await accept();
    slowHandler();
    deliver(socket, "a");
    void client.close();
    await tick(2000);
    expect([socket.closedWith, acksOn(socket)]).toEqual([1000, []]);
  });

  test("during an outage that lasts settles everything after closeTimeoutMs", async () => {
    const { client, accept, send } = scripted();
    const socket = await accept();
    const sends = [send("a")];
    socket.drop();
    sends.push(send("b"));
    await Promise.all([client.close(), tick(2000)]);
    expect([statuses(sends), vi.getTimerCount()]).toEqual([["outcome-unknown", "closed"], 0]);
  });

  test("acknowledges the running handler's message, and none after it", async () => {
    const { client, accept, slowHandler } = scripted();
    const socket = await accept();
    const { bodies, finish } = slowHandler();
    deliver(socket, "a", "b");
    void client.close();
    deliver(socket, "c");
    await finish();
    expect([bodies, acksOn(socket), socket.closedWith]).toEqual([["a"], ["2 1 "], 1000]);
  });

  test("does not acknowledge a message whose handler it made fail", async () => {
    const { client, accept } = scripted();
    const socket = await accept();
    client.subscribe(async () => {
      void client.close();
      await client.send({ to: "q", body: "reply" });
    });
    deliver(socket, "a");
    await tick();
    expect([acksOn(socket), socket.closedWith]).toEqual([[], 1000]);
  });

  test("from a handler, on a backlog that came with the greeting, still acknowledges", async () => {
    const { client, accept } = scripted();
    client.subscribe(() => void client.close());
    const socket = await accept(null);
    socket.receive("1 2 c10 ");
    deliver(socket, "a", "b");
    await tick();
    expect([acksOn(socket), socket.closedWith]).toEqual([["2 1 "], 1000]);
  });

  test("by a signal that is already aborted", async () => {
    const { client, send } = scripted({ signal: AbortSignal.abort() });
    const sent = send("a");
    expect(() => client.subscribe(() => {})).toThrow("closed");
    await expect(client.messages().next()).rejects.toMatchObject({ code: "closed" });
    expect(sent.status).toBe("closed");
  });
});
