import { on, once } from "node:events";
import { createServer, get } from "node:http";
import { text } from "node:stream/consumers";
import { startTestServer } from "@tidewire/test-server";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { listen } from "../../../e2e/support/listen.js";
import { checkCallback } from "../src/modules.js";

async function start(liveresource = {}) {
  const server = await startTestServer({ liveresource });
  onTestFinished(server.close);
  const url = (path) => (path.startsWith("/liveresource") ? server.origin : server.urls.liveresource) + path;
  async function call(path, init?) {
    const response = await fetch(url(path), init);
    const { status, headers } = response;
    const body = await response.text();
    const link = (rel) => new RegExp(`<([^>]*)>; rel="([\\w-]+ )?${rel}[ "]`).exec(headers.get("link"))?.[1];
    return { status, headers, body, link, etag: headers.get("etag"), json: () => JSON.parse(body) };
  }
  return {
    server,
    call,
    put: (path, body) => call(path, { method: "PUT", body }),
    remove: (path) => call(path, { method: "DELETE" }),
    async stream(path, headers = {}) {
      const request = get(url(path), { headers: { accept: "text/event-stream", ...headers } });
      const [response] = await once(request, "response");
      let received = "";
      response.on("data", (chunk) => (received += chunk)).on("error", () => {});
      return { response, text: () => received };
    },
    async socket() {
      const socket = new WebSocket(url("/_socket").replace("http", "ws"), "liveresource");
      const messages = on(socket, "message");
      await once(socket, "open");
      const next = async () => JSON.parse((await messages.next()).value[0]);
      const ask = (request) => (
        socket.send(typeof request === "string" ? request : JSON.stringify(request)),
        next()
      );
      return { socket, next, ask };
    },
  };
}

describe("objects", () => {
  test("are written, read conditionally and deleted", async () => {
    const { call, put, remove } = await start();
    const { status, etag } = await put("/users/é", '{\r\n"n": 12345678901234567890}');
    expect([status, (await call("/users/%c3%a9")).body]).toEqual([201, '{"n": 12345678901234567890}']);
    expect(await put("/users/é", '{"n": 12345678901234567890}')).toMatchObject({ status: 204, etag });
    expect((await call("/users/é", { headers: { "if-none-match": `"x", W/${etag}` } })).status).toBe(304);
    expect([
      (await remove("/users/é")).status,
      (await remove("/users/é")).status,
      (await call("/users/é")).status,
    ]).toEqual([204, 404, 404]);
  });

  test("every waiter is answered by a change, and by a deletion with 404", async () => {
    const { call, put, remove } = await start();
    const wait = ({ etag }) => call("/a", { headers: { wait: "60", "if-none-match": etag } });
    const first = await put("/a", "1");
    const waiters = [wait(first), wait(first)];
    await call("/a");
    const second = await put("/a", "2");
    expect((await Promise.all(waiters)).map(({ body }) => body)).toEqual(["2", "2"]);
    const last = wait(second);
    await remove("/a");
    expect((await last).status).toBe(404);
  });

  test("a long poll ends empty at maxWaitMs", async () => {
    const { call, put } = await start({ maxWaitMs: 20 });
    const { etag } = await put("/a", "1");
    const headers = { wait: "9999999999", "if-none-match": etag };
    expect((await call("/a", { headers })).status).toBe(304);
    expect((await call((await call("/")).link("changes-wait"), { headers })).body).toBe("[]");
    expect((await call(`/_multiplex?u=/liveresource/a&inm=${etag}`, { headers })).body).toBe("{}");
  });
});

