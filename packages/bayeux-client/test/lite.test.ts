import { BayeuxClient, BayeuxError } from "@tidewire/bayeux-client/lite";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { fakePage, fakeWebSockets, useFakeTimers } from "../../transport/test/support/fake-socket.js";

const pass = (ms = 0) => vi.advanceTimersByTimeAsync(ms);
const outcomeOf = (promise) => {
  const outcome = { value: "pending" };
  promise.then(
    (value) => (outcome.value = value ?? "resolved"),
    (error) => (outcome.value = error),
  );
  return outcome;
};

/**
 * A client and a server that accepts everything and holds connects. `replies` overrides a channel's reply with
 * fields, or a function that gives them; with null there is none.
 */
function setUp(options = {}, replies = {}) {
  useFakeTimers();
  vi.spyOn(Math, "random").mockReturnValue(0.5);
  const usual = { "/meta/handshake": () => ({ clientId: `c${sockets.length}` }), "/meta/connect": null };
  const { WebSocket, sockets } = fakeWebSockets((socket) => {
    socket.onSend = (text) => {
      const [message] = JSON.parse(text);
      const { [message.channel]: given = {} } = { ...usual, ...replies };
      const fields = typeof given === "function" ? given(message) : given;
      if (fields) reply(message, fields, socket);
    };
    socket.accept();
  });
  const push = (...messages) => sockets.at(-1).receive(JSON.stringify(messages));
  const reply = ({ channel, id }, fields, socket = sockets.at(-1)) =>
    socket.receive(JSON.stringify([{ channel, id, successful: true, ...fields }]));
  const sent = (channel) =>
    sockets
      .flatMap(({ sent }) => sent.flatMap((text) => JSON.parse(text)))
      .filter((each) => each.channel === channel);
  const client = new BayeuxClient("https://server.test/bayeux", { WebSocket, ...options });
  const [gaps, errors, causes, received] = [[], [], [], []];
  client.on("gap", (gap) => gaps.push(gap)).on("error", (error) => errors.push(error));
  client.on("state", (_, cause) => cause && causes.push(cause));
  onTestFinished(() => void client.close());
  const listen = (channel) => client.subscribe(channel, (data) => received.push(data));
  return { client, sockets, replies, push, reply, sent, gaps, errors, causes, received, listen };
}

const refusal = (error, advice?) => ({ successful: false, error, advice });

test("a whole session, as it is on the wire", async () => {
  const { client, sockets, received, listen } = setUp({ ext: { key: "k" } });
  const subscription = await listen("/a/*");
  await client.publish("/a/b", { n: 1 });
  sockets[0].receive('[{"channel":"/a/b","data":{"n":1}}]');
  sockets[0].receive('{"channel":"/a/c","data":null}');
  await subscription.unsubscribe();
  await client.close();
  expect(sockets[0].sent).toEqual([
    '[{"channel":"/meta/handshake","version":"1.0","supportedConnectionTypes":["websocket"],"ext":{"key":"k"},"id":"1"}]',
    '[{"channel":"/meta/connect","connectionType":"websocket","id":"2","clientId":"c1"}]',
    '[{"channel":"/meta/subscribe","subscription":"/a/*","ext":{"key":"k"},"id":"3","clientId":"c1"}]',
    '[{"channel":"/a/b","id":"4","clientId":"c1","data":{"n":1}}]',
    '[{"channel":"/meta/unsubscribe","subscription":"/a/*","ext":{"key":"k"},"id":"5","clientId":"c1"}]',
    '[{"channel":"/meta/disconnect","id":"6","clientId":"c1"}]',
  ]);
  expect([sockets[0].url, sockets[0].closedWith, received, vi.getTimerCount()]).toEqual([
    "wss://server.test/bayeux",
    1000,
    [{ n: 1 }, null],
    0,
  ]);
});

