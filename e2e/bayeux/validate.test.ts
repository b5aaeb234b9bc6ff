import {
  ack,
  BayeuxClient,
  binary,
  publishWithoutHandshake,
  replay,
  validate,
} from "@tidewire/bayeux-client";
import * as core from "@tidewire/bayeux-client/core";
import * as v from "valibot";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { org } from "../../packages/bayeux-client/test/support/salesforce-org.js";
import {
  advance,
  agreeingTo,
  failureOf,
  ok,
  scripted,
  scriptedSocket,
  watched,
} from "../../packages/bayeux-client/test/support/scripted-server.js";
import { startServer } from "../../packages/test-server/test/support/start.js";

const ORDERS = {
  Zod: z.object({ lines: z.array(z.object({ price: z.number() })) }),
  "async Zod": z.object({ lines: z.array(z.object({ price: z.number() })) }).refine(async () => true),
  Valibot: v.object({ lines: v.array(v.object({ price: v.number() })) }),
  "async Valibot": v.objectAsync({ lines: v.arrayAsync(v.object({ price: v.number() })) }),
};
const order = (...prices) => ({ lines: prices.map((price) => ({ price })) });
const on = (channel, data) => ({ channel, data });
const lost = (channel) => ({ reason: "extension-failed", channels: [channel] });
const custom = (check) => ({ "~standard": { version: 1, vendor: "test", validate: check } });
const checking = (schemas, script?) => scripted({ extensions: [validate(schemas)] }, script);
/** Takes as many milliseconds as the data says, and refuses odd numbers. */
const slow = z.number().refine((ms) => new Promise((resolve) => setTimeout(resolve, ms, ms % 2 === 0)));
const dataOf = (messages) => messages.map(({ data }) => data);

describe.each(Object.entries(ORDERS))("with %s", (_, schema) => {
  const naming = (code) => ({ code, message: expect.stringContaining("/orders/eu, at data.lines[1].price") });

  test("a bad event is an error and a gap, and those beside it arrive", async () => {
    const { listen, push, errors, gaps, client } = checking({ "/orders/*": schema });
    const [first, second] = [await listen("/orders/*"), await listen("/orders/eu")];
    await push(...[order(1), order(2, "x"), order(3)].map((data) => on("/orders/eu", data)));
    expect([first, second]).toEqual([
      [order(1), order(3)],
      [order(1), order(3)],
    ]);
    expect(errors).toMatchObject([naming("protocol")]);
    expect(errors[0].cause).toHaveLength(1);
    expect([gaps, client.state]).toEqual([[lost("/orders/eu")], "open"]);
  });

  test("a bad publish rejects unsent, and those beside it go", async () => {
    const { client, sent, errors } = checking({ "/orders/*": schema });
    const outcomes = [order(1), order(2, "x"), order(3)].map((data) =>
      failureOf(client.publish("/orders/eu", data)),
    );
    await advance();
    expect(await Promise.all(outcomes)).toMatchObject(["resolved", naming("invalid-argument"), "resolved"]);
    expect([dataOf(sent("/orders/eu")), errors]).toEqual([[order(1), order(3)], []]);
  });
});

describe("which schema applies", () => {
  test("the most specific, whatever the filter or spelling; other channels are not checked", async () => {
    const { listen, push, gaps } = checking({
      "/a/**": z.literal("deep"),
      "/a/*": z.literal("one"),
      "/a/b": z.literal("exact"),
    });
    const received = await listen("/**");
    const channels = ["/a/b", "/a/b?x=1", "/a/b/", "/a/c", "/a/c/d", "/other"];
    await push(...channels.flatMap((channel) => ["exact", "one", "deep"].map((data) => on(channel, data))));
    expect(received).toEqual(["exact", "exact", "exact", "one", "deep", "exact", "one", "deep"]);
    expect(gaps).toHaveLength(10);
  });

  test("/** leaves the protocol and acknowledgements alone, but not an event without data", async () => {
    const { client, listen, push, errors } = checking({ "/**": z.string() });
    const received = await listen("/a");
    await client.publish("/a", "out");
    expect(errors).toEqual([]);
    await push({ channel: "/a" }, { channel: "/a", successful: true, data: 1 });
    expect([received, errors.length]).toEqual([[], 2]);
  });

  test("loops and unmatched get only what passed", async () => {
    const { client, push } = checking({ "/*": z.string() });
    const unmatched = vi.fn();
    const loop = client.on("unmatched", unmatched).messages("/a");
    await push(on("/a", 1), on("/a", "a"), on("/b", 2), on("/b", "b"));
    expect([(await loop.next()).value, unmatched.mock.calls]).toEqual([on("/a", "a"), [[on("/b", "b")]]]);
  });

  test.each([
    ["no object", null],
    ["a bad channel", { chat: z.string() }],
    ["a filter", { "/a?x": z.string() }],
    ["no schema", { "/a": {} }],
    ["a request outside /service/", { "/a": { request: z.string() } }],
    ["a misspelt answer", { "/service/a": { response: z.string() } }],
  ])("%s is refused at once", (_, schemas) => {
    expect(() => validate(schemas)).toThrow(expect.objectContaining({ code: "invalid-argument" }));
  });

  test("a client takes one validate()", () => {
    expect(() => new BayeuxClient("/", { extensions: [validate({}), validate({})] })).toThrow(
      "one validate()",
    );
  });
});

