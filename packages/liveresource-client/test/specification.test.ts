// The exchanges of the specification, with the server's side written out.
import { describe, expect, test } from "vitest";
import { advance, ORIGIN, scriptedServer } from "./support/set-up.js";

const changes = (after, rel = "changes changes-wait") => `</collection/?after=${after}&max=50>; rel="${rel}"`;
const at = (after) => `/collection/?after=${after}&max=50`;

test("an object is long-polled through 200, 304 and 404", async () => {
  const server = scriptedServer();
  const { resource, events } = server.follow("/object");
  const link = "</object>; rel=value-wait";
  await server.answer("/object", 200, { etag: '"b1946ac9"', link }, { n: 1 });
  expect(resource.mechanism).toBe("wait");
  const first = await server.answer("/object", 304, { etag: '"b1946ac9"', link });
  expect(first.headers).toEqual({ "if-none-match": '"b1946ac9"', wait: "55" });
  await server.answer("/object", 200, { etag: 'W/"2492d234"' }, { n: 2 });
  const last = await server.answer("/object", 404, {}, "<html>Not found");
  expect(last.headers["if-none-match"]).toBe('W/"2492d234"');
  expect(events).toEqual([["value", { n: 1 }], ["value", { n: 2 }], ["removed"]]);
  expect([resource.state, resource.value]).toEqual(["closed", undefined]);
});

test("discovery by HEAD reports only later changes", async () => {
  const server = scriptedServer();
  const { events } = server.follow("/object", { discovery: "HEAD" });
  const head = await server.answer("/object", 200, { etag: '"1"', link: "</object>; rel=value-wait" });
  const poll = await server.answer("/object", 200, { etag: '"2"' }, 2);
  expect([head.method, poll.method, poll.headers["if-none-match"], events]).toEqual([
    "HEAD",
    "GET",
    '"1"',
    [["value", 2]],
  ]);
});

describe("a collection", () => {
  test("is long-polled from checkpoint to checkpoint", async () => {
    const server = scriptedServer();
    const { resource, events } = server.follow("/collection/?order=first&max=20");
    const link = `${changes(1395174448)}, </collection/?page=2>; rel=next`;
    await server.answer("/collection/?order=first&max=20", 200, { link }, [{ id: 1 }]);
    expect((await server.answer(at(1395174448), 200, { link: changes(2) }, [])).headers).toEqual({
      wait: "55",
    });
    await server.answer(at(2), 200, { link: changes(3) }, [{ id: "1", a: 1 }, { id: "b" }]);
    await server.answer(at(3), 200, { link: changes(4) }, [
      { id: "b", deleted: true },
      { id: "unseen", deleted: true },
    ]);
    expect(events).toEqual([
      ["child-added", { id: 1 }],
      ["child-changed", { id: "1", a: 1 }],
      ["child-added", { id: "b" }],
      ["child-removed", "b"],
      ["child-removed", "unseen"],
    ]);
    expect([...resource.items]).toEqual([["1", { id: "1", a: 1 }]]);
    expect([resource.uri, resource.initialRequest.responseHeaders.link]).toEqual([
      `${ORIGIN}/collection`,
      link,
    ]);
  });

  test("starts over when its checkpoint has expired, and emits the difference", async () => {
    const server = scriptedServer();
    const { events } = server.follow("/collection/");
    await server.answer("/collection/", 200, { link: changes(1) }, [
      { id: "same" },
      { id: "gone" },
      { id: "new", n: 1 },
    ]);
    events.length = 0;
    await server.answer(at(1), 404);
    await server.answer("/collection/", 200, { link: changes(9) }, [
      { id: "same" },
      { id: "new", n: 2 },
      { id: "more" },
    ]);
    await server.next(at(9));
    expect(events).toEqual([
      ["gap", { reason: "checkpoint-expired" }],
      ["child-removed", "gone"],
      ["child-changed", { id: "new", n: 2 }],
      ["child-added", { id: "more" }],
    ]);
  });

  test("given by `updates` is paged through with no initial request, and fails when the link expires", async () => {
    const server = scriptedServer();
    const { resource, errors } = server.follow({ updates: ORIGIN + at(1) });
    await server.answer(at(1), 200, { link: changes(2) }, [{ id: "a" }]);
    await server.answer(at(2), 200, { link: changes(3) }, [{ id: "b" }]);
    await server.answer(at(3), 200, { link: changes(3) }, []);
    expect([[...resource.items.keys()], resource.state, resource.initialRequest]).toEqual([
      ["a", "b"],
      "open",
      undefined,
    ]);
    await server.answer(at(3), 404);
    expect([resource.state, errors[0].code, errors[0].message]).toEqual([
      "closed",
      "refused",
      expect.stringContaining("expired"),
    ]);
  });
});