describe("arguments", () => {
  test.each(
    "agent auth credentials dialect EventSource extensions fetch headers maxBatchBytes onWire transports".split(
      " ",
    ),
  )("the %s option throws, and names the full entry", (name) => {
    expect(() => new BayeuxClient("https://server.test/", { [name]: {} })).toThrow(
      new RegExp(`no ${name} option.*tidewire/bayeux`),
    );
  });

  test.each(["", "a", "/", "/a/", "/a//b", "/a/*/b", "/a/**/b", "/meta/connect", "/a?x=1", "/a ", undefined])(
    "the channel %j is refused without connecting",
    async (channel) => {
      const { client, listen } = setUp();
      await expect(listen(channel)).rejects.toMatchObject({ code: "invalid-argument" });
      await expect(client.publish(channel, 1)).rejects.toMatchObject({ code: "invalid-argument" });
      expect(client.state).toBe("idle");
    },
  );

  test.each([
    ["a publish to a wildcard", (client) => client.publish("/a/*", 1)],
    ["a call outside /service", (client) => client.call("/a", 1)],
    ["a missing handler", (client) => client.subscribe("/a")],
    ["undefined", (client) => client.publish("/a")],
    ["NaN", (client) => client.publish("/a", { n: NaN })],
    ["a Map", (client) => client.publish("/a", [new Map()])],
  ])("%s is refused", async (_, act) => {
    await expect(act(setUp().client)).rejects.toMatchObject({ code: "invalid-argument" });
  });

  test("queued data goes as it was when it was given", async () => {
    const { client, sent } = setUp();
    const data = { n: 1 };
    const publishing = client.publish("/a", data);
    data.n = 2;
    await publishing;
    expect(sent("/a")).toMatchObject([{ data: { n: 1 } }]);
  });
});

describe("subscriptions", () => {
  test("wildcards match by depth, and an event that nothing takes is `unmatched`", async () => {
    const { client, push } = setUp();
    const seen = [];
    for (const name of ["/a/*", "/a/**", "/a/b"])
      await client.subscribe(name, (n) => seen.push(`${name} ${n}`));
    client.on("unmatched", ({ data }) => seen.push(`none ${data}`));
    push({ channel: "/a/b", data: 1 }, { channel: "/a/b/c", data: 2 }, { channel: "/a", data: 3 });
    expect(seen).toEqual(["/a/b 1", "/a/* 1", "/a/** 1", "/a/** 2", "none 3"]);
  });

  test("two share the server's subscription until both have left, and a service needs none", async () => {
    const { sent, listen } = setUp();
    const [first, second] = await Promise.all([listen("/a"), listen("/a"), listen("/service/a")]);
    await first.unsubscribe();
    expect(sent("/meta/unsubscribe")).toEqual([]);
    await second.unsubscribe();
    expect([sent("/meta/subscribe").length, sent("/meta/unsubscribe").length]).toEqual([1, 1]);
  });

  test("a subscribe waits for the reply to an unsubscribe of its channel", async () => {
    const { sent, reply, listen } = setUp({}, { "/meta/unsubscribe": null });
    (await listen("/a")).unsubscribe();
    const again = listen("/a");
    await pass();
    expect(sent("/meta/subscribe")).toHaveLength(1);
    reply(sent("/meta/unsubscribe")[0]);
    await again;
    expect(sent("/meta/subscribe")).toHaveLength(2);
  });

  test("one that is aborted on its way is taken back", async () => {
    const { client, sent, reply } = setUp({}, { "/meta/subscribe": null });
    await client.connect();
    const controller = new AbortController();
    const outcome = outcomeOf(client.subscribe("/a", () => {}, controller));
    controller.abort("no");
    reply(sent("/meta/subscribe")[0]);
    await pass();
    expect([outcome.value, sent("/meta/unsubscribe")]).toMatchObject(["no", [{ subscription: "/a" }]]);
  });

  test("a handler that throws disturbs no other, and one that is removed meanwhile is not called", async () => {
    const { client, push, errors, received, listen } = setUp();
    await client.subscribe("/a", () => (removed.unsubscribe(), JSON.parse("{")));
    const removed = await listen("/a");
    await listen("/a");
    push({ channel: "/a", data: 1 });
    expect([received, errors]).toMatchObject([[1], [{ code: "listener" }]]);
  });

  test.each(["403:/a:Forbidden", "500::Oops"])(
    "a first one that gets %s rejects, with no gap",
    async (error) => {
      const { client, gaps, errors, listen } = setUp({}, { "/meta/subscribe": refusal(error) });
      const thrown = await listen("/a").catch((thrown) => thrown);
      expect(thrown).toBeInstanceOf(BayeuxError);
      await client.connect();
      expect([thrown.status, thrown.text, gaps, errors]).toEqual([
        parseInt(error),
        error.split(":")[2],
        [],
        [],
      ]);
    },
  );

  test("a renewal that is refused for good is a gap and an error, and is not tried again", async () => {
    const { client, replies, sent, gaps, errors, listen } = setUp();
    await listen("/a");
    replies["/meta/subscribe"] = refusal("403::Forbidden");
    await client.reconnect();
    expect([gaps[0], errors]).toMatchObject([
      { reason: "unsubscribed", channels: ["/a"] },
      [{ status: 403 }],
    ]);
    await client.reconnect();
    expect(sent("/meta/subscribe")).toHaveLength(2);
  });

  test.each(["429::Slow down", "500::Oops", "503::Busy"])(
    "a renewal that gets %s is tried again with backoff, and has a gap of its own",
    async (error) => {
      const { client, replies, sent, gaps, errors, listen } = setUp();
      await listen("/a");
      replies["/meta/subscribe"] = refusal(error);
      await client.reconnect();
      await pass(1499);
      expect(sent("/meta/subscribe")).toHaveLength(3);
      delete replies["/meta/subscribe"];
      await pass(1);
      expect([gaps.map(({ reason }) => reason), errors]).toEqual([["session-lost", "unsubscribed"], []]);
    },
  );

  test("the server can end one, but a repeated reply to an old unsubscribe cannot", async () => {
    const { client, push, gaps, received, listen } = setUp();
    const changes = [];
    client.on("subscription", (...change) => changes.push(change));
    await listen("/a");
    const notice = { channel: "/meta/unsubscribe", subscription: "/a", successful: true };
    push({ ...notice, id: "0" }, { channel: "/a", data: 1 }, notice, { channel: "/a", data: 2 });
    expect([received, changes, gaps]).toEqual([
      [1],
      [["/a", false]],
      [{ reason: "unsubscribed", channels: ["/a"] }],
    ]);
  });
});