describe("collections", () => {
  test("give every item an id, and page by max", async () => {
    const { call, put, remove } = await start();
    const beginning = (await call("/c/?max=2")).link("changes");
    for (const [id, body] of [
      ["1", '{"id":1}'],
      ["b", "{ }"],
      ["c", '{"n":1}'],
      ["d", "[null]"],
    ])
      await put(`/c/${id}`, body);
    const first = await call("/c/?max=3");
    expect(first.json()).toEqual([{ id: 1 }, { id: "b" }, { id: "c", n: 1 }]);
    const second = await call(first.link("next"));
    expect([second.json(), second.link("next")]).toEqual([[{ id: "d", value: [null] }], undefined]);

    await remove("/c/b");
    const pages = [];
    for (let link = beginning; pages.at(-1)?.length !== 0;) {
      const page = await call(link);
      pages.push(page.json().map(({ id, deleted }) => (deleted ? `-${id}` : id)));
      link = page.link("changes");
    }
    expect(pages).toEqual([[1, "-b"], ["c", "d"], ["-b"], []]);
  });

  test("a checkpoint lasts for maxHistory changes, and until the server forgets", async () => {
    const { server, call, put } = await start({ maxHistory: 2 });
    const old = await call("/c/");
    await put("/c/a", "1");
    await put("/c/a", "2");
    expect((await call(old.link("changes"))).json()).toEqual([{ id: "a", value: 2 }]);
    await put("/other/a", "3");
    expect([
      (await call(old.link("changes"))).status,
      (await call(old.link("changes-stream"))).status,
    ]).toEqual([404, 404]);
    const fresh = await call("/c/");
    server.faults.forget();
    const after = await call(fresh.link("changes")).catch(() => call(fresh.link("changes")));
    expect([after.status, (await call("/c/a")).body]).toEqual([404, "2"]);
  });
});

test("only the chosen relations are advertised, and pages on other origins can see them", async () => {
  const { call, put } = await start({ advertise: ["value-stream", "changes"] });
  await put("/c/a", "1");
  const { headers } = await call("/c/a", { method: "HEAD", headers: { origin: "http://app.test" } });
  expect(headers.get("link")).toBe('</liveresource/_stream/c/a>; rel="value-stream"');
  expect(headers.get("access-control-expose-headers")).toContain("Link, ETag, Location");
  expect((await call("/c/")).headers.get("link")).toMatch(/^<[^>]+>; rel="changes"$/);
  await expect(start({ advertise: ["wait"] })).rejects.toThrow("advertise");
  await expect(start({ maxHistory: 0 })).rejects.toThrow("maxHistory");
});

test("a multiplexed poll has an entry for each resource with news", async () => {
  const { call, put } = await start();
  const [a, b] = [await put("/a", "1"), await put("/b", "1")];
  const path = `/_multiplex?u=/liveresource/a&inm=${a.etag}&u=/liveresource/b&inm=${b.etag}`;
  const all = await call(`${path}&u=/elsewhere`);
  expect(Object.values(all.json()).map(({ code }) => code)).toEqual([304, 304, 404]);
  const waiting = call(path, { headers: { wait: "60" } });
  const { etag } = await put("/b", '{"foo":"bar"}');
  const reply = await waiting;
  expect(reply.headers.get("content-type")).toBe("application/liveresource-multiplex");
  expect(reply.json()).toEqual({
    "/liveresource/b": { code: 200, headers: { ETag: etag, Link: expect.any(String) }, body: { foo: "bar" } },
  });
});

describe("streams", () => {
  test("an object's resumes from an ETag, beats, and ends in empty data", async () => {
    const { put, remove, stream } = await start({ heartbeatMs: 10 });
    const old = await put("/a", "1");
    const { etag } = await put("/a", "2");
    const events = await stream("/_stream/a", { "last-event-id": old.etag });
    await remove("/a");
    await expect
      .poll(() => events.text().replaceAll(":\n\n", ""))
      .toBe(`id: ${etag}\ndata: 2\n\nid: deleted\ndata: \n\n`);
    await expect.poll(events.text).toMatch(/:\n\n:\n\n$/);
  });

  test("Last-Event-ID overrides a collection's checkpoint", async () => {
    const { call, put, stream } = await start();
    const link = (await call("/c/")).link("changes-stream");
    await put("/c/a", "{}");
    const first = await stream(link);
    await expect.poll(first.text).toContain('data: [{"id":"a"}]');
    await put("/c/b", "{}");
    const second = await stream(link, { "last-event-id": /id: (.*)/.exec(first.text())[1] });
    await expect.poll(second.text).toContain('data: [{"id":"b"}]');
  });

  test("a reader that falls behind is given the latest value, not a backlog", async () => {
    const { put, stream } = await start();
    await put("/a", "0");
    const events = await stream("/_multiplex?u=/liveresource/a");
    events.response.pause();
    for (let n = 0; n < 30; n++) await put("/a", JSON.stringify(`${n}`.padEnd(1e6)));
    await put("/a", '"last"');
    events.response.resume();
    await expect
      .poll(() => events.text().slice(-50))
      .toContain('data: {"uri":"/liveresource/a","body":"last"}\n\n');
    expect(events.text().length).toBeLessThan(25e6);
  });
});

