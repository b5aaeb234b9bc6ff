import { LiveResource } from "@tidewire/liveresource-client";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { fakePage } from "../../transport/test/support/fake-socket.js";
import { followObject as start, SOCKET, STREAM, valueEvent as event, WAIT } from "./support/scenes.js";
import { advance, ORIGIN, record, scriptedServer } from "./support/set-up.js";

describe("pushes and fetches that cross", () => {
  test("a push during the catch-up waits for it", async () => {
    const { server, values } = await start(SOCKET);
    const { push } = await server.acceptSocket();
    await push(event(2));
    await push(event(3));
    await push(event(4));
    await server.answer("/a", 200, { etag: '"3"' }, 3);
    expect([values(), server.unanswered()]).toEqual([[1, 3, 4], []]);
  });

  test("a push older than the catch-up does not take the value back", async () => {
    const { server, values } = await start(SOCKET);
    const { push } = await server.acceptSocket();
    await server.answer("/a", 200, { etag: '"3"' }, 3);
    await push(event(2));
    await push(event(3));
    await push(event(4));
    await server.answer("/a", 304);
    expect(values()).toEqual([1, 3, 4]);
  });

  test("a newer push after a catch-up is confirmed once, and the next is believed", async () => {
    const { server, values } = await start(SOCKET);
    const { push } = await server.acceptSocket();
    await server.answer("/a", 200, { etag: '"2"' }, 2);
    await push(event(3));
    await server.answer("/a", 200, { etag: '"3"' }, 3);
    await push(event(4));
    expect([values(), server.unanswered()]).toEqual([[1, 2, 3, 4], []]);
  });

  test.each([
    [1000, 0],
    [1001, 1],
  ])("%i pushes held during a catch-up cost %i more fetches", async (count, fetches) => {
    const { server } = await start(SOCKET);
    const { socket } = await server.acceptSocket();
    const catchUp = await server.next("/a");
    for (let n = 0; n < count; n++) socket.receive(JSON.stringify(event(n + 2)));
    await catchUp.reply(304);
    expect(server.unanswered()).toHaveLength(fetches);
  });

  test("a lost last push is found by the recheck", async () => {
    const { server, values } = await start(SOCKET, { recheckMs: 20_000 });
    await server.acceptSocket();
    await server.answer("/a", 304);
    await advance(20_000);
    await server.answer("/a", 200, { etag: '"2"' }, 2);
    expect(values()).toEqual([1, 2]);
  });
});

describe("stepping down", () => {
  test("goes through every mechanism in order", async () => {
    const { server, resource, errors } = await start(
      `${WAIT}, ${STREAM}, </m>; rel="multiplex-wait multiplex-stream", ${SOCKET}`,
    );
    server.sockets[0].drop();
    await server.answer("/m?u=%2Fa", 200, { "content-type": "text/html" }, "<html>");
    await server.answer("/s", 403);
    await server.answer("/m?u=%2Fa&inm=%221%22", 500);
    await server.next("/w");
    expect([resource.mechanism, errors]).toEqual(["wait", []]);
  });

  test.each([
    ["is refused", (socket) => socket.receive('{"id":1,"type":"error"}')],
    ["is never acknowledged", () => advance(10_000)],
  ])("when a subscription %s", async (_, misbehave) => {
    const { server, resource } = await start(`${SOCKET}, ${WAIT}`);
    server.sockets[0].accept();
    await advance();
    await misbehave(server.sockets[0]);
    await server.next("/w");
    expect([resource.mechanism, server.sockets[0].closedWith > 0]).toEqual(["wait", true]);
  });

  test("when an open socket sends nonsense, and back up once it works again", async () => {
    const { server, resource, errors } = await start(`${SOCKET}, ${WAIT}`, { waitSeconds: 1000 });
    const { socket } = await server.acceptSocket();
    await server.answer("/a", 304);
    socket.receive("OK /a");
    await server.answer("/a", 304);
    await server.next("/w");
    expect([resource.mechanism, errors[0].code, server.sockets.length]).toEqual(["wait", "protocol", 1]);

    await advance(300_000);
    server.sockets[1].drop();
    await advance(300_000);
    expect([resource.mechanism, server.sockets.length]).toEqual(["wait", 3]);
    await server.acceptSocket();
    await advance(20_000);
    await server.answer("/a", 304);
    await server.acceptSocket();
    await server.answer("/a", 304);
    expect(resource.mechanism).toBe("multiplex-ws");
  });

  test("when a stream's first byte never comes", async () => {
    const { server, resource } = await start(`${STREAM}, ${WAIT}`);
    await (await server.next("/s")).stream();
    await server.answer("/a", 304);
    await advance(10_000);
    await server.answer("/a", 304);
    await server.next("/w");
    expect(resource.mechanism).toBe("wait");
  });

  test("not from the last mechanism, whose refusal closes the resource", async () => {
    const { server, resource, errors } = await start(WAIT);
    await server.answer("/w", 403);
    expect([resource.state, errors[0].code, vi.getTimerCount()]).toEqual(["closed", "refused", 0]);
  });
});

