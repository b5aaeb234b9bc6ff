import { ack, replay } from "@tidewire/bayeux-client";
import { describe, expect, test } from "vitest";
import { advance, agreeingTo, ok, scripted, scriptedSocket, watched } from "./support/scripted-server.js";

const range = (length) => Array.from({ length }, (_, index) => index);
const outcomesOf = (states) => states.map(({ outcome }) => outcome);

describe("maxBatchBytes counts what is sent", () => {
  const subscribe = (client, n) => client.subscribe(`/a/${n}`, () => {});
  const publishing = (data) => (client) => client.publish("/a", data);
  const pad = { outgoing: (message) => void (message.ext = { pad: "x".repeat(500) }) };

  test.each([
    ["ext", { ext: { token: "x".repeat(500) } }, subscribe],
    ["hooks", { extensions: [pad] }, publishing(1)],
    ["escapes", {}, publishing("é".repeat(100))],
    ["a form", { dialect: "0.1" }, publishing(" ".repeat(200))],
  ])("after %s", async (_, options, send) => {
    const { client, requests } = scripted({ maxBatchBytes: 2000, ...options }, agreeingTo());
    const states = range(20).map((n) => watched(send(client, n)));
    await advance(1000);
    expect(outcomesOf(states)).toEqual(Array(20).fill("resolved"));
    expect(Math.max(...requests.map(({ body }) => body.length))).toBeLessThanOrEqual(2000);
  });
});

describe.each([
  [
    "HTTP 413",
    (maxBytes, options) => {
      const taken = [];
      const other = (message, { body }) =>
        body.length > maxBytes ? new Response("", { status: 413 }) : void taken.push(message);
      return {
        ...scripted(options, { other }),
        sent: (channel) => taken.filter((each) => each.channel === channel),
      };
    },
  ],
  ["a close with 1009", (maxBytes, options) => scriptedSocket(options, {}, maxBytes)],
])("%s", (_, start) => {
  test("halves batches until each publish has gone, once and in order", async () => {
    const { client, sent } = start(5000);
    const states = range(400).map((n) => watched(client.publish("/a", [n, "x".repeat(400)])));
    await advance(100);
    expect([outcomesOf(states), sent("/a").map(({ data }) => data[0])]).toEqual([
      Array(400).fill("resolved"),
      range(400),
    ]);
  });

  test("rejects the one publish or subscribe that is too large", async () => {
    const { client, sent } = start(5000);
    const long = "x".repeat(6000);
    const states = [
      ...["a", long, "b"].map((name) => client.subscribe(`/${name}`, () => {})),
      ...["a", long, "b"].map((data) => client.publish("/p", data)),
    ].map(watched);
    await advance(100);
    const expected = ["resolved", "refused", "resolved"];
    expect([outcomesOf(states), sent("/p").length, client.state]).toEqual([
      [...expected, ...expected],
      2,
      "open",
    ]);
  });

  test("on the handshake closes the client", async () => {
    const connecting = watched(start(500, { ext: { token: "x".repeat(500) } }).client.connect());
    await advance(100);
    expect(connecting.outcome).toBe("refused");
  });
});

test("a publish ahead of the frame that was too large is not sent again", async () => {
  const { client, sent } = scriptedSocket({ maxBatchBytes: 1000 }, { "/quiet": () => [] }, 5000);
  const states = [client.publish("/quiet", 1), client.publish("/a", "x".repeat(6000))].map(watched);
  await advance(100);
  expect([outcomesOf(states), sent("/quiet").length]).toEqual([["outcome-unknown", "refused"], 1]);
});

describe("an event over maxMessageBytes that comes again is given up, with a gap", () => {
  const huge = { channel: "/a", data: "x".repeat(2000) };

  test("with ack", async () => {
    const { client, listen, script, respond, gaps } = scripted(
      { maxMessageBytes: 1000, extensions: [ack()] },
      agreeingTo({ ack: true }),
    );
    await listen("/a");
    const { clientId } = client;
    script["/meta/connect"] = (message) => (message.clientId === clientId ? [huge, ok(message)] : undefined);
    await respond(huge, ok);
    await advance(2000);
    expect([client.state, gaps]).toEqual(["open", [{ reason: "session-lost", channels: ["/a"] }]]);
  });

  test("with replay", async () => {
    const store = new Map([["/a", 5]]);
    const subscribe = (message) => (message.ext.replay["/a"] === 5 ? [huge, ok(message)] : undefined);
    const { client, gaps } = scripted(
      { maxMessageBytes: 1000, extensions: [replay({ store })] },
      { ...agreeingTo({ replay: true }), "/meta/subscribe": subscribe },
    );
    client.subscribe("/a", () => {});
    await advance(2000);
    expect([client.state, gaps, store.get("/a")]).toEqual([
      "open",
      [{ reason: "session-lost", channels: ["/a"] }],
      -1,
    ]);
  });
});
