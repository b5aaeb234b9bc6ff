import { once } from "node:events";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import WebSocket from "ws";
import { startServer } from "./support/start.js";

async function setUp(bayeux = {}, options = {}) {
  const { urls } = await startServer({ bayeux, ...options });
  const post = (body, headers = {}) => fetch(urls.bayeux, { method: "POST", body, headers });
  const send = async (...messages) => (await post(JSON.stringify(messages))).json();
  const sendForm = async (...messages) =>
    (await post(new URLSearchParams({ message: JSON.stringify(messages) }))).json();
  const handshake = async () =>
    (
      await send({ channel: "/meta/handshake", version: "1.0", supportedConnectionTypes: ["long-polling"] })
    )[0].clientId;
  const connect = (clientId, timeout = 0) =>
    send({ channel: "/meta/connect", clientId, connectionType: "long-polling", advice: { timeout } });
  return { url: urls.bayeux, post, send, sendForm, handshake, connect };
}

test("overlapping subscriptions get one copy, without the publisher's client id", async () => {
  const { send, handshake, connect } = await setUp();
  const clientId = await handshake();
  await send(
    { channel: "/meta/subscribe", clientId, subscription: ["/a/*", "/**"] },
    { channel: "/a/b", clientId, id: "9", data: 1 },
  );
  expect(await connect(clientId)).toEqual([
    { channel: "/a/b", data: 1 },
    expect.objectContaining({ channel: "/meta/connect", successful: true }),
  ]);
});

test("a client that stays away is forgotten, and advised to handshake", async () => {
  const { handshake, send } = await setUp({ maxIntervalMs: 1 });
  const clientId = await handshake();
  await expect
    .poll(() => send({ channel: "/a", clientId, data: 1 }))
    .toMatchObject([{ error: "402::Unknown client", advice: { reconnect: "handshake" } }]);
});

test("a second connect releases the first", async () => {
  const { handshake, connect } = await setUp();
  const clientId = await handshake();
  const connects = [connect(clientId, 60_000), connect(clientId, 60_000)];
  expect(await Promise.any(connects)).toMatchObject([{ successful: true }]);
});

test.each([
  [{ channel: "/a/*", data: 1 }, "405"],
  [{ channel: "a", data: 1 }, "405"],
  [{ channel: "/a" }, "400"],
  [{ channel: "/meta/ping" }, "403"],
  [{ channel: "/meta/subscribe", subscription: "/meta/clients/x" }, "403"],
  [{ channel: "/meta/subscribe" }, "400"],
  [{ channel: "/meta/connect", connectionType: "flash" }, "301"],
  [{ channel: "/meta/handshake" }, "400"],
])("%j is refused with %s", async (message, code) => {
  const { send, handshake } = await setUp();
  expect(await send({ ...message, id: 5, clientId: await handshake() })).toMatchObject([
    { id: 5, successful: false, error: expect.stringMatching(`^${code}:`) },
  ]);
});

test.each([
  ["", 400],
  ["[1]", 400],
  ["{", 400],
  ["[".repeat(500), 400],
  [`["${"x".repeat(997)}"]`, 413],
  [Uint8Array.of(0x5b, 0xff, 0x5d), 400],
  ['\uFEFF{"channel":"/a","data":1}\r\n', 200],
])("body %# gets %i", async (body, ...[status]) => {
  expect((await (await setUp({}, { maxMessageBytes: 1000 })).post(body)).status).toBe(status);
});

test("junk on a socket closes that socket", async () => {
  const socket = new WebSocket((await setUp()).url);
  await once(socket, "open");
  socket.send("junk");
  expect((await once(socket, "close"))[0]).toBe(1008);
});

test("JSONP takes only names as callbacks", async () => {
  const { url } = await setUp();
  expect(await (await fetch(`${url}?message=[]`)).text()).toBe("/**/jsonpcallback([]);");
  expect((await fetch(`${url}?message=[]&jsonp=alert(1)`)).status).toBe(400);
});

test("a draft session: rolling tokens, prefixes, repeated ids, resending and recover", async () => {
  const { sendForm } = await setUp();
  const version = 0.1;
  const greeting = await sendForm(
    {
      channel: "/meta/handshake",
      version,
      supportedConnectionTypes: ["iframe", "http-polling"],
      authUser: "a",
    },
    { channel: "/ignored" },
  );
  expect(greeting).toMatchObject([
    { version, minimumVersion: 0.1, authSuccessful: true, supportedConnectionTypes: ["http-polling"] },
  ]);
  const [{ clientId, authToken: firstToken }] = greeting;
  const [{ connectionId, authToken }] = await sendForm({
    channel: "/meta/connect",
    version,
    clientId,
    authToken: firstToken,
  });
  expect(authToken).not.toBe(firstToken);
  expect(await sendForm({ channel: "/meta/status", clientId })).toMatchObject([
    { error: expect.stringMatching(/^401/) },
  ]);

  await sendForm({ channel: "/meta/subscribe", subscription: "/a", authToken });
  await sendForm(...["x", "x", "y"].map((id) => ({ channel: "/a/b/c", clientId, authToken, id, data: id })));
  const reconnect = { channel: "/meta/reconnect", clientId, connectionId, authToken };
  const [reply, ...events] = await sendForm(reconnect);
  expect([reply, events]).toMatchObject([
    { channel: "/meta/reconnect", successful: true, connectionId },
    [{ data: "x", timestamp: expect.any(String) }, { data: "y" }],
  ]);
  expect((await sendForm({ ...reconnect, id: events[0].id })).slice(1)).toEqual([events[1]]);

  await sendForm({ channel: "/meta/disconnect", clientId, authToken });
  expect(await sendForm(reconnect)).toMatchObject([{ successful: false, advice: { reconnect: "recover" } }]);
});

test("no message makes the server fail", async () => {
  const logged = vi.spyOn(console, "error");
  const { post, handshake } = await setUp({ timeoutMs: 1 });
  const clientId = await handshake();
  const either = (...likely) =>
    fc.oneof(
      { weight: 3, arbitrary: fc.constantFrom(...likely) },
      fc.constant({ toString: 1, valueOf: 1 }),
      fc.jsonValue({ maxDepth: 2 }),
    );
  const verbs = ["handshake", "connect", "reconnect", "subscribe", "unsubscribe", "status"].map(
    (verb) => `/meta/${verb}`,
  );
  const message = fc.record({
    channel: either(...verbs, "/a", "/service/echo"),
    clientId: either(clientId),
    id: either("1"),
    version: either("1.0", 0.1),
    supportedConnectionTypes: either(["long-polling"], [{ toString: 1 }]),
    connectionType: either("long-polling", "eventsource"),
    subscription: either("/a", ["/**"]),
    ext: either({ replay: { "/a": 1e9 } }, { replay: { "/a": -2 }, ack: true, timesync: { tc: 1 } }),
    advice: either({ timeout: -1 }),
    data: either(1),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(message, { maxLength: 3 }),
      async (batch) => void expect((await post(JSON.stringify(batch))).status).toBe(200),
    ),
    { seed: 6, numRuns: 400 },
  );
  expect(logged).not.toHaveBeenCalled();
});
