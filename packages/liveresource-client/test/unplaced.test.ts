// What a server sends that the specification has no place for, or that cannot be read at all.
import { describe, expect, test } from "vitest";
import {
  answerFor,
  changes,
  changesEvent,
  followAll,
  followObject,
  holding,
  objectOnSocket,
  SOCKET,
  STREAM,
  valueEvent,
  WAIT,
} from "./support/scenes.js";
import { advance, scriptedServer } from "./support/set-up.js";

describe.each([
  [STREAM, "/s"],
  ["</m>; rel=multiplex-stream", "/m?u=%2Fa"],
])("on the stream %s", (link, target) => {
  test.each([
    'event: update\ndata: {"uri":"/a"}\n\n',
    'event: update\ndata: {"ETag":"2"}\ndata: 2\n\n',
    "event: open\ndata:\n\n",
  ])("%j is a cause to fetch, and a ping is not", async (text) => {
    const { server, values } = await followObject(link);
    const stream = await (await server.next(target)).stream();
    await answerFor(server, 10_000, () => [304]);
    await stream.write("event: ping\ndata: 1\n\n");
    expect(await answerFor(server, 3000, () => [304])).toEqual([]);
    await stream.write(text);
    await answerFor(server, 3000, (request) => holding(2, request));
    expect(values()).toEqual([1, 2]);
  });
});

describe("on a socket", () => {
  test.each([
    { type: "changed", uri: "/a" },
    { type: "changed" },
    { type: "error", message: "Some events were lost" },
    { type: "event", uri: "/v2/a", body: 9 },
    { type: "event", uri: "/a", headers: { etag: '"2"' } },
    { type: "event", uri: "/a", data: 9 },
    { ...changesEvent(1, 2, { "n:add": 1 }), uri: "/a" },
  ])("%j is a cause to fetch", async (message) => {
    const { server, push, values } = await objectOnSocket();
    await push(message);
    await answerFor(server, 3000, (request) => holding(2, request));
    expect(values()).toEqual([1, 2]);
  });

  test("a push that leaves out the query is not given to both resources that it could be for", async () => {
    const { server, values } = await followAll(["/a?lang=en", "/a?lang=fr"], SOCKET);
    const { push } = await server.acceptSocket();
    await answerFor(server, 10_000, () => [304]);
    await push(valueEvent(2));
    expect(values()).toEqual([1, 1]);
    await answerFor(server, 3000, (request) => holding(request.target.endsWith("en") ? 2 : 1, request));
    expect(values()).toEqual([2, 1]);
  });

  test("heartbeats, and pushes for a resource that has just left, cost no request", async () => {
    const { server, all } = await followAll(["/a", "/b"], SOCKET);
    const { push } = await server.acceptSocket();
    await answerFor(server, 10_000, () => [304]);
    await all[0].resource.close();
    for (const message of [valueEvent(2), { id: "3", type: "unsubscribed" }, { type: "ping" }])
      await push(message);
    expect(await answerFor(server, 10_000, () => [304])).toEqual([]);
  });

  test.each([
    { id: 1, type: "error" },
    { type: "error", uri: "/a" },
    { type: "unsubscribed", uri: "/a" },
  ])("%j for an established subscription is reported", async (message) => {
    const { resource, push, errors } = await objectOnSocket();
    await push(message);
    expect([resource.state, errors[0]?.code]).toEqual(["reconnecting", "protocol"]);
  });

  test("an unsubscribe that is answered after the next subscribe has it sent again", async () => {
    const { server, all } = await followAll(["/a", "/b"], SOCKET);
    const { push, sent } = await server.acceptSocket();
    await answerFor(server, 100, () => [304]);
    await all[0].resource.close();
    server.follow("/a");
    await server.answer("/a", 200, { link: SOCKET }, 1);
    await push({ id: "4", type: "subscribed" });
    await push({ id: "3", type: "unsubscribed" });
    await answerFor(server, 100, () => [200, {}, 1]);
    expect(
      sent()
        .slice(3)
        .filter(({ type }) => type === "subscribe"),
    ).toHaveLength(2);
  });

  test("an answer that is queued behind others' events is waited for", async () => {
    const { server, push } = await objectOnSocket();
    const { resource } = server.follow("/b");
    await server.answer("/b", 200, { link: `${SOCKET}, ${WAIT}` }, 1);
    for (let n = 2; n < 8; n++) {
      await advance(5000);
      await push(valueEvent(n));
    }
    await push({ id: "2", type: "subscribed" });
    await server.answer("/b", 304);
    expect(resource.mechanism).toBe("multiplex-ws");
  });
});