test("data is sent as given, and handlers get the output", async () => {
  const { client, listen, push, sent } = checking({ "/a": z.string().transform((text) => text.length) });
  const received = await listen("/a");
  await client.publish("/a", "four");
  await push(...sent("/a"));
  expect([dataOf(sent("/a")), received]).toEqual([["four"], [4]]);
});

test.each([
  ["throws", () => JSON.parse("{")],
  ["rejects", async () => JSON.parse("{")],
  ["answers nothing", () => undefined],
])("a schema that %s has refused", async (_, check) => {
  const { client, listen, push, errors, gaps } = checking({ "/a": Object.assign(() => {}, custom(check)) });
  const received = await listen("/a");
  await push(on("/a", 1));
  expect(await failureOf(client.publish("/a", 1))).toMatchObject({ code: "invalid-argument" });
  expect([received, errors, gaps]).toMatchObject([
    [],
    [{ message: expect.stringContaining("schema for /a threw") }],
    [lost("/a")],
  ]);
});

describe("services", () => {
  const answering = {
    "in the acknowledgement": (message) => ok(message, { data: message.data }),
    "in one with no channel": (message) => ok(message, { data: message.data, channel: undefined }),
    "in an event": (message) => [ok(message), { ...message }],
  };

  test.each(Object.entries(answering))(
    "a request and its answer %s have a schema each",
    async (_, answer) => {
      const schemas = {
        request: z.string(),
        answer: z
          .string()
          .min(2)
          .transform(async (text) => text.length),
      };
      const { client, sent, gaps, errors } = checking({ "/service/*": schemas }, { "/service/a": answer });
      expect(await client.call("/service/a", "abc")).toBe(3);
      expect(await failureOf(client.call("/service/a", "a"))).toMatchObject({ code: "protocol" });
      expect(await failureOf(client.call("/service/a", 1))).toMatchObject({ code: "invalid-argument" });
      expect([dataOf(sent("/service/a")), gaps, errors]).toEqual([["abc", "a"], [], []]);
    },
  );

  test("a lone schema is the request's", async () => {
    const { client } = checking(
      { "/service/a": z.string() },
      { "/service/a": (message) => ok(message, { data: 1 }) },
    );
    expect(await client.call("/service/a", "a")).toBe(1);
    expect(await failureOf(client.call("/service/a", 1))).toMatchObject({ code: "invalid-argument" });
  });

  test.each([
    ["in the acknowledgement", [1], []],
    ["in one with no channel", [], [lost("/service/a")]],
  ])("an async schema and a publish's answer %s", async (way, expected, expectedGaps) => {
    const { client, listen, gaps } = checking(
      { "/service/a": { answer: custom(async (value) => ({ value })) } },
      { "/service/a": answering[way] },
    );
    const received = await listen("/service/a");
    await client.publish("/service/a", 1);
    expect([received, gaps]).toEqual([expected, expectedGaps]);
  });
});

