import { once } from "node:events";
import { httpRequest, openSocket, TidewireError } from "@tidewire/transport";
import { finished } from "@tidewire/transport/internal";
import { describe, expect, test, vi } from "vitest";
import { WebSocketServer } from "ws";
import { fakeWebSockets, useFakeTimers } from "./support/fake-socket.js";
import { attemptFor, endOf, serve } from "./support/set-up.js";

describe("in Node", () => {
  async function setUp(options = {}, request = {}) {
    const { server, origin } = await serve((_, response) =>
      response.writeHead(200, { "set-cookie": "node=a" }).end(),
    );
    const accepted = once(new WebSocketServer({ server, perMessageDeflate: true }), "connection");
    const attempt = await attemptFor(origin.replace("http", "ws"), options);
    await httpRequest(attempt);
    const received = [];
    const socket = openSocket(attempt, { onMessage: (data) => received.push(data), ...request });
    await socket.opened;
    const [peer, upgrade] = await accepted;
    return { attempt, socket, peer, upgrade, received };
  }

  test("headers and cookies go on the upgrade", async () => {
    const { upgrade } = await setUp({ headers: { authorization: "a" } });
    expect(upgrade.headers).toMatchObject({ authorization: "a", cookie: "node=a" });
  });

  test("text and bytes go both ways, and a sent buffer can be reused at once", async () => {
    const { socket, peer, received } = await setUp();
    peer.on("message", (data, binary) => peer.send(data, { binary }));
    const bytes = Uint8Array.of(1);
    socket.send("é");
    socket.send(bytes);
    bytes[0] = 2;
    await expect.poll(() => received).toEqual(["é", Buffer.of(1)]);
  });

  test("frames of every size, on two sockets at once, arrive in order and before the close", async () => {
    const pairs = [await setUp(), await setUp()];
    const frames = Array.from({ length: 700 }, (_, size) => Buffer.alloc(size, size));
    const arrivals = pairs.map(async ({ peer }) => {
      const received = [];
      peer.on("message", (data) => received.push(data));
      await once(peer, "close");
      return received;
    });
    for (const frame of frames) pairs[0].socket.send(frame);
    await pairs[0].socket.drain(0);
    for (const frame of frames.slice(0, 300)) for (const { socket } of pairs) socket.send(frame);
    for (const { attempt } of pairs) attempt.end(finished());
    const hexOf = (list) => list.map((frame) => frame.toString("hex"));
    expect((await Promise.all(arrivals)).map(hexOf)).toEqual(
      [[...frames, ...frames.slice(0, 300)], frames.slice(0, 300)].map(hexOf),
    );
  });

  test("small frames do not overtake one that is being deflated", async () => {
    const { socket, peer } = await setUp({}, { compression: true });
    const sizes = [];
    peer.on("message", (data) => sizes.push(data.length));
    for (const size of [1, 100_000, 2]) socket.send(new Uint8Array(size));
    await expect.poll(() => sizes).toEqual([1, 100_000, 2]);
    expect(peer.extensions).toBe("permessage-deflate");
  });

  test("each frame is masked with a key of its own", async () => {
    const { socket, upgrade } = await setUp();
    const chunks = [];
    upgrade.socket.prependListener("data", (chunk) => chunks.push(Buffer.from(chunk)));
    for (let count = 0; count < 3000; count++) socket.send(new Uint8Array());
    await expect.poll(() => Buffer.concat(chunks).length).toBe(18_000);
    const bytes = Buffer.concat(chunks);
    const keys = new Set(Array.from({ length: 3000 }, (_, index) => bytes.readUint32BE(index * 6 + 2)));
    expect(keys.size).toBeGreaterThan(2990);
  });

  test("drain waits for a peer that is not reading", async () => {
    const { socket, peer } = await setUp();
    peer.pause();
    for (let count = 0; count < 32; count++) socket.send(new Uint8Array(1 << 20));
    const drained = socket.drain(0);
    expect(socket.bufferedBytes()).toBeGreaterThan(1 << 20);
    peer.resume();
    await drained;
    expect(socket.bufferedBytes()).toBe(0);
  });

  test("nextTurn lets messages in, even while frames keep going out", async () => {
    const { socket, peer, received } = await setUp();
    peer.send("a");
    while (received.length === 0) {
      socket.send("b");
      await socket.nextTurn();
    }
    expect(received).toEqual(["a"]);
  });

  test("a frame over the limit closes with 1009", async () => {
    const { attempt, peer, received } = await setUp({ maxMessageBytes: 4 });
    peer.send("1234");
    peer.send("12345");
    expect([(await once(peer, "close"))[0], (await endOf(attempt)).code, received]).toEqual([
      1009,
      "limit",
      ["1234"],
    ]);
  });

  test.each([
    [finished(), 1000],
    [new TidewireError("timeout", ""), 1006],
  ])("ending with %s closes with %i", async (reason, code) => {
    const { attempt, peer } = await setUp();
    attempt.end(reason);
    expect((await once(peer, "close"))[0]).toBe(code);
  });

  test("a refused upgrade gives its status and Retry-After", async () => {
    const { origin } = await serve((_, response) => response.writeHead(429, { "retry-after": "2" }).end());
    await expect(openSocket(await attemptFor(origin), { onMessage() {} }).opened).rejects.toMatchObject({
      status: 429,
      retryAfterMs: 2000,
    });
  });

  test("closing while connecting raises nothing and frees the connection", async () => {
    const { server, origin, sockets } = await serve(() => {});
    const attempt = await attemptFor(origin);
    const { opened } = openSocket(attempt, { onMessage() {} });
    await once(server, "request");
    attempt.end(finished());
    await expect(opened).rejects.toMatchObject({ code: "closed" });
    await expect.poll(() => sockets.size).toBe(0);
  });
});