test("a multiplexed reply that names nobody is fetched by each resource", async () => {
  const { server, values } = await followObject("</m>; rel=multiplex-wait");
  await server.answer("/m?u=%2Fa&inm=%221%22", 200, {}, { "/v2/a": { code: 200, body: 2 } });
  await server.answer("/a", 200, { etag: '"2"' }, 2);
  expect(values()).toEqual([1, 2]);
});

test("an object that comes to offer a changes link stays an object", async () => {
  const { server, values } = await followObject(WAIT);
  const link = `${WAIT}, ${changes(2)}`;
  await server.answer("/w", 200, { etag: '"2"', link }, 2);
  await (await server.next("/w")).fail();
  await server.answer("/a", 200, { etag: '"3"', link }, 3);
  await server.next("/w");
  expect(values()).toEqual([1, 2, 3]);
});

describe("a failure that would come again", () => {
  test("nonsense from the only mechanism is reported once, and then is a cause to fetch", async () => {
    const { server, socket, resource, errors, values } = await objectOnSocket();
    socket.receive("hello");
    await server.answer("/a", 304);
    const second = await server.acceptSocket();
    await answerFor(server, 10_000, () => [304]);
    second.socket.receive("hello");
    await answerFor(server, 3000, (request) => holding(2, request));
    expect([resource.state, errors.length, values()]).toEqual(["open", 1, [1, 2]]);
  });

  test("a message that is too large parts the resources that shared its socket", async () => {
    const { server } = await followAll(["/a", "/b"], SOCKET, { maxMessageBytes: 100 });
    const { socket } = await server.acceptSocket();
    await answerFor(server, 100, () => [304]);
    socket.receive("x".repeat(101));
    await answerFor(server, 2000, () => [304]);
    expect(server.sockets).toHaveLength(3);
  });

  test("a page of changes that is too large gives way to a listing", async () => {
    const server = scriptedServer();
    const { events, errors } = server.follow("/c/", { maxMessageBytes: 20 });
    await server.answer("/c/", 200, { link: "</c/?after=1>; rel=changes-wait" }, []);
    await server.answer("/c/?after=1", 200, {}, "[]".padEnd(21));
    await server.answer("/c/", 200, { link: "</c/?after=2>; rel=changes-wait" }, [{ id: "a" }]);
    expect([errors[0].code, events]).toEqual([
      "limit",
      [
        ["gap", { reason: "checkpoint-expired" }],
        ["child-added", { id: "a" }],
      ],
    ]);
  });
});

test("stepping down and moving up cost no backoff", async () => {
  const backoff = { baseMs: 60_000, maxMs: 60_000 };
  const { server, resource } = await followObject(`${STREAM}, ${WAIT}`, { backoff, waitSeconds: 1000 });
  await (await server.next("/s")).stream();
  await server.answer("/a", 304);
  await advance(10_000);
  await server.answer("/a", 304);
  await server.next("/w");
  await advance(300_000);
  await (await (await server.next("/s")).stream()).write(":\n");
  await advance(20_000);
  await server.answer("/a", 304);
  await (await server.next("/s")).stream();
  await server.answer("/a", 304);
  expect(resource.mechanism).toBe("stream");
});
