import { ack, BayeuxClient, binary, publishWithoutHandshake, replay } from "@tidewire/bayeux-client";
import { PublicError } from "@tidewire/server";
import { describe, expect, test, vi } from "vitest";
import {
  deferred,
  headersOf,
  NEVER,
  pause,
  startApp,
  times,
  tokenOf,
  useSteppedClock,
} from "./support/app.js";
import { QUICK, TRANSPORTS, watch } from "./support/ways.js";
import { dial, HANDSHAKE, openSession, post } from "./support/wire.js";

const open = (app, name, options) =>
  watch(new BayeuxClient(app.url("/bayeux"), { ...QUICK, headers: name && headersOf(name), ...options }));
const follow = (seen, channel) => seen.client.subscribe(channel, (data) => seen.received.push(data));

describe("another user's session", () => {
  async function setUp(limits?) {
    const app = await startApp({ bayeux: { jsonp: true }, limits });
    const session = await openSession(app, "ada", ["/secret"]);
    await app.bayeux.publish("/secret", "for ada");
    const { clientId, connect, subscribe } = session;
    const attempts = [
      connect,
      subscribe("/a"),
      { channel: "/a", clientId, data: 1 },
      { channel: "/meta/disconnect", clientId },
    ];
    const expectUntouched = async () => expect(await session.fetchData()).toEqual(["for ada"]);
    return { app, clientId, attempts, expectUntouched };
  }
  const errorsIn = (replies) => replies.map(({ error }) => error);
  const UNKNOWN = times(4, () => "402::Unknown client");

  test("by POST", async () => {
    const { app, attempts, expectUntouched } = await setUp();
    expect(errorsIn(await post(app, "bob", ...attempts))).toEqual(UNKNOWN);
    expect(await post(app, undefined, ...attempts)).toBe(401);
    await expectUntouched();
  });

  test("by JSONP", async () => {
    const { app, attempts, expectUntouched } = await setUp();
    const url = app.url(`/bayeux?jsonp=f&message=${encodeURIComponent(JSON.stringify(attempts))}`);
    const script = await (await fetch(url, { headers: { ...headersOf("bob"), referer: app.origin } })).text();
    expect(errorsIn(JSON.parse(script.slice(6, -2)))).toEqual(UNKNOWN);
    expect((await fetch(url)).status).toBe(401);
    await expectUntouched();
  });

  test("by socket, even one that has a session of its own", async () => {
    const { app, attempts, expectUntouched } = await setUp();
    const [bob, stranger] = [
      await dial(app.url("/bayeux"), headersOf("bob")),
      await dial(app.url("/bayeux")),
    ];
    await bob.ask(JSON.stringify(HANDSHAKE));
    expect(errorsIn(JSON.parse(await bob.ask(JSON.stringify(attempts))))).toEqual(UNKNOWN);
    expect(await stranger.ask(JSON.stringify(attempts))).toContain("401::Not authenticated");
    await expectUntouched();
  });

  test("by event stream", async () => {
    const { app, clientId, expectUntouched } = await setUp({ authTimeoutMs: 1000 });
    const stream = (headers) =>
      fetch(app.url(`/bayeux/${clientId}`), { headers: { accept: "text/event-stream", ...headers } });
    expect((await stream()).status).toBe(401);
    expect(await (await stream(headersOf("bob"))).text()).toMatch(
      /^:\s+data: [^\n]*"402::Unknown client"[^\n]*\s+$/,
    );
    await expectUntouched();
  });

  test.each(TRANSPORTS)(
    "%s: a client whose login becomes another's starts afresh, with a gap",
    async (transport) => {
      const app = await startApp();
      const seen = open(app, "ada", { transports: [transport], extensions: [ack()] });
      await Promise.all([follow(seen, "/secret"), follow(seen, "/news")]);
      await seen.client.connect();
      app.logins.set(tokenOf("ada"), { id: "bob" });
      app.cut();
      await expect.poll(() => seen.gaps.map(({ reason }) => reason)).toContain("unsubscribed");
      await expect.poll(() => seen.client.state).toBe("open");
      await app.bayeux.publish("/secret", "for ada");
      await app.bayeux.publish("/news", "for all");
      await expect.poll(() => seen.received).toEqual(["for all"]);
    },
  );
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  const transports = [transport];

  test("a forbidden publish or call is refused, and has no effect", async () => {
    const app = await startApp();
    const [ada, bob] = [open(app, "ada", { transports }), open(app, "bob", { transports })];
    await follow(ada, "/**");
    for (const channel of ["/secret", "/secret/", "/secret ", "/secret?a=b"])
      await expect(bob.client.publish(channel, 1)).rejects.toMatchObject({ status: 403, args: ["/secret"] });
    await expect(bob.client.call("/service/secret", 1)).rejects.toMatchObject({ status: 403 });
    expect(await bob.client.call("/service/open", 2)).toEqual({ param: 2, user: "bob" });
    await bob.client.publish("/news", 3);
    await expect.poll(() => ada.received).toEqual([3]);
    expect(app.calls).toEqual([2]);
  });

  test.each(["at once", "slowly"])(
    "a wildcard delivers only what may be had by name, in order, asked %s",
    async (pace) => {
      const app = await startApp();
      const asked = [];
      const { authorize } = app.hooks;
      app.hooks.authorize = (access) => {
        asked.push(`${access.action} ${access.target}`);
        return pace === "at once"
          ? authorize(access)
          : pause(30 - asked.length * 3).then(() => authorize(access));
      };
      const bob = open(app, "bob", { transports });
      await Promise.all([follow(bob, "/rooms/**"), follow(bob, "/named")]);
      await bob.client.connect();
      const channels = [
        "/rooms/a",
        "/rooms/secret",
        "/named",
        "/rooms/b/c",
        "/rooms/b/secret",
        "/rooms/a",
        "/rooms/d",
      ];
      for (const channel of channels) void app.bayeux.publish(channel, channel);
      await expect
        .poll(() => bob.received)
        .toEqual(channels.filter((channel) => !channel.includes("secret")));
      expect(new Set(asked)).toEqual(
        new Set(["/rooms/**", ...channels].map((target) => `subscribe ${target}`)),
      );
    },
  );

  test("when authorize fails over an event for a wildcard, the client gets a gap", async () => {
    const app = await startApp({ limits: { hookTimeoutMs: 20 } });
    const bob = open(app, "bob", { transports });
    await follow(bob, "/rooms/*");
    await bob.client.connect();
    app.hooks.authorize = ({ target }) => target !== "/rooms/a" || NEVER;
    await app.bayeux.publish("/rooms/a", 1);
    await expect.poll(() => bob.gaps).toContainEqual(expect.objectContaining({ channels: ["/rooms/*"] }));
    expect(bob.received).toEqual([]);
  });

  test("replay gives nothing of a forbidden channel, by name or by wildcard", async () => {
    const app = await startApp();
    await app.bayeux.publish("/rooms/secret", { n: 1 });
    await app.bayeux.publish("/rooms/a", { n: 2 });
    const bob = open(app, "bob", { transports, extensions: [replay({ from: -2 })] });
    await expect(follow(bob, "/rooms/secret")).rejects.toMatchObject({ status: 403 });
    await follow(bob, "/rooms/a");
    await expect.poll(() => bob.received).toMatchObject([{ n: 2 }]);
    const { subscribe, fetchData } = await openSession(app, "bob");
    await post(app, "bob", subscribe("/rooms/*", { replay: { "/rooms/*": -2, "/rooms/secret": -2 } }));
    expect(await fetchData()).toEqual([]);
  });

  test.each(["/rooms/a", "/rooms/*"])(
    "a session on %s that comes back gets nothing that is now forbidden",
    async (channel) => {
      const app = await startApp();
      const bob = open(app, "bob", { transports, extensions: [ack()] });
      await follow(bob, channel);
      await bob.client.connect();
      await expect.poll(() => app.realtime.stats().connections).toBe(transport === "eventsource" ? 2 : 1);
      // On Redis the client could be back before the event is stored.
      const [{ authenticate }, forbidden] = [app.hooks, deferred()];
      app.hooks.authenticate = (...args) => forbidden.promise.then(() => authenticate(...args));
      app.cut();
      await app.bayeux.publish("/rooms/a", "waited");
      app.hooks.authorize = ({ target }) => target !== "/rooms/a";
      forbidden.resolve();
      await expect.poll(() => bob.gaps.length).toBeGreaterThan(0);
      expect(bob.received).toEqual([]);
    },
  );

  test("a login that is always renewed in time does not keep a right that has gone", async () => {
    useSteppedClock();
    const app = await startApp();
    app.hooks.authenticate = () => ({ id: "bob", expiresAt: Date.now() + 500 });
    const bob = open(app, "bob", { transports, extensions: [ack()] });
    await follow(bob, "/news");
    await bob.client.connect();
    app.hooks.authorize = () => false;
    await expect
      .poll(async () => (await app.bayeux.publish("/news", 1), bob.gaps.map(({ reason }) => reason)))
      .toContain("unsubscribed");
  });

  test("a token in ext logs in, is renewed when it expires, and with replay nothing is lost", async () => {
    useSteppedClock();
    const app = await startApp();
    let renewals = 0;
    const ext = () => {
      app.logins.set(tokenOf(++renewals), { id: "bob", expiresAt: Date.now() + 500 });
      return { token: tokenOf(renewals) };
    };
    const bob = open(app, undefined, { transports, ext, extensions: [replay({ from: -2 })] });
    await bob.client.subscribe("/news", ({ n }) => bob.received.push(n));
    let sent = 0;
    await expect
      .poll(async () => (await app.bayeux.publish("/news", { n: sent++ }), renewals))
      .toBeGreaterThan(2);
    await expect.poll(() => bob.received).toEqual(times(sent));
    expect([bob.gaps, bob.errors]).toEqual([[], []]);
  });
});