describe("publishes and calls", () => {
  test("an event with a publish's id is not its reply, and its advice means nothing", async () => {
    const { client, sent, push, received, listen } = setUp({}, { "/a": null });
    await Promise.all([listen("/a"), client.connect()]);
    const outcome = outcomeOf(client.publish("/a", 1));
    push({ channel: "/a", id: sent("/a")[0].id, data: 2, advice: { reconnect: "none" } });
    push({ channel: "/a", data: 3, successful: false, advice: { reconnect: "none" } });
    await pass();
    expect([outcome.value, received, client.state]).toEqual(["pending", [2, 3], "open"]);
  });

  test.each([false, "false", 0])("successful: %j is a refusal", async (successful) => {
    const { client } = setUp({}, { "/a": { successful, error: "403::No" } });
    await expect(client.publish("/a", 1)).rejects.toMatchObject({ code: "refused", status: 403 });
  });

  test("one whose reply is lost is in doubt, and is not sent again", async () => {
    const { client, sockets, sent } = setUp({}, { "/a": null });
    await client.connect();
    const outcome = outcomeOf(client.publish("/a", 1));
    sockets[0].drop();
    await pass(1000);
    expect([outcome.value.code, client.state, sent("/a").length]).toEqual(["outcome-unknown", "open", 1]);
  });

  test("beyond 1 MiB without a reply they wait in the queue, which has its limit", async () => {
    const { client, sent, reply } = setUp({ queue: { maxCount: 1 } }, { "/a": null });
    await client.connect();
    const outcomes = [1, 2, 3, 4].map((n) => outcomeOf(client.publish("/a", [n, "x".repeat(600_000)])));
    await pass();
    expect([sent("/a").length, outcomes[3].value.code]).toEqual([2, "limit"]);
    reply(sent("/a")[0]);
    expect(sent("/a").map(({ data }) => data[0])).toEqual([1, 2, 3]);
  });

  test.each([
    ["an event", { successful: undefined, data: 5 }, 5],
    ["a second reply", { data: 5 }, 5],
    ["a refusal", refusal("400::Bad"), { status: 400 }],
  ])(
    "a call outlasts its acknowledgement and a connect, and is settled by %s",
    async (_, answer, expected) => {
      const { client, sent, reply, causes } = setUp();
      const outcome = outcomeOf(client.call("/service/a", 1));
      await pass(20_000);
      reply(sent("/meta/connect")[0]);
      await pass();
      reply(sent("/service/a")[0], answer);
      await pass();
      expect([outcome.value, causes]).toMatchObject([expected, []]);
    },
  );

  test("a call times out after 30 s, and its late answer is `unmatched`", async () => {
    const { client, sent, reply } = setUp();
    const unmatched = vi.fn();
    const outcome = outcomeOf(client.on("unmatched", unmatched).call("/service/a", 1));
    await pass(29_999);
    expect(outcome.value).toBe("pending");
    await pass(1);
    reply(sent("/service/a")[0], { data: 5 });
    expect([outcome.value.code, unmatched.mock.calls]).toMatchObject(["timeout", [[{ data: 5 }]]]);
  });

  test("data in an acknowledgement is delivered", async () => {
    const { client, received, listen } = setUp({}, { "/service/a": { data: 5 } });
    await listen("/service/a");
    await client.publish("/service/a", 1);
    expect(received).toEqual([5]);
  });
});