describe("timing", () => {
  test("a synchronous schema runs once, in the frame's own turn, and costs no round trip", async () => {
    const check = vi.fn((value) => ({ value }));
    const { client, listen, push, frames } = scriptedSocket({
      extensions: [validate({ "/a": custom(check) })],
    });
    const [received] = await Promise.all([listen("/a"), client.publish("/b", 0)]);
    expect(JSON.parse(frames[1]).map(({ channel }) => channel)).toEqual(["/meta/subscribe", "/b"]);
    push(on("/a", 1));
    expect([received, check.mock.calls]).toEqual([[1], [[1]]]);
  });

  test("events keep their order behind a slow schema, across frames and channels", async () => {
    const { listen, push } = scriptedSocket({ extensions: [validate({ "/slow": slow })] });
    const received = await listen("/*");
    push(on("/slow", 40), on("/slow", 21), on("/slow", 2));
    push(on("/plain", "last"));
    await advance(39);
    expect(received).toEqual([]);
    await advance(1);
    expect(received).toEqual([40, 2, "last"]);
  });

  test("publishes keep their order behind a slow schema, and close() waits for them", async () => {
    const { client, requests } = checking({ "/slow": slow });
    await client.connect();
    for (const ms of [40, 21, 2]) watched(client.publish("/slow", ms));
    watched(client.publish("/plain", "last"));
    void client.close();
    await advance(100);
    expect(dataOf(requests.flatMap(({ messages }) => messages)).filter(Boolean)).toEqual([40, 2, "last"]);
  });

  test.each([
    [{ timeoutMs: 50 }, 50, "timeout"],
    [{}, 100, "unreachable"],
  ])("a publish whose schema hangs gives way to the next: %j", async (options, ms, code) => {
    const extensions = [validate({ "/a": custom(() => new Promise(() => {})) })];
    const { client } = scripted({ extensions, queue: { maxAgeMs: 100 } });
    await client.connect();
    const hung = watched(client.publish("/a", 1, options));
    await advance(10);
    const next = watched(client.publish("/b", 1));
    await advance(ms - 10);
    expect([hung.outcome, next.outcome]).toEqual([code, "resolved"]);
  });

  test("a schema that never answers has refused after 10 s, and later events go on", async () => {
    const never = custom((n) => (n === 1 ? new Promise(() => undefined) : { value: n }));
    const { listen, push, gaps, errors } = checking({ "/a": never });
    const received = await listen("/a");
    await push(on("/a", 1), on("/a", 2));
    await advance(9000);
    expect([received, gaps]).toEqual([[], []]);
    await advance(1000);
    expect([received, gaps[0], errors[0].message]).toEqual([
      [2],
      lost("/a"),
      expect.stringMatching(/did not finish/),
    ]);
  });

  test("an event still being checked at close is a gap", async () => {
    const { client, listen, push, gaps } = scriptedSocket({ extensions: [validate({ "/a": slow })] });
    const received = await listen("/a");
    push(on("/a", 4000));
    void client.close();
    await advance(5000);
    expect([received, gaps]).toEqual([[], [{ reason: "connection-lost", channels: ["/a"] }]]);
  });
});

describe("beside other extensions", () => {
  test.each(["before", "after"])(
    "listed %s replay, a bad event is told once and the cursor passes it",
    async (place) => {
      const store = new Map();
      // It strips the replay id, too.
      const extensions = [validate({ "/t": z.object({ payload: z.string() }) }), replay({ store })];
      if (place === "after") extensions.reverse();
      const { listen, push, cut, cursors, errors, gaps } = org({}, { options: { extensions } });
      const event = (replayId, payload) => on("/t", { event: { replayId }, payload });
      const received = await listen("/t");
      await push(event(11, "a"), event(12, 0));
      await cut();
      await advance(500);
      expect([cursors(), store.get("/t")]).toEqual([[-1, 12], 12]);
      await push(event(12, 0), event(13, "a"));
      expect([received, errors.length, gaps]).toEqual([
        [{ payload: "a" }, { payload: "a" }],
        1,
        [lost("/t")],
      ]);
    },
  );

  test("ack acknowledges a bad event and does not hide its gap", async () => {
    const { listen, respond, sent, gaps } = scripted(
      { extensions: [ack(), validate({ "/a": z.string() })] },
      agreeingTo({ ack: true }),
    );
    await listen("/a");
    await respond(on("/a", 1), (connect) => ok(connect, { ext: { ack: 7 } }));
    expect([sent("/meta/connect").at(-1).ext, gaps]).toEqual([{ ack: 7 }, [lost("/a")]]);
  });

  test.each(["before", "after"])("listed %s binary, the schema sees bytes both ways", async (place) => {
    const extensions = [validate({ "/a": z.object({ data: z.instanceof(Uint8Array) }) }), binary()];
    if (place === "after") extensions.reverse();
    const { client, listen, push, sent } = scripted({ extensions });
    const received = await listen("/a");
    await client.publish("/a", { data: Uint8Array.of(1, 2) });
    await push(...sent("/a"));
    expect(received).toEqual([{ data: Uint8Array.of(1, 2) }]);
  });
});

test.each([
  ["1.0", undefined, "/chat/a"],
  ["0.1", core.draft, "/chat/a/deeper"],
])(
  "the core client in dialect %s refuses what publishWithoutHandshake let out",
  async (name, dialect, channel) => {
    const { urls } = await startServer();
    const extensions = [core.validate({ "/chat/*": v.string() })];
    const client = new core.BayeuxClient(urls.bayeux, {
      transports: [core.longPolling],
      dialect,
      extensions,
    });
    onTestFinished(() => client.close());
    const seen = [];
    client.on("error", ({ code }) => seen.push(code)).on("gap", (gap) => seen.push(gap));
    await client.subscribe("/chat/*", (data) => seen.push(data));
    for (const data of [1, "good"])
      await publishWithoutHandshake(urls.bayeux, channel, data, { dialect: name });
    await expect.poll(() => seen).toEqual(["protocol", lost(channel), "good"]);
  },
);