describe("the socket", () => {
  test("pushes values and chained changes until unsubscribed", async () => {
    const { call, put, remove, socket } = await start();
    const { ask, next } = await socket();
    const [object, collection] = [
      { mode: "value", uri: "/liveresource/c/a" },
      { mode: "changes", uri: "/liveresource/c/" },
    ];
    expect(await ask({ id: "1", type: "subscribe", ...object })).toEqual({ id: "1", type: "subscribed" });
    expect(await ask({ id: 2, type: "subscribe", ...collection })).toEqual({ id: 2, type: "subscribed" });
    const before = (await call("/c/")).link("changes");
    const { etag } = await put("/c/a", "{}");
    const Link = `<${(await call("/c/")).link("changes")}>; rel=changes, <${before}>; rel=prev-changes`;
    expect(await next()).toEqual({ type: "event", uri: object.uri, headers: { ETag: etag }, body: {} });
    expect(await next()).toEqual({
      type: "event",
      uri: collection.uri,
      headers: { Link },
      body: [{ id: "a" }],
    });
    expect(await ask({ id: "3", type: "unsubscribe", ...collection })).toEqual({
      id: "3",
      type: "unsubscribed",
    });
    await remove("/c/a");
    expect([await next(), await ask({ type: "ping" })]).toEqual([
      { type: "event", uri: object.uri, headers: {} },
      { type: "pong" },
    ]);
  });

  test("answers any junk with an error, and closes on a frame over 4,096 bytes", async () => {
    const { ask, socket } = await (await start()).socket();
    const request = fc.record({
      type: fc.constant("subscribe"),
      mode: fc.constantFrom("value", 1),
      uri: fc.jsonValue({ maxDepth: 1 }),
    });
    for (const junk of [
      ...fc.sample(fc.oneof(fc.string(), fc.json({ maxDepth: 1 }), request), { seed: 4, numRuns: 200 }),
      "[".repeat(4096),
    ])
      expect((await ask(junk)).type).toBe("error");
    socket.send("[".repeat(4097));
    expect((await once(socket, "close"))[0]).toBe(1009);
  });

  test("takes 20,000 subscriptions and no more", async () => {
    const { socket, next, ask } = await (await start()).socket();
    const request = (n) => ({ type: "subscribe", mode: "value", uri: `/liveresource/${n}` });
    for (let n = 1; n < 20_000; n++) socket.send(JSON.stringify(request(n)));
    for (let n = 1; n < 20_000; n++) await next();
    expect([(await ask(request("last"))).type, (await ask(request("over"))).type]).toEqual([
      "subscribed",
      "error",
    ]);
  });

  test("takes a client that offers no subprotocol, but not one that offers only others", async () => {
    const { server } = await start();
    const url = `${server.urls.liveresource.replace("http", "ws")}/_socket`;
    const socket = new WebSocket(url);
    await once(socket, "open");
    socket.send('{"id":"1","type":"subscribe"}');
    expect(JSON.parse((await once(socket, "message"))[0])).toMatchObject({
      id: "1",
      type: "error",
      code: 400,
    });
    const [error] = await once(new WebSocket(url, "other"), "error");
    expect(error.message).toContain("400");
  });
});