describe("dead connections", () => {
  test("a silent socket is probed, and replaced only if the probe goes unanswered", async () => {
    const { server, resource } = await start(SOCKET);
    const { push, sent } = await server.acceptSocket();
    await server.answer("/a", 304);
    await advance(45_000);
    expect(sent()[1]).toMatchObject({ type: "unsubscribe", uri: "/ws" });
    await push({ id: "2", type: "error" });
    await advance(50_000);
    expect(resource.state).toBe("open");
    await advance(5000);
    expect(resource.state).toBe("reconnecting");
  });

  test("comments keep a stream alive, and silence ends it", async () => {
    const { server, resource } = await start(STREAM);
    const stream = await (await server.next("/s")).stream();
    await server.answer("/a", 304);
    await advance(40_000);
    await stream.write(":\n");
    await advance(44_000);
    expect(resource.state).toBe("open");
    await advance(1000);
    expect(resource.state).toBe("reconnecting");
  });

  test("a long poll is given up 10 s after its Wait", async () => {
    const { server, resource } = await start(WAIT);
    await server.next("/w");
    await advance(64_900);
    expect(resource.state).toBe("open");
    await advance(100);
    expect(resource.state).toBe("reconnecting");
  });

  test("a long poll is replaced when the network changes", async () => {
    const page = fakePage();
    const { server } = await start(WAIT);
    const poll = await server.next("/w");
    page.fire("online");
    await server.next("/a");
    expect(poll.signal.aborted).toBe(true);
  });

  test("a shared socket is released on pagehide and restored on pageshow", async () => {
    const page = fakePage();
    const { server, resource } = await start(SOCKET);
    const { socket } = await server.acceptSocket();
    await server.answer("/a", 304);
    page.fire("pagehide");
    expect([socket.closedWith > 0, vi.getTimerCount()]).toEqual([true, 0]);
    page.fire("pageshow", { persisted: true });
    await server.answer("/a", 304);
    await server.acceptSocket();
    await server.answer("/a", 304);
    expect(resource.state).toBe("open");
    await resource.close();
    expect([page.listeners.size, vi.getTimerCount()]).toEqual([0, 0]);
  });

  test("a server that ignores Wait and sends no ETag is asked about once a second", async () => {
    const fetch = vi.fn(async () => new Response("1", { headers: { link: WAIT } }));
    const { events } = scriptedServer().follow("/a", { fetch });
    await advance(60_000);
    expect([events.length, fetch.mock.calls.length < 70]).toEqual([1, true]);
  });

  test("Retry-After is honoured", async () => {
    const { server } = await start(WAIT);
    await server.answer("/w", 429, { "retry-after": "20" });
    await advance(19_000);
    expect(server.unanswered()).toEqual([]);
    await advance(2000);
    await server.next("/a");
  });
});

describe("credentials", () => {
  const OTHER = "http://other.test";
  const options = { headers: { authorization: "secret" }, credentials: "include" };

  test.each([
    ["value-wait", "/x"],
    ["value-stream", "/x"],
    ["multiplex-wait", `/x?u=${encodeURIComponent(`${ORIGIN}/a`)}&inm=%221%22`],
    ["multiplex-stream", `/x?u=${encodeURIComponent(`${ORIGIN}/a`)}`],
  ])("go to a %s link on another origin only if it is trusted", async (rel, target) => {
    for (const [trustedOrigins, authorization, credentials] of [
      [[], undefined, "omit"],
      [[OTHER], "secret", "include"],
    ]) {
      const { server, resource } = await start(`<${OTHER}/x>; rel=${rel}`, { ...options, trustedOrigins });
      const request = await server.next(OTHER + target);
      expect([request.headers.authorization, request.credentials]).toEqual([authorization, credentials]);
      await resource.close();
    }
  });

  test("a 401 from an origin that got none names trustedOrigins", async () => {
    const { server, errors } = await start(`<${OTHER}/x>; rel=value-stream`, options);
    await server.answer(`${OTHER}/x`, 401);
    expect(errors[0].message).toContain("trustedOrigins");
  });

  test("a socket that cannot carry headers is passed over", async () => {
    const { server } = await start(`${SOCKET}, ${WAIT}`, options);
    expect([(await server.next("/w")).headers.authorization, server.sockets]).toEqual(["secret", []]);
  });

  test("a 401 on a shared request asks the provider again", async () => {
    let token = 0;
    const { server } = await start("</m>; rel=multiplex-wait", { headers: () => ({ token: `${++token}` }) });
    const target = "/m?u=%2Fa&inm=%221%22";
    await server.answer(target, 200, {}, {});
    await server.answer(target, 401);
    await server.answer("/a", 304);
    expect((await server.next(target)).headers.token).toBe("2");
  });
});

