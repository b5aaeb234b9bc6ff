import { once } from "node:events";
import { Client, httpRequest, Outbox, TidewireError } from "@tidewire/transport";
import { openTrackedSocket } from "@tidewire/transport/internal";
import { reconnectNow } from "@tidewire/transport/internal";
import { describe, expect, test, vi } from "vitest";
import { WebSocketServer } from "ws";
import { fakePage, fakeWebSockets, useFakeTimers } from "./support/fake-socket.js";
import { attemptFor, serve } from "./support/set-up.js";

const advance = (ms) => vi.advanceTimersByTimeAsync(ms);
const failure = (code = "unreachable", details?) => new TidewireError(code, code, details);

describe("closing with work queued", () => {
  /** `answers` are what its attempts meet in turn; after those they open. */
  function setUp(...answers) {
    useFakeTimers();
    const log = [];
    const attempts = [];
    class Probe extends Client {
      work = true;
      async openLink(attempt) {
        attempts.push(attempt);
        await answers.shift()?.();
        return "link";
      }
      hasWork() {
        return this.work;
      }
      async leaveLink(link) {
        log.push(`sent on ${link}`);
      }
      left({ code }) {
        log.push(`left ${code}`);
      }
    }
    const client = new Probe("http://127.0.0.1/", { backoff: { baseMs: 1e9, maxMs: 1e9 } });
    client.on("state", (state) => log.push(state));
    const close = async () => {
      const start = Date.now();
      const closed = client.close().then(() => Date.now() - start);
      await advance(5000);
      expect([vi.getTimerCount(), attempts.filter(({ endedBy }) => !endedBy)]).toEqual([0, []]);
      return closed;
    };
    return { client, log, attempts, close };
  }
  const fails = (error) => () => Promise.reject(error);
  const takes = (ms) => () => new Promise((resolve) => setTimeout(resolve, ms));

  test("finishes the connection that is under way, and announces no other state", async () => {
    const { client, log, attempts, close } = setUp(takes(1500));
    client.connect();
    expect([await close(), attempts.length]).toEqual([1500, 1]);
    expect(log).toEqual(["connecting", "closed", "sent on link", "left closed"]);
  });

  test("cuts a backoff short, and tries again while there is time", async () => {
    const { client, log, close } = setUp(...Array(3).fill(fails(failure())));
    client.connect();
    await advance(0);
    expect([await close(), log.at(-2)]).toEqual([500, "sent on link"]);
  });

  test.each([
    ["a connection that takes too long", [takes(2001)], 2000, 1],
    ["a server that stays down", Array(99).fill(fails(failure())), 1750, 8],
    ["a refusal", [fails(failure("refused"))], 0, 1],
    ["a Retry-After beyond its time", [fails(failure("unreachable", { retryAfterMs: 2000 }))], 0, 1],
  ])("gives up at %s", async (_, answers, ms, tries) => {
    const { log, attempts, close } = setUp(...answers);
    expect([await close(), attempts.length, log]).toEqual([ms, tries, ["closed", "left closed"]]);
  });

  test("with none, it opens nothing and takes no time", async () => {
    const { client, attempts, close } = setUp();
    client.work = false;
    expect([await close(), attempts]).toEqual([0, []]);
  });

  test("a reconnect that the client chose has no backoff", async () => {
    const { client, attempts } = setUp();
    await client.connect();
    for (let count = 0; count < 5; count++) {
      attempts.at(-1).end(reconnectNow("Moving"));
      await advance(1);
    }
    expect([client.state, attempts.length]).toEqual(["open", 6]);
  });

  test("a page that will not be kept leaves the connection to the app's listeners", async () => {
    const page = fakePage();
    const { client } = setUp();
    await client.connect();
    page.fire("pagehide", { persisted: false });
    expect(client.state).toBe("open");
    await advance(0);
    expect(client.state).toBe("reconnecting");
  });
});

test.each([
  ["pagehide", "POST", 60_000, true],
  ["pagehide", "POST", 60_001, undefined],
  ["pagehide", "GET", 0, undefined],
  ["click", "POST", 1, undefined],
])("in a %s listener, a %s of %i bytes has keepalive %s", async (type, method, bytes, keepalive) => {
  const fetch = vi.fn(async () => new Response());
  const attempt = await attemptFor("http://127.0.0.1/", { fetch });
  vi.stubGlobal("event", { type });
  await httpRequest(attempt, { method, body: "a".repeat(bytes) });
  const [[, init]] = fetch.mock.calls;
  expect([init.keepalive, !init.signal]).toEqual([keepalive, !!keepalive]);
});