test("with replay, data that has an event of its own arrives whole, and cannot pass for a repeat", async () => {
  const app = await startApp();
  const bob = open(app, "bob", { extensions: [replay()] });
  await follow(bob, "/news");
  const events = [
    { event: "login" },
    { event: { EventUuid: "a" }, n: 1 },
    { event: { EventUuid: "a" }, n: 2 },
  ];
  for (const data of events) await app.bayeux.publish("/news", data);
  await expect.poll(() => bob.received.map(({ payload }) => payload)).toEqual(events);
});

test("a change of rights reaches a wildcard within a second", async () => {
  const app = await startApp();
  const { fetchData } = await openSession(app, "bob", ["/*"]);
  await app.bayeux.publish("/secret", 1);
  app.hooks.authorize = () => true;
  const later = performance.now() + 1001;
  vi.spyOn(performance, "now").mockReturnValue(later);
  await app.bayeux.publish("/secret", 2);
  expect(await fetchData()).toEqual([2]);
});

test("in the draft, where any prefix is a wildcard, the same holds", async () => {
  const app = await startApp();
  const bob = open(app, "bob", { dialect: "0.1" });
  await follow(bob, "/rooms");
  for (const channel of ["/rooms/secret", "/rooms/a"]) await app.bayeux.publish(channel, channel);
  await expect.poll(() => bob.received).toEqual(["/rooms/a"]);
});

