import { createServer } from "node:http";
import { describe, expect, test, vi } from "vitest";
import { WebSocketServer } from "ws";
import { listen } from "../support/listen.js";
import { LITE, WAYS, WAYS_AND_LITE } from "../support/ways.js";
import { failureOf, setUp } from "./set-up.js";

const NEVER = { baseMs: 1e9, maxMs: 1e9 };
const withQuery = (url, user) => `${url}${url.includes("?") ? "&" : "?"}user=${user}`;
/** A Backplane post is one request that waits for no connection, so it has no queue. */
const QUEUEING = WAYS_AND_LITE.filter(({ send, protocol }) => send && protocol !== "backplane");
const canLose = ({ name }) => name.startsWith("Bayeux") || name === "MBLWS";

describe.each(WAYS_AND_LITE)("reconnect() of $name", (way) => {
  test("presents the new address and credentials, keeps listening, and leaves the old connection", async () => {
    let user = "guest";
    const { client, gate, states, errors, gaps, works } = await setUp(way, {
      gated: true,
      backoff: NEVER,
      address: (url) => () => withQuery(url, user),
      headers: () => ({ "x-user": user }),
    });
    await works();
    user = "ada";
    await client.reconnect();
    await works();
    const sent = gate.sentUp();
    expect(sent).toContain("user=ada");
    // The lite client's credentials go in `ext`, within frames that are masked.
    if (way !== LITE) expect(sent).toContain("x-user: ada");
    await works();
    expect(gate.sentUp().split("x-user: guest").length).toBe(sent.split("x-user: guest").length);
    expect([states, errors]).toEqual([["connecting", "open", "reconnecting", "open"], []]);
    // A collection at a new address starts over.
    await expect.poll(() => gaps.length > 0).toBe(canLose(way) || way.protocol === "liveresource");
  });

  test("cuts short both the backoff and a Retry-After", async () => {
    const { client, faults, reaches, works } = await setUp(way, { backoff: NEVER });
    faults.refuse(429, { times: 1, retryAfterSeconds: 3600 });
    const connecting = client.connect();
    await reaches("reconnecting");
    await Promise.all([client.reconnect(), connecting]);
    await works();
  });

  test("does not wait for credentials that were asked for before it", async () => {
    const headers = vi
      .fn()
      .mockReturnValueOnce(new Promise(() => {}))
      .mockReturnValue({});
    const { client, works } = await setUp(way, { headers, connectTimeoutMs: 1e9 });
    const connecting = client.connect();
    await Promise.all([client.reconnect(), connecting]);
    await works();
    expect(headers).toHaveBeenCalledTimes(2);
  });

  test("connects a client that is idle, and can be called twice and from a listener", async () => {
    const { client, errors, works } = await setUp(way, { backoff: NEVER });
    await client.reconnect();
    client.once("state", () => client.reconnect());
    await Promise.all([client.reconnect(), client.reconnect()]);
    await works();
    expect(errors).toEqual([]);
  });

  test("rejects when the new login is refused, and is safe to leave unawaited", async () => {
    const { client, faults, errors, works } = await setUp(way);
    await works();
    faults.refuse(403);
    client.reconnect();
    expect(await failureOf(client.reconnect())).toMatchObject({ code: "refused" });
    client.reconnect();
    expect(await failureOf(client.reconnect())).toMatchObject({ code: "closed" });
    expect([client.state, errors]).toMatchObject(["closed", [{ code: "refused" }]]);
  });

  test("with an aborted signal leaves the connection alone", async () => {
    const { client, states, works } = await setUp(way);
    await works();
    await expect(client.reconnect({ signal: AbortSignal.abort("no") })).rejects.toBe("no");
    expect(states).toEqual(["connecting", "open"]);
  });
});

describe.each(QUEUEING)("reconnect() of $name", (way) => {
  test("keeps what is queued, and sends it in order", async () => {
    const { client, faults, received, reaches, listen } = await setUp(way, { backoff: NEVER });
    await listen();
    faults.refuse(503);
    faults.drop();
    await reaches("reconnecting");
    const queued = [1, 2].map((n) => way.send(client, n));
    faults.clear();
    client.reconnect();
    const results = await Promise.all([...queued, way.send(client, 3)]);
    await expect.poll(() => (way.messages ? received : results)).toEqual([1, 2, 3]);
  });

  test("lets what was sent just before it reach the server, once", async () => {
    const { client, witness } = await setUp(way, { address: (url) => url.replace("?consume=numbers", "") });
    const taken = await witness();
    await client.connect();
    failureOf(way.send(client, 1));
    await client.reconnect();
    await way.send(client, 2);
    await expect.poll(() => taken.toSorted()).toEqual([1, 2]);
  });
});

test("reconnect() sends no close frame, which would end a session that the client means to resume", async () => {
  const server = createServer();
  const codes = [];
  new WebSocketServer({ server }).on("connection", (socket) =>
    socket.on("close", (code) => codes.push(code)),
  );
  const { origin } = await listen(server);
  const { client } = await setUp(
    WAYS.find(({ name }) => name === "BlueRPC"),
    { address: () => origin },
  );
  await client.connect();
  await client.reconnect();
  await expect.poll(() => codes).toEqual([1006]);
});

test.each(WAYS_AND_LITE.filter(({ messages }) => messages))(
  "$name: what is pushed around a reconnect() arrives once, or there is a gap",
  async (way) => {
    const { client, urls, received, gaps, works } = await setUp(way, { backoff: NEVER });
    await works();
    const numbers = [1, 2, 3, 4, 5, 6];
    for (const n of numbers) {
      if (n % 2) client.reconnect();
      await way.inject(urls, n);
    }
    await works();
    const arrived = received.filter((n) => numbers.includes(n));
    expect(arrived).toEqual(canLose(way) ? [...new Set(arrived)] : numbers);
    expect(gaps.length > 0).toBe(canLose(way));
  },
);

test.each(WAYS)("$name presents none of the old login's cookies, even from a late reply", async (way) => {
  let user = "guest";
  const presented = [];
  const late = [];
  const server = createServer((request, response) => {
    const { cookie = "", "x-user": sender } = request.headers;
    presented.push([sender, cookie]);
    response.writeHead(503, { "set-cookie": `session=${sender}; Path=/` });
    if (request.url.includes("/channel/late")) late.push(response);
    else response.end();
  });
  const { origin } = await listen(server);
  const { client } = await setUp(way, { address: () => origin, headers: () => ({ "x-user": user }) });
  failureOf(client.connect());
  const posted = client.post && failureOf(client.post("late", [{ source: origin, type: "a" }]));
  await expect.poll(() => presented).toContainEqual(["guest", "session=guest"]);
  user = "ada";
  client.reconnect();
  await expect.poll(() => presented).toContainEqual(["ada", "session=ada"]);
  late.forEach((response) => response.end());
  await posted;
  const count = presented.length;
  await expect.poll(() => presented.length).toBeGreaterThan(count + 1);
  expect(presented).not.toContainEqual(["ada", "session=guest"]);
});
