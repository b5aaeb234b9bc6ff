import { describe, expect, test } from "vitest";
import { fakePage } from "../../transport/test/support/fake-socket.js";
import { acksOn, deliver, frameOf, scripted, statuses, tick } from "./support/scripted.js";

test.each([1006, 1011, 1014, 4000])("after close code %i it resends what the broker lacks", async (code) => {
  const { client, accept, send, gaps } = scripted();
  client.subscribe(() => {});
  const first = await accept();
  const sends = [send("a"), send("b"), send("c")];
  first.receive("2 1 ");
  deliver(first, "x");
  first.drop(code);
  sends.push(send("d"));
  const second = await accept("1 2 c11 2 ");
  expect(second.sent).toEqual(["1 2 c13 1 2 3 ", frameOf("c"), frameOf("d")]);
  expect([statuses(sends), gaps]).toEqual([["resolved", "resolved", "pending", "pending"], []]);
});

test("a failed upgrade, or a cut before the answer, does not cost the connection", async () => {
  const { accept, sockets, gaps } = scripted();
  (await accept()).drop();
  await tick(1);
  sockets[1].accept("");
  (await accept(null)).drop();
  expect([(await accept("1 2 c11 0 ")).sent, gaps]).toEqual([["1 2 c13 0 1 0 "], []]);
});

test("messages that still wait for a handler are neither acknowledged by recovery nor repeated", async () => {
  const { accept, slowHandler } = scripted();
  const { bodies, finish } = slowHandler();
  const first = await accept();
  deliver(first, "a", "b", "c");
  await finish();
  first.drop();
  const second = await accept("1 2 c11 0 ");
  await finish(2);
  await tick(250);
  expect(second.sent).toEqual(["1 2 c13 1 1 0 "]);
  deliver(second, "b", "c", "d");
  await tick(250);
  expect([bodies, acksOn(second)]).toEqual([[..."abcd"], ["2 3 "]]);
});

test("a refusal fires gap, hands back each unacknowledged message, and starts counting afresh", async () => {
  const { accept, send, gaps, slowHandler } = scripted();
  const { bodies, finish } = slowHandler();
  const first = await accept();
  const sends = [send("a"), send("b")];
  deliver(first, "old", "held");
  first.drop();
  sends.push(send("unsent"));
  const second = await accept("1 2 c20 ");
  deliver(second, "new");
  second.receive("2 1 ");
  await finish(3);
  await tick(250);
  expect(gaps).toEqual(["session-lost"]);
  expect(statuses(sends)).toEqual(["outcome-unknown", "outcome-unknown", "resolved"]);
  expect(sends[1].error.sent).toEqual({ to: "q", body: "b" });
  expect(bodies).toEqual(["old", "held", "new"]);
  expect(second.sent.slice(1)).toEqual([frameOf("unsent"), "2 1 "]);
});

test("closing from the gap listener leaves nothing running", async () => {
  const { client, accept, sockets } = scripted({ probe: true });
  (await accept()).drop();
  client.on("gap", () => client.close());
  await accept("1 2 c20 ");
  await tick(100_000);
  expect([client.state, sockets.length]).toEqual(["closed", 2]);
});

test.each([1000, 1001, 1002, 1005, 1009])("close code %i ends the connection", async (code) => {
  const { accept, send, gaps } = scripted();
  const first = await accept();
  const sent = send("a");
  first.drop(code);
  expect((await accept()).sent).toEqual(["1 0 0 "]);
  expect([sent.status, gaps]).toEqual(["outcome-unknown", ["session-lost"]]);
});

test("a long outage rejects what is unacknowledged, yet the connection can still be recovered", async () => {
  const { accept, send, gaps } = scripted({ connectTimeoutMs: 1e6 });
  const first = await accept();
  const sent = send("a");
  first.drop();
  await tick(59_999);
  expect(sent.status).toBe("pending");
  await tick(1);
  expect(sent.status).toBe("outcome-unknown");
  expect([(await accept("1 2 c11 0 ")).sent[1], gaps]).toEqual([frameOf("a"), []]);
});

