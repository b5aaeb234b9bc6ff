import { openEventStream } from "@tidewire/transport";
import { describe, expect, test, vi } from "vitest";
import { attemptFor, endOf, serve } from "./support/set-up.js";

const TYPE = { "content-type": "text/event-stream; charset=utf-8" };

async function read(chunks, options = {}) {
  const body = ReadableStream.from(chunks.map((chunk) => Buffer.from(chunk)));
  const attempt = await attemptFor("http://127.0.0.1/", {
    fetch: async () => new Response(body, { headers: TYPE }),
    ...options,
  });
  const cursor = { id: "" };
  const events = [];
  const onLife = vi.fn();
  await openEventStream(attempt, { cursor, onLife, onEvent: (data) => events.push([cursor.id, data]) }).catch(
    () => {},
  );
  return { end: await endOf(attempt), events, cursor, onLife };
}

describe("over fetch", () => {
  test("a stream split at any byte reads as the whole does", async () => {
    const bytes = Buffer.from(
      "\uFEFFid: 1\r\ndata: é\r\ndata: 😀\r\n\r\n: hi\n\ndata:\r\rid: 2\n\nevent: other\ndata: no\n\ndata: c\n\nid: 3\ndata: cut",
    );
    for (let at = 0; at <= bytes.length; at++) {
      const { events, cursor, end } = await read([bytes.subarray(0, at), bytes.subarray(at)]);
      expect([events, cursor.id, end.code]).toEqual([
        [
          ["1", "é\n😀"],
          ["1", ""],
          ["2", "c"],
        ],
        "2",
        "unreachable",
      ]);
    }
  });

  test("only one BOM is stripped", async () => {
    expect((await read(["\uFEFF\uFEFFdata: a\n\ndata: b\n\n"])).events).toEqual([["", "b"]]);
  });

  test("comments count as life", async () => {
    expect((await read([":\n", ":\n"])).onLife).toHaveBeenCalledTimes(2);
  });

  test.each([
    [["data: éé\n\n"], "unreachable"],
    [["data: ééa\n\n"], "limit"],
    [["data: ", "x".repeat(100)], "limit"],
    [Array(100).fill("data: x\n"), "limit"],
  ])("with a limit of 4 bytes, %j ends as %s", async (chunks, code) => {
    expect((await read(chunks, { maxMessageBytes: 4 })).end.code).toBe(code);
  });

  test.each([
    [204, {}, "refused"],
    [200, { "content-type": "text/html" }, "protocol"],
    [503, {}, "unreachable"],
  ])("HTTP %i with %j is %s", async (status, headers, code) => {
    const { origin } = await serve((_, response) => response.writeHead(status, headers).end());
    await expect(openEventStream(await attemptFor(origin), { onEvent() {} })).rejects.toMatchObject({ code });
  });

  test("the cursor is sent as UTF-8", async () => {
    const { origin } = await serve((request, response) =>
      response
        .writeHead(200, TYPE)
        .write(`data: ${Buffer.from(request.headers["last-event-id"], "latin1")}\n\n`),
    );
    const onEvent = vi.fn();
    await openEventStream(await attemptFor(origin), { cursor: { id: "€1" }, onEvent });
    await expect.poll(() => onEvent.mock.calls).toEqual([["€1"]]);
  });
});

describe("over a native EventSource", () => {
  function fakeSource() {
    const sources = [];
    class EventSource {
      close = vi.fn();
      constructor(url) {
        sources.push(Object.assign(this, { url }));
      }
    }
    return { sources, EventSource };
  }

  test("it resumes from the cursor, and is closed on error so that it cannot retry by itself", async () => {
    const { sources, EventSource } = fakeSource();
    const attempt = await attemptFor("http://127.0.0.1/", { EventSource });
    const cursor = { id: "a&b" };
    const onEvent = vi.fn();
    const opened = openEventStream(attempt, { cursor, onEvent });
    sources[0].onopen();
    await opened;
    sources[0].onmessage({ data: "x", lastEventId: "c" });
    sources[0].onerror();
    expect([sources[0].url, cursor.id, onEvent.mock.calls, attempt.endedBy.code]).toEqual([
      "http://127.0.0.1/?lastEventId=a%26b",
      "c",
      [["x"]],
      "unreachable",
    ]);
    expect(sources[0].close).toHaveBeenCalled();
  });

  test("it refuses to drop headers", async () => {
    const attempt = await attemptFor("http://127.0.0.1/", { ...fakeSource(), headers: { a: "b" } });
    await expect(openEventStream(attempt, { onEvent() {} })).rejects.toMatchObject({
      code: "invalid-argument",
    });
  });
});
