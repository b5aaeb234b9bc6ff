import { WebhookReceiver } from "@tidewire/liveresource-client/webhooks";
import { describe, expect, test } from "vitest";
import {
  answerFor,
  changes,
  changesEvent,
  collectionOnSocket,
  followObject,
  holding,
  objectOnSocket,
  SOCKET,
  valueEvent,
  WAIT,
} from "./support/scenes.js";
import { advance, ORIGIN, record, scriptedServer } from "./support/set-up.js";

describe("a push that contradicts a GET", () => {
  async function contradict() {
    const followed = await followObject(SOCKET, { maxSilenceMs: Infinity });
    const { push } = await followed.server.acceptSocket();
    await followed.server.answer("/a", 200, { etag: '"3"' }, 3);
    return { ...followed, push };
  }

  test("is asked about until a replica shows it", async () => {
    const { server, push, values } = await contradict();
    await push(valueEvent(4));
    await answerFor(server, 40_000, (request, ms) => holding(ms < 20_000 ? 3 : 4, request));
    expect(values()).toEqual([1, 3, 4]);
  });

  test("is given up after a minute and a dozen requests", async () => {
    const { server, push, values } = await contradict();
    await push(valueEvent(2));
    const asked = await answerFor(server, 70_000, (request) => holding(3, request));
    const later = await answerFor(server, 200_000, (request) => holding(3, request));
    expect([values(), asked.length > 5 && asked.length <= 12, later]).toEqual([[1, 3], true, []]);
  });

  test("is believed once a replica shows an earlier one", async () => {
    const { server, push, values } = await contradict();
    await push(valueEvent(4));
    await push(valueEvent(5));
    await server.answer("/a", 304);
    await server.answer("/a", 200, { etag: '"4"' }, 4);
    expect(values()).toEqual([1, 3, 4, 5]);
  });
});

describe("a GET that contradicts a push", () => {
  test.each([
    ["the value that the push replaced", [200, { etag: '"1"' }, 1]],
    ["an unseen value that a cache has kept", [200, { etag: '"2"', age: "30" }, 2]],
    ["a 404", [404]],
  ])("after a reconnect, with %s, takes nothing back", async (_, stale) => {
    const { server, socket, push, values } = await objectOnSocket();
    await push(valueEvent(3));
    socket.drop();
    await server.answer("/a", ...stale);
    await server.acceptSocket();
    await answerFor(server, 20_000, (request, ms) => (ms < 3000 ? stale : holding(3, request)));
    expect(values()).toEqual([1, 3]);
  });

  test("is believed once no replica can be that far behind", async () => {
    const { server, socket, push, values } = await objectOnSocket();
    await push(valueEvent(2));
    socket.drop();
    await server.answer("/a", 200, { etag: '"1"' }, 1);
    await server.acceptSocket();
    await answerFor(server, 7000, (request) => holding(1, request));
    expect(values()).toEqual([1, 2]);
    await answerFor(server, 1100, (request) => holding(1, request));
    expect(values()).toEqual([1, 2, 1]);
  });

  test("on a recheck neither brings back an item nor changes one", async () => {
    const { server, push, events } = await collectionOnSocket({ recheckMs: 3000 });
    await push(changesEvent(1, 2, [{ id: "a" }, { id: "b", n: 1 }]));
    const present = [
      { id: "a", deleted: true },
      { id: "b", n: 3 },
    ];
    await push(changesEvent(2, 4, present));
    events.length = 0;
    const asked = await answerFor(server, 20_000, ({ target }, ms) => {
      const [head, items] = ms < 5000 ? [3, [{ id: "a" }, { id: "b", n: 2 }]] : [4, present];
      return [200, { link: changes(head) }, target.endsWith(`=${head}`) ? [] : items];
    });
    expect([asked[0].target, events]).toEqual(["/c/?after=1", []]);
  });

  test("with a 404 for the pushed checkpoint is no gap while an earlier one can be read", async () => {
    const { server, socket, push, events } = await collectionOnSocket();
    await push(changesEvent(1, 2, [{ id: "a" }]));
    socket.drop();
    await server.answer("/c/?after=2", 404);
    await server.answer("/c/?after=1", 200, {}, []);
    expect(events).toEqual([["child-added", { id: "a" }]]);
  });
});

describe("a change just before subscribing", () => {
  test.each([
    ["a replica", 7000, () => ({})],
    ["a cache", 40_000, (ms) => ({ age: `${Math.floor(ms / 1000)}`, "cache-control": "max-age=40" })],
    ["a cache that hides Age", 40_000, () => ({ "cache-control": "max-age=40" })],
  ])("is found behind %s", async (_, staleMs, headersAt) => {
    const { server, values } = await followObject(SOCKET, { maxSilenceMs: Infinity });
    await server.acceptSocket();
    await answerFor(server, 70_000, (request, ms) =>
      ms < staleMs ? holding(1, request, headersAt(ms)) : holding(2, request),
    );
    expect(values()).toEqual([1, 2]);
  });

  test("costs three conditional GETs, whose failure leaves the socket alone", async () => {
    const { server, resource } = await followObject(SOCKET, { maxSilenceMs: Infinity });
    await server.acceptSocket();
    await server.answer("/a", 304);
    const asked = await answerFor(server, 30_000, (_, ms) => [ms < 3000 ? 502 : 304]);
    expect([
      asked.map(({ headers }) => headers["if-none-match"]),
      resource.state,
      server.sockets.length,
    ]).toEqual([['"1"', '"1"', '"1"'], "open", 1]);
  });
});

describe("a long poll", () => {
  test("that a cache or a replica answers with the past takes nothing back", async () => {
    const { server, values } = await followObject(WAIT);
    await server.answer("/w", 200, { etag: '"3"' }, 3);
    await server.answer("/w", 200, { etag: '"2"', age: "5" }, 2);
    await server.answer("/w", 200, { etag: '"1"' }, 1);
    await server.answer("/w", 304);
    expect([values(), (await server.next("/w")).headers.wait]).toEqual([[1, 3], "55"]);
  });

  test("follows a toggle whose ETag is a hash, after asking twice more without waiting", async () => {
    const { server, values } = await followObject(WAIT);
    await server.answer("/w", 200, { etag: '"2"' }, 2);
    const waits = [];
    for (let n = 0; n < 3; n++) waits.push((await server.answer("/w", 200, { etag: '"1"' }, 1)).headers.wait);
    expect([values(), waits]).toEqual([
      [1, 2, 1],
      ["55", undefined, undefined],
    ]);
  });
});

test("a callback is asked about until a GET shows a change", async () => {
  const server = scriptedServer();
  const { resource } = record(new WebhookReceiver(`${ORIGIN}/a`, { fetch: server.fetch }));
  await answerFor(server, 10_000, (request) => holding(1, request));
  void resource.handle(new Request(ORIGIN, { method: "POST", headers: { location: `${ORIGIN}/a` } }));
  await advance();
  await answerFor(server, 40_000, (request, ms) => holding(ms < 20_000 ? 1 : 2, request));
  expect(resource.value).toBe(2);
});