describe("server-sent events", () => {
  test("carry an object's values, resume by id, and end with empty data", async () => {
    const server = scriptedServer();
    const { events } = server.follow("/object");
    const headers = { etag: '"b1946ac9"', link: "</object/stream/>; rel=value-stream" };
    await server.answer("/object", 200, headers, 1);
    let stream = await (await server.next("/object/stream/")).stream();
    await server.answer("/object", 304);
    await stream.write('id: "2"\ndata: 2\n\n');
    await stream.end();
    // The old ETag is not that of the pushed value.
    expect((await server.answer("/object", 200, { etag: '"2"' }, 2)).headers).toEqual({});
    const request = await server.next("/object/stream/");
    expect(request.headers).toEqual({ accept: "text/event-stream", "last-event-id": '"2"' });
    stream = await request.stream();
    await server.answer("/object", 304);
    await stream.write("data:\n\n");
    expect(events).toEqual([["value", 1], ["value", 2], ["removed"]]);
  });

  test("carry a collection's changes, whose repeats are dropped on leaving the stream", async () => {
    const server = scriptedServer();
    const { events } = server.follow("/collection/");
    await server.answer("/collection/", 200, { link: `${changes(1)}, </s>; rel=changes-stream` }, []);
    const stream = await (await server.next("/s")).stream();
    await server.answer(at(1), 200, {}, []);
    const items = [{ id: "a" }, { id: "b", deleted: true }];
    await stream.write(`data: ${JSON.stringify(items)}\n\n`);
    await stream.end();
    await server.answer(at(1), 200, { link: changes(2) }, [...items, { id: "c" }]);
    expect(events).toEqual([
      ["child-added", { id: "a" }],
      ["child-removed", "b"],
      ["child-added", { id: "c" }],
    ]);
  });
});