test("a publish without a handshake needs a user and a permission like any other", async () => {
  const app = await startApp();
  const { fetchData } = await openSession(app, "ada", ["/**"]);
  const publish = (channel, headers) =>
    publishWithoutHandshake(app.url("/bayeux"), channel, channel, { headers });
  await expect(publish("/news")).rejects.toMatchObject({ code: "unauthorized" });
  await expect(publish("/secret", headersOf("bob"))).rejects.toMatchObject({ status: 403 });
  await publish("/news", headersOf("bob"));
  expect(await fetchData()).toEqual(["/news"]);
});

test("a socket that shakes hands as a second user is closed", async () => {
  const app = await startApp();
  const link = await dial(app.url("/bayeux"));
  const as = (name) => JSON.stringify({ ...HANDSHAKE, ext: { token: tokenOf(name) } });
  await link.ask(as("ada"));
  link.socket.send(as("bob"));
  expect(await link.closed).toBe("1008 A socket serves one user");
});

test("subscribers never see a publisher's ext, apart from the mark of binary data", async () => {
  const app = await startApp();
  const { connect } = await openSession(app, "ada", ["/news"]);
  await post(app, undefined, { channel: "/news", data: 1, ext: { token: tokenOf("bob") } });
  expect((await post(app, "ada", connect))[0]).toEqual({ channel: "/news", data: 1 });
  const bob = open(app, "bob", { extensions: [binary()] });
  await follow(bob, "/bytes");
  await bob.client.publish("/bytes", Uint8Array.of(1, 2));
  await expect.poll(() => bob.received).toMatchObject([{ data: Uint8Array.of(1, 2) }]);
});

test("a service's failure is logged and hidden, unless it is a PublicError", async () => {
  const fail = (error) => () => Promise.reject(error);
  const services = {
    "/service/private": fail(Object.assign(new Error("ENOENT /srv/keys"), { token: "abcdef" })),
    "/service/public": fail(new PublicError("Sold out", { code: "sold-out" })),
    "/service/unsendable": () => 1n,
  };
  const app = await startApp({ bayeux: { services } });
  const failure = (name) =>
    open(app, "bob")
      .client.call(`/service/${name}`, 1)
      .catch(({ reply }) => ({ ...reply, id: 0 }));
  for (const name of ["private", "unsendable"])
    expect(await failure(name)).toEqual({
      channel: `/service/${name}`,
      id: 0,
      successful: false,
      error: "500::internal error",
    });
  expect(await failure("public")).toMatchObject({ error: "400::Sold out", ext: { code: "sold-out" } });
  expect(app.log).toEqual([
    expect.stringMatching(/"\/service\/private" failed: Error: ENOENT/),
    expect.stringContaining("BigInt"),
  ]);
});

test.each([
  ["/a/*", 1, "invalid-argument"],
  ["/meta/connect", 1, "invalid-argument"],
  ["/service/open", 1, "invalid-argument"],
  [`/${"a".repeat(512)}`, 1, "invalid-argument"],
  ["/a", new Map(), "invalid-argument"],
  ["/a", undefined, "invalid-argument"],
  ["/a", "a".repeat(999), "limit"],
])("the app's own publish is checked: case %#", async (channel, data, code) => {
  const app = await startApp({ limits: { maxMessageBytes: 1000 } });
  await expect(app.bayeux.publish(channel, data)).rejects.toMatchObject({ code });
});