test("items that are put back go ahead of later ones, past the limits", () => {
  useFakeTimers();
  const outbox = new Outbox({}, { maxCount: 1 });
  const [first, second, later] = [1, 2, 3].map((n) => ({ n, bytes: 1, reject: vi.fn() }));
  outbox.add(later);
  outbox.restore([first, second]);
  expect([...outbox.items()]).toEqual([first, second, later]);
  outbox.rejectAll(failure());
  expect([first.reject.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

describe("a socket in Node", () => {
  async function setUp(request = {}) {
    const { server, origin } = await serve();
    const accepted = once(new WebSocketServer({ server }), "connection");
    const attempt = await attemptFor(origin);
    const received = [];
    const socket = openTrackedSocket(attempt, { onMessage: (data) => received.push(data), ...request });
    await socket.opened;
    const [peer, upgrade] = await accepted;
    return { attempt, socket, peer, stream: upgrade.socket, received };
  }
  const afterSend = (socket) => new Promise((resolve) => socket.afterSend(resolve));

  test("says that bytes have left only once they have, or that they never will", async () => {
    const { attempt, socket, peer } = await setUp();
    socket.send(Uint8Array.of(1));
    expect([await afterSend(socket), socket.bufferedBytes()]).toEqual([undefined, 0]);
    peer.pause();
    socket.send(new Uint8Array(15 << 20));
    const stuck = afterSend(socket);
    await new Promise(setImmediate);
    attempt.end(failure("timeout"));
    expect((await stuck).code).toBe("timeout");
  });

  test("finishes once the peer has everything, and takes messages until then", async () => {
    const { attempt, socket, peer, received } = await setUp();
    const closed = once(peer, "close");
    peer.on("message", (data) => peer.send(`got ${data}`));
    socket.send("a");
    await socket.finish();
    expect([received, attempt.endedBy.code, (await closed)[0]]).toEqual([["got a"], "closed", 1000]);
  });

  test("does not finish on a link that breaks first", async () => {
    const { socket, peer } = await setUp();
    socket.send("a");
    const finishing = socket.finish();
    peer.terminate();
    await expect(finishing).rejects.toMatchObject({ code: "unreachable" });
  });

  test("survives pings that have piled up, and answers the last", async () => {
    const { attempt, peer, stream } = await setUp();
    const pongs = [];
    peer.on("pong", (payload) => pongs.push(`${payload}`));
    stream.cork();
    for (let count = 1; count <= 500; count++) peer.ping(`${count}`);
    stream.uncork();
    await expect.poll(() => attempt.endedBy ?? pongs.at(-1)).toBe("500");
  });
});

describe("a replacement socket", () => {
  async function setUp(options = {}) {
    useFakeTimers();
    const { WebSocket, sockets } = fakeWebSockets();
    const socket = openTrackedSocket(await attemptFor("http://127.0.0.1/", { WebSocket, ...options }), {
      onMessage() {},
    });
    sockets[0].accept();
    return { socket, peer: sockets[0] };
  }

  test("and onWire get bytes of their own", async () => {
    const kept = [];
    const { socket, peer } = await setUp({ onWire: ({ data }) => kept.push(data) });
    peer.send = (data) => kept.push(data);
    const bytes = Buffer.of(1);
    socket.send(bytes);
    bytes[0] = 2;
    expect(kept).toEqual([Uint8Array.of(1), Uint8Array.of(1)]);
  });

  test("has sent a frame when only later ones are buffered", async () => {
    const { socket, peer } = await setUp();
    const done = vi.fn();
    socket.send("aaa");
    peer.bufferedAmount = 3;
    socket.afterSend(done);
    socket.send("bb");
    await advance(1000);
    expect(done).not.toHaveBeenCalled();
    peer.bufferedAmount = 2;
    await advance(50);
    expect([done.mock.calls, vi.getTimerCount()]).toEqual([[[]], 0]);
  });
});

test("a fork keeps the address of an attempt that has ended", async () => {
  const attempt = await attemptFor("http://127.0.0.1/a");
  attempt.end(failure());
  const fork = attempt.fork();
  expect([fork.url.pathname, fork.endedBy]).toEqual(["/a", undefined]);
});