describe("multiplexing", () => {
  async function followBoth(rel) {
    const server = scriptedServer();
    const [a, b] = [server.follow("/objectA"), server.follow("/objectB")];
    const link = `</multi/>; rel=${rel}`;
    await server.answer("/objectA", 200, { etag: '"b1946ac9"', link }, "1");
    await server.answer("/objectB", 200, { etag: '"d3b07384"', link }, "1");
    return { server, a, b };
  }
  const both = (etag) => `/multi/?u=%2FobjectA&inm=%22${etag}%22&u=%2FobjectB&inm=%22d3b07384%22`;

  test("by long poll names each resource with its ETag", async () => {
    const { server, a, b } = await followBoth("multiplex-wait");
    await server.answer(both("b1946ac9"), 304);
    const poll = await server.answer(
      both("b1946ac9"),
      200,
      { "content-type": "application/liveresource-multiplex" },
      {
        "/objectA": { code: 200, headers: { ETag: '"2492d234"' }, body: { foo: "bar" } },
      },
    );
    expect(poll.headers.wait).toBe("55");
    await server.answer(both("2492d234"), 200, {}, {});
    await server.answer(
      both("2492d234"),
      200,
      {},
      { "/objectA": { code: 304 }, [`${ORIGIN}/objectB`]: { code: 404 } },
    );
    expect([a.events.at(-1), b.events.at(-1)]).toEqual([["value", { foo: "bar" }], ["removed"]]);
  });

  test("by long poll keeps one entry's failure from the other resource", async () => {
    const { server, a, b } = await followBoth("multiplex-wait");
    await server.answer(both("b1946ac9"), 200, {}, {});
    await server.answer(
      both("b1946ac9"),
      200,
      {},
      { "/objectA": { code: 403 }, "/objectB": { code: 200, body: null } },
    );
    expect([a.resource.state, a.errors[0].status, b.resource.state, b.resource.value]).toEqual([
      "closed",
      403,
      "open",
      null,
    ]);
  });

  test("by long poll names a collection by its changes link, with no inm", async () => {
    const server = scriptedServer();
    const { events } = server.follow("/collection/");
    await server.answer(
      "/collection/",
      200,
      { etag: '"x"', link: `${changes(1)}, </multi/?key=k>; rel=multiplex-wait` },
      [],
    );
    const multi = (after) => `/multi/?key=k&u=${encodeURIComponent(at(after))}`;
    await server.answer(
      multi(1),
      200,
      {},
      { [at(1)]: { code: 200, headers: { link: changes(2) }, body: [{ id: "a" }] } },
    );
    await server.next(multi(2));
    expect(events).toEqual([["child-added", { id: "a" }]]);
  });

  test("by stream wraps each event, and a null body is confirmed by GET", async () => {
    const { server, a, b } = await followBoth("multiplex-stream");
    const request = await server.next("/multi/?u=%2FobjectA&u=%2FobjectB");
    expect(request.headers.accept).toBe("text/event-stream");
    const stream = await request.stream();
    await server.answer("/objectA", 304);
    await server.answer("/objectB", 304);
    await stream.write(
      'data: {"uri":"/objectA","body":{"foo":"bar"}}\n\ndata: {"uri":"/objectB","body":null}\n\n',
    );
    await server.answer("/objectB", 200, { etag: '"null"' }, "null");
    await stream.write('data: {"uri":"/objectA"}\n\n');
    expect([a.events.slice(1), b.events.slice(1)]).toEqual([
      [["value", { foo: "bar" }], ["removed"]],
      [["value", null]],
    ]);
  });

  test("by WebSocket subscribes, hears events and unsubscribes", async () => {
    const { server, a, b } = await followBoth("multiplex-ws");
    const { socket, push, sent } = await server.acceptSocket();
    await server.answer("/objectA", 304);
    await server.answer("/objectB", 304);
    await push({ type: "event", uri: "/objectA", headers: { ETag: '"2"' }, body: { n: 2 } });
    await push({ type: "from-the-future" });
    await a.resource.close();
    await push({ id: "3", type: "unsubscribed" });
    expect([server.sockets.length, socket.url, socket.protocols]).toEqual([
      1,
      "ws://example.test/multi/",
      ["liveresource"],
    ]);
    expect(sent()).toEqual([
      { id: "1", type: "subscribe", mode: "value", uri: "/objectA" },
      { id: "2", type: "subscribe", mode: "value", uri: "/objectB" },
      { id: "3", type: "unsubscribe", mode: "value", uri: "/objectA" },
    ]);
    expect([a.events.at(-1), b.events.length, socket.closedWith]).toEqual([
      ["value", { n: 2 }],
      1,
      undefined,
    ]);
    await b.resource.close();
    expect(socket.closedWith).toBe(1000);
  });

  test("by WebSocket finds a missed push through prev-changes, and repairs it", async () => {
    const server = scriptedServer();
    const { resource } = server.follow("/collection/?max=20");
    await server.answer(
      "/collection/?max=20",
      200,
      { link: `${changes(1)}, </updates/>; rel=multiplex-ws` },
      [],
    );
    const { push, sent } = await server.acceptSocket();
    await server.answer(at(1), 200, {}, []);
    const event = (from, to, body) => ({
      type: "event",
      uri: "/collection/",
      headers: {
        Link: `</collection/?after=${to}>; rel=changes, </collection/?after=${from}>; rel=prev-changes`,
      },
      body,
    });
    // Some servers push one item instead of a list.
    await push(event(1, 2, { id: "a" }));
    await push(event(1, 2, [{ id: "a" }]));
    await advance(100);
    expect([sent()[0], server.unanswered()]).toEqual([
      { id: "1", type: "subscribe", mode: "changes", uri: "/collection/" },
      [],
    ]);
    await push(event(3, 4, [{ id: "c" }]));
    expect([...resource.items.keys()]).toEqual(["a"]);
    await server.answer("/collection/?after=2", 200, { link: changes(4) }, [{ id: "b" }, { id: "c" }]);
    expect([...resource.items.keys()]).toEqual(["a", "b", "c"]);
  });
});