describe("the session", () => {
  test("a reconnect asks for `ext`, renews subscriptions, and only then fires a gap and sends", async () => {
    let n = 0;
    const { client, sockets, replies, sent, reply, gaps, listen } = setUp({ ext: async () => ({ n: ++n }) });
    await listen("/a");
    replies["/meta/subscribe"] = null;
    sockets[0].drop();
    const publishing = client.publish("/a", 1);
    await pass(500);
    expect([gaps, sent("/a"), client.state]).toEqual([[], [], "reconnecting"]);
    reply(sent("/meta/subscribe")[1]);
    await publishing;
    expect(gaps).toEqual([{ reason: "session-lost", channels: ["/a"] }]);
    expect(sent("/meta/subscribe")[1]).toMatchObject({ clientId: "c2", ext: { n: 2 } });
  });

  test("closing during an outage still tells of its gap", async () => {
    const { client, sockets, gaps, listen } = setUp();
    await listen("/a");
    sockets[0].drop();
    await client.close();
    expect(gaps).toEqual([{ reason: "session-lost", channels: ["/a"] }]);
  });

  test.each([
    ["Faye's unknown client", refusal("401:c1:Unknown client"), "open"],
    ["CometD's", refusal("402::session_unknown"), "open"],
    ["a failure without advice", refusal("Oops"), "open"],
    ["advice to handshake", { advice: { reconnect: "handshake" } }, "open"],
    ["a 401 with no other credentials", refusal("401::Expired"), "closed"],
    ["advice to stop", { advice: { reconnect: "none" } }, "closed"],
    [
      "that advice for WebSockets",
      { advice: { reconnect: "retry", websocket: { reconnect: "none" } } },
      "closed",
    ],
    ["a negative interval", { advice: { interval: -1 } }, "closed"],
  ])("after a connect's reply with %s, its events count and the client is told", async (_, fields, state) => {
    const { client, sent, push, gaps, errors, received, listen } = setUp();
    await listen("/a");
    push({ ...sent("/meta/connect")[0], successful: true, ...fields }, { channel: "/a", data: 1 });
    await pass(500);
    expect([client.state, received, gaps.length, errors.length]).toEqual(
      state === "open" ? [state, [1], 1, 0] : [state, [1], 0, 1],
    );
  });

  test("a publish that finds the session gone is told that it took no effect", async () => {
    const { client, sockets } = setUp({}, { "/a": refusal("402::Unknown client") });
    await expect(client.publish("/a", 1)).rejects.toMatchObject({ code: "unreachable" });
    await pass(500);
    expect(sockets).toHaveLength(2);
  });

  test("a disconnect from the server means a new session, after the advised interval", async () => {
    const { client, sockets, push } = setUp();
    await client.connect();
    push({ channel: "/meta/disconnect", successful: true, advice: { interval: 5000 } });
    await pass(5499);
    expect(sockets).toHaveLength(1);
    await pass(1);
    expect([sockets.length, client.state]).toEqual([2, "open"]);
  });

  test.each([
    [refusal("403::No", { reconnect: "none" }), 1, "refused"],
    [refusal("Bad token", { reconnect: "handshake" }), 3, "refused"],
    [refusal("401::Expired", { reconnect: "none" }), 2, "unauthorized"],
    [refusal("503::Busy", { reconnect: "handshake" }), 6, undefined],
    [{ clientId: undefined }, 6, undefined],
  ])("a handshake that gets %j is tried %i times in 20 s", async (fields, tries, code) => {
    const { client, sockets } = setUp({ ext: () => ({}) }, { "/meta/handshake": fields });
    const outcome = outcomeOf(client.connect());
    await pass(20_000);
    expect([sockets.length, outcome.value.code]).toEqual([tries, code]);
  });

  test.each([
    [undefined, 11],
    [{ interval: 400 }, 3],
    [{ interval: "400" }, 3],
  ])("connects that are answered at once with the advice %j are paced", async (advice, count) => {
    const { client, sent } = setUp({}, { "/meta/connect": { advice } });
    await client.connect();
    await pass(1050);
    expect(sent("/meta/connect")).toHaveLength(count);
  });

  test.each([
    ["<html>", "protocol"],
    ["[7]", "protocol"],
    ['[{"data":1}]', "protocol"],
    [`[${" ".repeat(199)}]`, "limit"],
  ])("bad frame %# is an error and a gap", async (frame, code) => {
    const { sockets, gaps, errors, listen } = setUp({ maxMessageBytes: 200 });
    await listen("/a");
    sockets[0].receive(`[${" ".repeat(198)}]`);
    expect(errors).toEqual([]);
    sockets[0].receive(frame);
    await pass(500);
    expect([errors, gaps.length]).toMatchObject([[{ code }], 1]);
  });

  test("a socket that the browser forbids closes the client, without its address's query", async () => {
    const WebSocket = function (url) {
      throw new Error(url);
    };
    const client = new BayeuxClient("https://server.test/?token=secret", { WebSocket });
    await expect(client.connect()).rejects.toMatchObject({
      code: "invalid-argument",
      message: "The WebSocket to https://server.test/ is not allowed",
    });
  });
});

