import { describe, expect, test } from "vitest";
import { acksOn, deliver, scripted, tick, track } from "./support/scripted.js";

test("both forms are delivered in one sequence, with their metadata", async () => {
  const { client, accept } = scripted();
  const messages = [];
  client.subscribe((message) => messages.push(message));
  const socket = await accept();
  socket.receive("3 2 1 a1 b3 a/b2 1 k1 11 k1 2hi");
  socket.receive([3, 0, 0, 0, 9]);
  await tick(250);
  const properties = [
    ["k", "1"],
    ["k", "2"],
  ];
  expect(messages).toEqual([
    { address: "a", contentType: "a/b", properties, body: "hi" },
    { address: "", contentType: "", properties: [], body: Uint8Array.of(9) },
  ]);
  expect(acksOn(socket)).toEqual(["2 2 "]);
});

test("acknowledgements go out after 32 messages, 256 KiB or 250 ms", async () => {
  const { client, accept } = scripted();
  client.subscribe(() => {});
  const socket = await accept();
  deliver(socket, ...Array(31).fill("a"));
  expect(acksOn(socket)).toEqual([]);
  deliver(socket, "a", "a".repeat(256 * 1024), "a");
  await tick(249);
  expect(acksOn(socket)).toEqual(["2 32 ", "2 33 "]);
  await tick(1);
  expect(acksOn(socket).at(-1)).toBe("2 34 ");
});

test("messages wait unacknowledged for a consumer, and again once it has left", async () => {
  const { client, accept } = scripted();
  const socket = await accept();
  deliver(socket, "a", "b");
  await tick(1000);
  expect(acksOn(socket)).toEqual([]);
  const subscription = client.subscribe(() => subscription.unsubscribe());
  await tick(1000);
  expect(acksOn(socket)).toEqual(["2 1 "]);
  expect((await client.messages().next()).value.body).toBe("b");
});

test("every consumer gets each message, and the slowest sets the pace", async () => {
  const { client, accept, slowHandler } = scripted();
  const socket = await accept();
  deliver(socket, "a", "b");
  const quick = [];
  client.subscribe(({ body }) => quick.push(body));
  const { bodies, finish } = slowHandler();
  await tick(1000);
  expect([quick, bodies, acksOn(socket)]).toEqual([["a"], ["a"], []]);
  await finish();
  await tick(250);
  expect([quick, bodies, acksOn(socket)]).toEqual([["a", "b"], ["a", "b"], ["2 1 "]]);
});

const boom = new Error("boom");
function thrower() {
  throw boom;
}
test.each([
  ["throws", thrower],
  ["rejects", async () => thrower()],
])("a handler that %s is reported, its message is acknowledged, and delivery goes on", async (_, handler) => {
  const { client, accept, errors } = scripted();
  const others = [];
  client.subscribe(handler);
  client.subscribe(({ body }) => others.push(body));
  const socket = await accept();
  deliver(socket, "a", "b");
  await tick(250);
  expect(errors).toMatchObject(Array(2).fill({ code: "listener", cause: boom }));
  expect([others, acksOn(socket), client.state]).toEqual([["a", "b"], ["2 2 "], "open"]);
});

test.each([{ maxCount: 2 }, { maxBytes: 24 }])(
  "what outgrows the buffer %j is fetched again, and sends go on meanwhile",
  async (buffer) => {
    const { accept, send, slowHandler, gaps, errors } = scripted({ buffer });
    const first = await accept();
    deliver(first, "a", "b", "c");
    const sent = send("out");
    first.receive("2 1 ");
    const { bodies, finish } = slowHandler();
    await tick();
    deliver(first, "d");
    expect([sent.status, first.closedWith]).toEqual(["resolved", undefined]);
    await finish(2);
    const second = await accept("1 2 c11 1 ");
    expect([first.closedWith, second.sent[0]]).toEqual([4000, "1 2 c13 2 2 1 "]);
    deliver(second, "c", "d");
    await finish(2);
    expect([bodies, gaps, errors]).toEqual([[..."abcd"], [], []]);
  },
);

describe("messages()", () => {
  test("acknowledges when the loop comes round or breaks, and leaves the rest for the next", async () => {
    const { client, accept } = scripted();
    const socket = await accept();
    deliver(socket, "a", "b", "c");
    const acksDuring = [];
    for await (const { body } of client.messages()) {
      await tick(1000);
      acksDuring.push(acksOn(socket));
      if (body === "b") break;
    }
    await tick(1000);
    expect([...acksDuring, acksOn(socket)]).toEqual([[], ["2 1 "], ["2 1 ", "2 2 "]]);
    expect((await client.messages().next()).value.body).toBe("c");
  });

  test("takes nothing until it is read, and serves reads made ahead", async () => {
    const { client, accept } = scripted();
    const unread = client.messages();
    deliver(await accept(), "a", "b");
    await tick();
    await unread.return();
    const loop = client.messages();
    const results = await Promise.all([loop.next(), loop.next()]);
    expect(results.map(({ value }) => value.body)).toEqual(["a", "b"]);
  });

  test("throws an abort's reason", async () => {
    const controller = new AbortController();
    const reading = scripted().client.messages(controller).next();
    controller.abort("stop");
    await expect(reading).rejects.toBe("stop");
  });

  test("ends quietly on close", async () => {
    const { client, accept } = scripted();
    const reading = client.messages().next();
    await accept();
    await client.close();
    expect(await reading).toEqual({ done: true, value: undefined });
  });

  test("throws the failure that closed the client", async () => {
    const { client, send } = scripted({ headers: { authorization: "not in a browser" } });
    const [reading, sent] = [track(client.messages().next()), send("a")];
    await tick();
    expect([reading.status, sent.status]).toEqual(["invalid-argument", "invalid-argument"]);
  });
});
