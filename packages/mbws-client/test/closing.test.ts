import { describe, expect, test, vi } from "vitest";
import { acksOn, deliver, frameOf, scripted, statuses, tick, track } from "./support/scripted.js";

/** Accepts the socket that a closed client opens, and answers its Connect with `reply`. */
async function acceptLast(sockets, reply) {
  await tick(1);
  const socket = sockets.at(-1);
  socket.accept();
  await tick();
  if (reply) socket.receive(reply);
  await tick();
  return socket;
}

describe.each(["mbws", "mblws"])("%s", (protocol) => {
  const greeting = (frame) => (protocol === "mbws" ? frame : undefined);

  test.each(["idle", "connecting", "in backoff"])(
    "a send that is queued when %s still goes out",
    async (state) => {
      const { client, sockets, send } = scripted({ protocol, backoff: { baseMs: 1e9, maxMs: 1e9 } });
      if (state !== "idle") void client.connect();
      await tick();
      if (state === "in backoff") sockets[0].drop();
      const operations = [send("a"), track(client.close())];
      const socket = await acceptLast(sockets, greeting("1 2 c10 "));
      socket.receive("2 1 ");
      await tick();
      expect([socket.sent.at(-1), socket.closedWith]).toEqual([frameOf("a"), 1000]);
      expect([statuses(operations), vi.getTimerCount()]).toEqual([["resolved", "resolved"], 0]);
    },
  );

  test("connecting counts against closeTimeoutMs", async () => {
    const { client, send } = scripted({ protocol, closeTimeoutMs: 5000 });
    const operations = [send("a"), track(client.close())];
    await tick(4999);
    expect(statuses(operations)).toEqual(["pending", "pending"]);
    await tick(1);
    expect(statuses(operations)).toEqual(["closed", "resolved"]);
  });

  test("with all handled and nothing to send it takes no time, and is no gap", async () => {
    const { client, accept, gaps } = scripted({ protocol });
    client.subscribe(() => {});
    deliver(await accept(), "a");
    await client.close();
    expect(gaps).toEqual([]);
  });

  test("messages that arrive while closing are one gap", async () => {
    const { client, accept, send, gaps } = scripted({ protocol });
    client.subscribe(() => {});
    const socket = await accept();
    socket.bufferedAmount = 12;
    send("out");
    void client.close();
    deliver(socket, "a", "b");
    socket.bufferedAmount = 0;
    socket.receive("2 1 ");
    await tick(100);
    expect([socket.closedWith, gaps]).toEqual([1000, ["discarded"]]);
  });

  test("so is one that crosses the close frame", async () => {
    const { client, accept, gaps } = scripted({ protocol });
    const socket = await accept();
    await client.close();
    socket.receive("2 0 ");
    expect(gaps).toEqual([]);
    deliver(socket, "a", "b");
    expect(gaps).toEqual(["discarded"]);
  });

  test("a page that is leaving does not wait for room", async () => {
    const { client, accept, send } = scripted({ protocol, window: { maxBytes: 12 } });
    const socket = await accept();
    socket.bufferedAmount = 12;
    vi.stubGlobal("event", { type: "pagehide" });
    send("a");
    send("b");
    void client.close();
    await tick();
    expect(socket.sent.slice(-2)).toEqual([frameOf("a"), frameOf("b")]);
  });
});

describe("MBWS in an outage", () => {
  test("recovers the connection for its unacknowledged sends", async () => {
    const { client, sockets, accept, send, gaps } = scripted();
    const first = await accept();
    const sends = [send("a"), send("b")];
    first.drop();
    void client.close();
    const second = await acceptLast(sockets, "1 2 c11 1 ");
    second.receive("2 2 ");
    await tick();
    expect([second.sent, second.closedWith]).toEqual([["1 2 c13 0 1 2 ", frameOf("b")], 1000]);
    expect([statuses(sends), gaps]).toEqual([["resolved", "resolved"], []]);
  });

  test("does so too if the socket fails after close()", async () => {
    const { client, sockets, accept, send } = scripted();
    const first = await accept();
    const sent = send("a");
    void client.close();
    await tick();
    first.drop();
    await tick(250);
    expect([(await acceptLast(sockets, "1 2 c11 1 ")).closedWith, sent.status]).toEqual([1000, "resolved"]);
  });

  test.each([
    ["1 2 c11 0 ", []],
    [undefined, ["session-lost"]],
  ])("recovers it for an unsent acknowledgement, or says that it could not (%j)", async (reply, expected) => {
    const { client, sockets, accept, gaps } = scripted();
    client.subscribe(() => {});
    const first = await accept();
    deliver(first, "a");
    first.drop();
    void client.close();
    const second = await acceptLast(sockets, reply);
    await tick(2000);
    expect([second.sent, gaps]).toEqual([["1 2 c13 1 1 0 "], expected]);
  });

  test("recovers it for a handler that is still running", async () => {
    const { client, sockets, accept, slowHandler, gaps } = scripted();
    const { finish } = slowHandler();
    const first = await accept();
    deliver(first, "a");
    first.drop();
    void client.close();
    const second = await acceptLast(sockets, "1 2 c11 0 ");
    deliver(second, "a");
    await finish();
    expect([acksOn(second), second.closedWith, gaps]).toEqual([["2 1 "], 1000, []]);
  });
});

test.each([
  ["waits in the buffer", {}, ["a", "b"], 1],
  ["was passed over", { buffer: { maxBytes: 24 } }, ["a", "b", "too large to fit"], 1],
  ["is in a handler's hands when time runs out", {}, ["a"], 0],
])("on MBWS a message that %s is a gap", async (_, options, bodies, finished) => {
  const { client, accept, slowHandler, gaps } = scripted(options);
  const { finish } = slowHandler();
  deliver(await accept(), ...bodies);
  void client.close();
  await finish(finished);
  await tick(2000);
  expect(gaps).toEqual(["discarded"]);
});

describe("MBLWS", () => {
  test("a send whose socket dies before it has left rejects", async () => {
    const { accept, send } = scripted({ protocol: "mblws" });
    const socket = await accept();
    socket.bufferedAmount = 12;
    const sent = send("a");
    await tick(100);
    socket.drop();
    await tick();
    expect(sent.error).toMatchObject({ code: "outcome-unknown", sent: { body: "a" } });
  });

  test.each([
    [1000, []],
    [1006, ["connection-lost"]],
  ])("in a browser the answer to the close frame is the proof (%i)", async (code, expected) => {
    const { client, accept, send, gaps } = scripted({ protocol: "mblws" });
    const socket = await accept();
    send("a");
    await client.close();
    socket.drop(code);
    socket.drop(code);
    expect(gaps).toEqual(expected);
  });
});