describe("liveness", () => {
  test.each([
    [25_000, 26_000],
    [undefined, 61_000],
    [1e9, 61_000],
    [-5000, 61_000],
  ])("with a hold of %j, a silent server is asked after %i ms, and has 10 s", async (timeout, quietMs) => {
    const handshake = { clientId: "c", advice: { timeout } };
    const { client, replies, sent, causes } = setUp(
      {},
      { "/meta/handshake": handshake, "/meta/unsubscribe": refusal("403::No") },
    );
    await client.connect();
    await pass(quietMs - 1);
    expect(sent("/meta/unsubscribe")).toEqual([]);
    await pass(2);
    expect(sent("/meta/unsubscribe")).toHaveLength(1);
    replies["/meta/unsubscribe"] = null;
    await pass(quietMs + 9900);
    expect(causes).toEqual([]);
    await pass(200);
    expect(causes).toMatchObject([{ code: "timeout" }]);
  });

  test("steady publishing does not hide a dead link", async () => {
    const { client, causes } = setUp({}, { "/a": null });
    await client.connect();
    for (let second = 0; second < 11; second++) await (outcomeOf(client.publish("/a", 1)), pass(1000));
    expect(causes).toMatchObject([{ code: "timeout" }]);
  });

  test("a publish that a talkative server never answers does not hang", async () => {
    const { client } = setUp({}, { "/a": null, "/meta/connect": { advice: { interval: 1000 } } });
    const outcome = outcomeOf(client.publish("/a", 1));
    await pass(9000);
    expect(outcome.value).toBe("pending");
    await pass(3000);
    expect(outcome.value.code).toBe("outcome-unknown");
  });

  test("a change of network asks the server once, and keeps a link that answers", async () => {
    const page = fakePage();
    const { client, sent, causes } = setUp();
    await client.connect();
    for (const type of ["offline", "online"]) page.fire(type);
    await pass(20_000);
    expect([sent("/meta/unsubscribe").length, causes]).toEqual([1, []]);
  });
});

