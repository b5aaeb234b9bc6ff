// Whatever a server sends reaches a handler, a promise or an event, and reaches it once.
import { ack } from "@tidewire/bayeux-client";
import { describe, expect, test } from "vitest";
import { IncomingPipeline } from "../src/hooks/pipeline.js";
import {
  advance,
  agreeingTo,
  failureOf,
  nextOnly,
  no,
  ok,
  scripted,
  scriptedSocket,
  watched,
} from "./support/scripted-server.js";

function unmatchedOf(client) {
  const events = [];
  client.on("unmatched", ({ channel, data }) => events.push([channel, data]));
  return events;
}

test.each([{}, { successful: true }])(
  "polls that bring only answers like %j are not slowed",
  async (fields) => {
    const { client, sent, push } = scripted();
    await client.connect();
    for (let n = 0; n < 5; n++) {
      const answer = client.call("/service/x", n);
      await advance();
      const polls = sent("/meta/connect").length;
      await push({ channel: "/service/x", id: sent("/service/x").at(-1).id, data: n, ...fields });
      expect([await answer, sent("/meta/connect").length]).toEqual([n, polls + 1]);
    }
  },
);

describe("data in an acknowledgement", () => {
  test.each([
    ["/service/x", "an answer", ["an answer"]],
    ["/service/x", { a: 1, b: 2 }, [{ a: 1, b: 2 }]],
    ["/a", "an answer", ["an answer"]],
    ["/a", { b: 2, a: 1 }, []],
    ["/a", null, []],
  ])("on %s, %j is delivered unless it echoes a broadcast", async (channel, data, expected) => {
    const { client, listen } = scripted({}, { [channel]: (message) => [ok(message, { data }), ok(message)] });
    const received = await listen(channel);
    await client.publish(channel, { a: 1, b: 2 });
    expect(received).toEqual(expected);
  });

  test("an echo of what a hook made of it is no news either", async () => {
    const outgoing = (message) => void (message.data &&= "sealed");
    const echo = (message) => [ok(message, { data: message.data }), { channel: "/a", data: message.data }];
    const { client, listen } = scripted({ extensions: [{ outgoing }] }, { "/a": echo });
    const received = await listen("/a");
    await client.publish("/a", "plain");
    expect(received).toEqual(["sealed"]);
  });

  test("on /meta it is unmatched, whatever the wildcards", async () => {
    const { client, listen, push } = scripted(
      {},
      { "/meta/subscribe": (message) => ok(message, { data: 1 }) },
    );
    const unmatched = unmatchedOf(client);
    const received = await listen("/**");
    await push({ channel: "/meta/notice", data: 2 });
    expect([received, unmatched]).toEqual([
      [],
      [
        ["/meta/subscribe", 1],
        ["/meta/notice", 2],
      ],
    ]);
  });
});

test("the answer to a call that timed out is unmatched", async () => {
  const { client, sent, push } = scripted();
  const unmatched = unmatchedOf(client);
  const calling = watched(client.call("/service/x", 1, { timeoutMs: 100 }));
  await advance(100);
  await push(ok(sent("/service/x")[0], { data: "late" }));
  expect([calling.outcome, unmatched]).toEqual(["timeout", [["/service/x", "late"]]]);
});

test("an id that cannot be made text loses none of the events behind it", async () => {
  const { listen, push } = scripted();
  const received = await listen("/a");
  await push({ channel: "/service/x", id: { toString: 1 }, data: 0 }, { channel: "/a", data: 1 });
  expect(received).toEqual([1]);
});

test("a call that is given up inside a hook is not sent", async () => {
  const outgoing = async ({ data }) =>
    void (data && (await new Promise((resolve) => setTimeout(resolve, 200))));
  const { client, sent } = scripted({ extensions: [{ outgoing }] });
  const calling = watched(client.call("/service/x", 1, { timeoutMs: 100 }));
  await advance(300);
  expect([calling.outcome, sent("/service/x")]).toEqual(["timeout", []]);
});

test.each([{ data: 1 }, { data: 1, successful: true, id: "none" }, { data: 1, advice: {} }])(
  "%j is an error, and a gap although ack has counted it",
  async (message) => {
    const { listen, respond, errors, gaps } = scripted({ extensions: [ack()] }, agreeingTo({ ack: true }));
    await listen("/a");
    await respond(message, (connect) => ok(connect, { ext: { ack: 1 } }));
    await advance(500);
    expect([errors, gaps]).toMatchObject([[{ code: "protocol" }], [{ channels: ["/a"] }]]);
  },
);

test("a stream's named events are delivered, or else reported once", async () => {
  let stream;
  const fetch = async (_url, { body }) => {
    if (body) return Response.json([ok(JSON.parse(body)[0], { clientId: "c", advice: { interval: 9000 } })]);
    const start = (controller) => (stream = controller).enqueue(Buffer.from(":\n\n"));
    return new Response(new ReadableStream({ start }), { headers: { "content-type": "text/event-stream" } });
  };
  const { client, listen, errors } = scripted({ transports: ["eventsource"], fetch });
  const received = await listen("/a");
  stream.enqueue(
    Buffer.from(
      `event: update\ndata: [{"channel":"/a","data":1}]\n\n${"event: tick\ndata: x\n\n".repeat(2)}`,
    ),
  );
  await advance();
  expect([received, errors, client.state]).toMatchObject([
    [1],
    [{ message: expect.stringContaining("tick") }],
    "open",
  ]);
});