test("any message on a socket leaves the resource open, reconnecting or removed", async () => {
  const field = (...likely) =>
    fc.oneof(fc.constantFrom(...likely), fc.constantFrom(...likely), fc.jsonValue({ maxDepth: 2 }));
  const message = fc.record(
    {
      type: field("event", "error"),
      id: field("1"),
      uri: field("/a", "//", ""),
      headers: field({ link: ["<", 1], ETag: {} }),
      body: field([], [null]),
    },
    { requiredKeys: ["type"] },
  );
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(message.map(JSON.stringify), message.map(JSON.stringify), fc.json(), fc.string()),
      async (text) => {
        const { server, resource, errors, events } = await start(SOCKET);
        const { socket } = await server.acceptSocket();
        await server.answer("/a", 304);
        socket.receive(text);
        expect(resource.state).toBe(
          errors.length > 0 ? "reconnecting" : events.at(-1)[0] === "removed" ? "closed" : "open",
        );
        expect(errors.every(({ code }) => code === "protocol")).toBe(true);
        await resource.close();
        expect(vi.getTimerCount()).toBe(0);
      },
    ),
    { seed: 3, numRuns: 200 },
  );
});

test("a quiet stream is kept when there is no long poll to step down to", async () => {
  const { server, resource } = await start(`${STREAM}, ${WAIT}`, { mechanisms: ["stream"] });
  await (await server.next("/s")).stream();
  await server.answer("/a", 304);
  await advance(30_000);
  expect(resource.mechanism).toBe("stream");
});

test("a buffered multiplex stream gives way to multiplexed long polls", async () => {
  const { server, resource } = await start('</m>; rel="multiplex-stream multiplex-wait"');
  await (await server.next("/m?u=%2Fa")).stream();
  await server.answer("/a", 304);
  await advance(10_000);
  await server.answer("/a", 304);
  await server.answer("/m?u=%2Fa&inm=%221%22", 304);
  expect(resource.mechanism).toBe("multiplex-wait");
});

test("a collection whose URL function gives a new address leaves the old links behind", async () => {
  const server = scriptedServer();
  let token = 0;
  const { events } = record(new LiveResource(() => `${ORIGIN}/c/?token=${++token}`, { fetch: server.fetch }));
  const link = () => ({ link: `</c/?after=1&token=${token}>; rel=changes-wait` });
  await server.answer("/c/?token=1", 200, link(), [{ id: "a" }]);
  await server.answer("/c/?after=1&token=1", 401);
  await (await server.next("/c/?token=2")).reply(200, link(), [{ id: "a" }, { id: "b" }]);
  await server.next("/c/?after=1&token=2");
  expect(events.slice(1)).toEqual([
    ["gap", { reason: "url-changed" }],
    ["child-added", { id: "b" }],
  ]);
});

test("a shared socket's refusal goes to the console when nobody listens for errors", async () => {
  const server = scriptedServer();
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  new LiveResource(`${ORIGIN}/a`, { fetch: server.fetch, WebSocket: class {}, headers: { a: "b" } }).on(
    "value",
    () => {},
  );
  await server.answer("/a", 200, { link: SOCKET }, 1);
  expect(logged.mock.calls).toEqual([[expect.objectContaining({ code: "invalid-argument" })]]);
});

test("a shared reply that arrives slowly is waited for by a resource that is joining", async () => {
  const { server, resource } = await start(`</m>; rel=multiplex-wait, ${WAIT}`);
  const reply = await (await server.next("/m?u=%2Fa&inm=%221%22")).stream();
  for (const part of ['{"/a":', '{"code":200,', '"body":2', "}}"]) {
    await advance(6000);
    await reply.write(part);
  }
  await reply.end();
  expect([resource.mechanism, resource.value]).toEqual(["multiplex-wait", 2]);
});