describe("webhooks", () => {
  test.each([
    "http://localhost/",
    "https://127.0.0.1:1/x",
    "http://127.9.8.7/",
    "http://[::1]/",
    "http://2130706433/",
  ])("%s is loopback", (uri) => expect(checkCallback(uri, false).href).toBe(new URL(uri).href));

  test.each([
    "http://example.org/",
    "http://192.0.2.1/",
    "http://127.0.0.1.example.org/",
    "http://localhost.example.org/",
    "http://0.0.0.0/",
    "http://[2001:db8::1]/",
  ])("%s needs allowRemoteCallbacks", (uri) => {
    expect(() => checkCallback(uri, false)).toThrow("only to loopback");
    expect(checkCallback(uri, true).href).toBe(uri);
  });

  test.each([null, "", "/relative", "file:///x", "http://localhost@example.org/"])(
    "%j is never a callback",
    (uri) => expect(() => checkCallback(uri, true)).toThrow("absolute http(s) URL"),
  );

  test("are delivered once each, past a redirect that is not followed, until deleted", async () => {
    const { server, call, put, remove } = await start();
    const received = [];
    const { origin } = await listen(
      createServer(async (request, response) => {
        received.push([request.url, request.headers.location, await text(request)]);
        response.writeHead(307, { location: "/redirected" }).end();
      }),
    );
    await put("/a", "1");
    const link = (await call("/a")).link("value-callback");
    const subscribe = () =>
      call(link, { method: "POST", body: new URLSearchParams({ callback_uri: `${origin}/hook` }) });
    await subscribe();
    const { status, headers } = await subscribe();
    const subscription = link + encodeURIComponent(`${origin}/hook`);
    expect([status, headers.get("location")]).toEqual([201, server.origin + subscription]);
    await put("/a", "2");
    await remove("/a");
    await expect
      .poll(() => received)
      .toEqual(["2", ""].map((body) => ["/hook", `${server.urls.liveresource}/a`, body]));
    expect([(await remove(subscription)).status, (await remove(subscription)).status]).toEqual([204, 404]);
  });
});

describe("bad requests", () => {
  test.each([
    ["PUT", "/c/a", "{", 400, "Not JSON"],
    ["PUT", "/c/a", "[".repeat(501), 400, "nests deeper"],
    ["PUT", "/c/a", Buffer.from("{}", "utf16le"), 400, "not UTF-8"],
    ["PUT", "/c/a", '{"id":"b"}', 400, '"id"'],
    ["PUT", "/c/a", '{"deleted":true}', 400, "use DELETE"],
    ["PUT", "/c/", "[]", 405, "GET or HEAD"],
    ["GET", "/c/%ff", undefined, 400, "percent-encoding"],
    ["GET", "/c/?max=0", undefined, 400, "max"],
    ["GET", "/c/?after=junk", undefined, 404, "expired"],
    ["GET", `/${"a".repeat(512)}`, undefined, 414, "512"],
    ["GET", "/_other", undefined, 404, "reserved"],
    ["GET", "/_multiplex", undefined, 400, "parameter u"],
    ["GET", "/_multiplex?inm=1", undefined, 400, "right after"],
    ["GET", "/_stream/missing", undefined, 404, "no such object"],
    ["POST", "/_changes-callback/c/", "", 400, "callback_uri"],
  ])("case %#: %s", async (method, path, body, status, cause) => {
    const { call } = await start();
    expect(await call(path, { method, body })).toMatchObject({
      status,
      body: expect.stringContaining(cause),
    });
  });

  test("a listing of over 16 MiB must be asked for in pages", async () => {
    const { call, put } = await start();
    for (const id of "abcd") await put(`/c/${id}`, "1".padEnd(4 * 1024 * 1024 - 1));
    expect((await call("/c/")).status).toBe(200);
    await put("/c/e", "1");
    expect([(await call("/c/")).body, (await call("/c/?max=4")).status]).toEqual([
      expect.stringContaining("with max"),
      200,
    ]);
  });

  test("a junk Wait is a 400", async () => {
    expect((await (await start()).call("/c/", { headers: { wait: "soon" } })).status).toBe(400);
  });

  test("size limits hold at the boundary, and deleting makes room", async () => {
    const { put, remove } = await start({ maxObjectBytes: 10, maxStoredBytes: 257 + 267 });
    const statuses = [
      await put("/a", "12345678901"),
      await put("/a", "1234567890"),
      await put("/b", "1"),
      await remove("/a"),
      await put("/b", "1"),
    ];
    expect(statuses.map(({ status }) => status)).toEqual([413, 201, 507, 204, 201]);
  });
});