describe("the draft", () => {
  test("an event beside the handshake's reply arrives, and the connect still follows", async () => {
    const greet = (message) => [ok(message, { clientId: "c" }), { channel: "/a", id: "1", data: 1 }];
    const { client, requests } = scripted({ dialect: "0.1" }, { "/meta/handshake": greet });
    const unmatched = unmatchedOf(client);
    client.connect();
    await advance();
    expect([unmatched, requests[1].messages[0].channel]).toEqual([[["/a", 1]], "/meta/connect"]);
  });

  test("drops only what has the same id, channel and data", async () => {
    const { client, push } = scripted(
      { dialect: "0.1" },
      { "/meta/handshake": (m) => ok(m, { clientId: "c" }) },
    );
    const unmatched = unmatchedOf(client);
    client.connect();
    await advance();
    const events = [
      ["/a", 1],
      ["/b", 1],
      ["/a", 2],
      ["/a", 1],
    ];
    const rounded = { channel: "/c", id: 2 ** 53, data: 0 };
    await push(...events.map(([channel, data]) => ({ channel, id: "7", data })), rounded, rounded);
    expect(unmatched).toEqual([...events.slice(0, 3), ["/c", 0], ["/c", 0]]);
  });
});

describe("a failure with no promise left is an error event", () => {
  test("a refused unsubscribe after a loop was left", async () => {
    const { client, errors } = scripted({}, { "/meta/unsubscribe": (message) => no(message, "403::Stay") });
    const loop = client.messages("/a");
    await client.connect();
    await loop.return();
    await advance();
    expect(errors).toMatchObject([{ text: "Stay" }]);
  });

  test("a refusal that comes after the publish's own response", async () => {
    const { client, sent, push, errors } = scripted({}, { "/a": () => [] });
    await client.publish("/a", 1);
    await push(no(sent("/a")[0], "403::Late"));
    expect(errors).toMatchObject([{ text: "Late" }]);
  });
});

test("a refusal that a hook threw on is not acceptance", async () => {
  const incoming = ({ error }) => void (error && JSON.parse("{"));
  const { client } = scripted({ extensions: [{ incoming }] }, { "/a": (message) => no(message, "403::No") });
  expect((await failureOf(client.publish("/a", 1))).code).toBe("outcome-unknown");
});

test("a batch that fails after its hooks does not stop the next", async () => {
  const pipeline = new IncomingPipeline([{ incoming() {} }], 100, () => {});
  const taken = [];
  await expect(pipeline.run([{}], 1, () => JSON.parse("{"))).rejects.toThrow();
  await pipeline.run([{ data: 1 }], 1, (passed) => taken.push(...passed));
  expect(taken).toEqual([{ data: 1 }]);
});

describe("sending again", () => {
  const unknown = (message) => no(message, "402::Unknown client");

  test("keeps the order of the calls, not of the refusals", async () => {
    const { client, script, sent } = scripted();
    script["/a"] = (message, { messages }) =>
      message.clientId === "c1" ? unknown(messages.at(-1 - messages.indexOf(message))) : undefined;
    const outcomes = [1, 2, 3].map((data) => watched(client.publish("/a", data)));
    await advance(100);
    outcomes.push(watched(client.publish("/a", 4)));
    await advance(500);
    expect(sent("/a").map(({ data }) => data)).toEqual([1, 2, 3, 1, 2, 3, 4]);
    expect(outcomes).toEqual(Array(4).fill({ outcome: "resolved" }));
  });

  test("needs no room in the queue", async () => {
    const { client, script, push, sent } = scriptedSocket({ queue: { maxCount: 1 } }, { "/a": () => [] });
    await client.connect();
    const outcomes = [];
    for (const data of [1, 2, 3]) {
      outcomes.push(watched(client.publish("/a", data)));
      await advance();
    }
    delete script["/a"];
    push(...sent("/a").map(unknown));
    await advance(500);
    expect(outcomes).toEqual(Array(3).fill({ outcome: "resolved" }));
  });

  test("is not risked on a refusal that could be another publish's", async () => {
    const answer = nextOnly(() => []).mockImplementationOnce(({ channel }) => unknown({ channel }));
    const { client, sent } = scriptedSocket({}, { "/a": answer });
    const outcomes = [1, 2].map((data) => watched(client.publish("/a", data)));
    await advance(1000);
    expect([outcomes, sent("/a").length]).toEqual([Array(2).fill({ outcome: "outcome-unknown" }), 2]);
  });
});

test.each([
  ["only an id tells", true, "for the call"],
  ["without ids, nothing tells", false, "for the publish"],
])("%s a call's answer from that to an earlier publish", async (_, hasIds, expected) => {
  const { client, sent, push } = scripted();
  await client.publish("/service/x", "publish");
  const answer = client.call("/service/x", "call");
  await advance();
  await push(
    ...sent("/service/x").map(({ channel, id, data }) => ({
      channel,
      id: hasIds ? id : undefined,
      data: `for the ${data}`,
    })),
  );
  expect(await answer).toBe(expected);
});