describe("in a browser", () => {
  async function setUp(options = {}, request = {}) {
    const { WebSocket, sockets } = fakeWebSockets();
    const attempt = await attemptFor("https://127.0.0.1/", { WebSocket, ...options });
    const socket = openSocket(attempt, { onMessage() {}, ...request });
    sockets[0].accept("");
    return { attempt, socket, peer: sockets[0] };
  }

  test("headers are refused, not dropped", async () => {
    await expect(setUp({ headers: { a: "b" } })).rejects.toMatchObject({ code: "invalid-argument" });
  });

  test("a server that picks no subprotocol is left with 4002", async () => {
    const { socket, peer } = await setUp({}, { protocols: ["a"] });
    await expect(socket.opened).rejects.toMatchObject({ code: "protocol" });
    expect([peer.url, peer.closedWith]).toEqual(["wss://127.0.0.1/", 4002]);
  });

  test("a frame over the limit closes with 4009, and later frames are ignored", async () => {
    const onMessage = vi.fn();
    const { peer } = await setUp({ maxMessageBytes: 3 }, { onMessage });
    for (const text of ["€", "€a", "b"]) peer.receive(text);
    expect([peer.closedWith, onMessage.mock.calls]).toEqual([4009, [["€"]]]);
  });

  test("a message ends a wait whose timer is throttled", async () => {
    useFakeTimers();
    const { socket, peer } = await setUp();
    peer.bufferedAmount = 1;
    const waits = Promise.all([socket.drain(0), socket.nextTurn()]);
    peer.bufferedAmount = 0;
    peer.receive("a");
    await waits;
    expect(vi.getTimerCount()).toBe(0);
  });

  test("drain polls the buffer", async () => {
    useFakeTimers();
    const { socket, peer } = await setUp();
    const drained = vi.fn();
    peer.bufferedAmount = 11;
    socket.drain(10).then(drained);
    await vi.advanceTimersByTimeAsync(1000);
    expect(drained).not.toHaveBeenCalled();
    peer.bufferedAmount = 10;
    await vi.advanceTimersByTimeAsync(50);
    expect(drained).toHaveBeenCalled();
  });
});