describe("a broker's fault closes with 4002, is reported, and is not recovered from", () => {
  async function expectFault({ accept, errors, gaps }, socket, sent, words) {
    expect((await accept()).sent).toEqual(["1 0 0 "]);
    expect(errors).toMatchObject([{ code: "protocol", message: expect.stringContaining(words) }]);
    expect([socket.closedWith, sent.status, gaps]).toEqual([4002, "outcome-unknown", ["session-lost"]]);
  }

  test.each([
    ["2 2 ", "never sent"],
    ["1 2 c10 ", "second Connect"],
    [[3, 1, 5, 0x61], "truncated"],
  ])("when open: %j", async (frame, words) => {
    const script = scripted();
    const socket = await script.accept();
    const sent = script.send("a");
    socket.receive(frame);
    await expectFault(script, socket, sent, words);
  });

  test.each([
    ["1 2 c11 0 ", "outside the retained window"],
    ["1 2 c11 3 ", "outside the retained window"],
    ["1 2 c10 ", "wrong count"],
    ["1 2 c21 1 ", "wrong count"],
    ["1 0 0 ", "names no connection"],
    ["2 1 ", "before Connect"],
    [frameOf("a"), "before Connect"],
  ])("in answer to a reconnect: %j", async (frame, words) => {
    const script = scripted();
    const first = await script.accept();
    script.send("a");
    const sent = script.send("b");
    first.receive("2 1 ");
    first.drop();
    await expectFault(script, await script.accept(frame), sent, words);
  });
});

describe("a silent socket", () => {
  test.each([
    ["a", 10_000],
    ["a".repeat(64 * 1024), 12_000],
  ])("is replaced when an acknowledgement is overdue, whatever else arrives (%#)", async (body, dueMs) => {
    const { accept, send } = scripted();
    const socket = await accept();
    send("first");
    socket.receive("2 1 ");
    await tick(9000);
    const sent = send(body);
    await tick(dueMs - 1);
    deliver(socket, "x");
    expect(socket.closedWith).toBeUndefined();
    await tick(1);
    expect(socket.closedWith).toBe(4000);
    await accept("1 2 c11 2 ");
    expect(sent.status).toBe("resolved");
  });

  test("is noticed again after a spell with nothing owed, and after recovery", async () => {
    const { accept, send } = scripted();
    const first = await accept();
    send("a");
    first.receive("2 1 ");
    await tick(20_000);
    expect(first.closedWith).toBeUndefined();
    send("b");
    await tick(10_000);
    const second = await accept("1 2 c11 1 ");
    await tick(10_000);
    expect([first.closedWith, second.closedWith]).toEqual([4000, 4000]);
  });

  test("under an idle consumer is replaced, with no message sent", async () => {
    const { accept, gaps } = scripted();
    const socket = await accept();
    await tick(44_000);
    socket.receive("2 0 ");
    await tick(44_999);
    expect(socket.closedWith).toBeUndefined();
    await tick(1);
    expect([socket.closedWith, socket.sent, gaps]).toEqual([4000, ["1 0 0 "], []]);
  });

  test("is probed first if the app allows it", async () => {
    const { accept } = scripted({ probe: true });
    const socket = await accept();
    await tick(45_000);
    socket.receive("2 1 ");
    await tick(54_999);
    expect([socket.sent.slice(1), socket.closedWith]).toEqual([["3 0 0 0 ", "3 0 0 0 "], undefined]);
    await tick(1);
    expect(socket.closedWith).toBe(4000);
  });

  test.each(["offline", "pagehide"])("is let go on %s, and the connection recovered", async (event) => {
    const page = fakePage();
    const { accept } = scripted();
    const first = await accept();
    page.fire(event);
    page.fire("pageshow", { persisted: true });
    expect([first.closedWith, (await accept("1 2 c11 0 ")).sent]).toEqual([4000, ["1 2 c13 0 1 0 "]]);
  });
});