describe("close()", () => {
  test("waits for replies before it disconnects, and delivers nothing more", async () => {
    const { client, sent, reply, push, received, listen } = setUp({}, { "/a": null });
    await listen("/a");
    const outcomes = [client.publish("/a", 1), client.close()].map(outcomeOf);
    push({ channel: "/a", data: 1 });
    await pass(1999);
    expect(sent("/meta/disconnect")).toEqual([]);
    reply(sent("/a")[0]);
    await pass();
    expect([outcomes.map(({ value }) => value), sent("/meta/disconnect").length, received]).toEqual([
      ["resolved", "resolved"],
      1,
      [],
    ]);
  });

  test("after 2 s, what was sent is in doubt, and what waits is closed", async () => {
    const { client, listen } = setUp({}, { "/a": null, "/meta/subscribe": null });
    await client.connect();
    const work = [
      listen("/a"),
      client.publish("/a", "x".repeat(2 ** 20)),
      client.publish("/a", 2),
      client.close(),
    ];
    const outcomes = work.map(outcomeOf);
    await pass(2000);
    expect([outcomes.map(({ value }) => value.code ?? value), vi.getTimerCount()]).toEqual([
      ["closed", "outcome-unknown", "closed", "resolved"],
      0,
    ]);
  });
});

describe("nothing goes unsaid", () => {
  const event = (data) => ({ channel: "/a", data });

  test("events that a closing client had and did not hand over are one gap", async () => {
    const { client, push, gaps, received, listen } = setUp();
    await client.subscribe("/a", () => void client.close());
    await listen("/*");
    push(event(1), event(2), event(3));
    await pass();
    expect([received, gaps]).toEqual([[], [{ reason: "connection-lost", channels: ["/a", "/*"] }]]);
  });

  test("closing from the handler of the last wanted event is no gap", async () => {
    const { client, push, gaps } = setUp();
    await client.subscribe("/a", () => void client.close());
    push(event(1), { channel: "/other", data: 2 });
    await pass();
    expect([client.state, gaps]).toEqual(["closed", []]);
  });

  test("a publish that gets no reply ends in time, though events keep coming", async () => {
    const { client, push, listen } = setUp({ connectTimeoutMs: 1000 }, { "/b": null });
    await listen("/a");
    const outcome = outcomeOf(client.publish("/b", 1));
    const stream = async (ms) => {
      for (let at = 0; at < ms; at += 500) {
        await pass(500);
        push(event(at));
      }
      await pass();
    };
    await stream(60_000);
    expect(outcome.value).toBe("pending");
    await stream(500);
    expect(outcome.value).toMatchObject({ code: "outcome-unknown" });
  });

  test("a renewal that stays refused for now is an error and a gap, and is still tried", async () => {
    const { sockets, replies, gaps, errors, listen } = setUp();
    await listen("/a");
    replies["/meta/subscribe"] = refusal("503::Busy");
    sockets[0].drop();
    await pass(120_000);
    const late = { reason: "unsubscribed", channels: ["/a"] };
    expect([errors.map(({ status }) => status), gaps.slice(1)]).toEqual([[503], [late]]);
    delete replies["/meta/subscribe"];
    await pass(30_000);
    expect(gaps.slice(1)).toEqual([late, late]);
  });

  test("the message that was too large is known by its bytes, not its characters", async () => {
    const { client, sockets } = setUp({}, { "/b": null });
    await client.connect();
    const outcomes = ["x".repeat(700), "語".repeat(400)].map((data) => outcomeOf(client.publish("/b", data)));
    sockets[0].drop(1009);
    await pass();
    expect(outcomes.map(({ value }) => value.code)).toEqual(["outcome-unknown", "refused"]);
  });

  test("a subscribe that is too large for the server is refused, and not sent again", async () => {
    const { client, sockets, sent } = setUp({}, { "/meta/subscribe": null, "/b": null });
    await client.connect();
    const small = outcomeOf(client.publish("/b", 1));
    const large = outcomeOf(client.subscribe(`/${"x".repeat(500)}`, () => {}));
    sockets[0].drop(1009);
    await pass(5000);
    expect([small.value, large.value]).toMatchObject([
      { code: "outcome-unknown" },
      { code: "refused", status: 1009 },
    ]);
    expect([client.state, sent("/meta/subscribe").length]).toEqual(["open", 1]);
  });
});
