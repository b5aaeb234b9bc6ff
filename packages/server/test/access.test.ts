import { describe, expect, test } from "vitest";
import { deferred, headersOf, NEVER, startApp, tokenOf, useSteppedClock } from "./support/app.js";
import { feedMethods, WAYS } from "./support/ways.js";

async function start(options) {
  const { feeds, methods } = feedMethods();
  return Object.assign(await startApp({ bluerpc: { methods }, ...options }), { feeds });
}

const as = (name) => ({ headers: headersOf(name) });
const failureOf = ({ ready }) =>
  ready.then(
    () => expect.unreachable("it was let in"),
    (error) => error,
  );

describe.each(WAYS)("$name", (way) => {
  /** Shows that the topic's data does flow to one who may have it, and so has had its chance to reach the others. */
  async function expectOnlyAdaGets(app, topic, ...others) {
    const before = others.map(({ received }) => [...received]);
    const ada = way.follow(app, topic, as("ada"));
    await ada.ready;
    for (const n of [101, 102]) await way.inject(app, topic, n);
    await expect.poll(() => ada.received).toEqual(expect.arrayContaining([101, 102]));
    expect(others.map(({ received }) => received)).toEqual(before);
  }

  test("no user is refused, and gets nothing", async () => {
    const app = await start();
    const stranger = way.follow(app, "news");
    expect(await failureOf(stranger)).toMatchObject({ code: "unauthorized", status: 401 });
    await expectOnlyAdaGets(app, "news", stranger);
  });

  test("a foreign origin is refused, whoever the user", async () => {
    const app = await start();
    const foreign = way.follow(app, "news", {
      headers: { ...headersOf("bob"), origin: "http://127.0.0.1:1" },
    });
    expect(await failureOf(foreign)).toMatchObject({ code: "refused", status: 403 });
    await expectOnlyAdaGets(app, "news", foreign);
    expect(app.log[0]).toMatch(/"http:\/\/127.0.0.1:1" was refused.*add it to origins/);
  });

  test("a login that has expired is refused", async () => {
    const app = await start();
    app.logins.set(tokenOf("bob"), { id: "bob", expiresAt: new Date(Date.now() - 1) });
    const bob = way.follow(app, "news", as("bob"));
    expect(await failureOf(bob)).toMatchObject({ code: "unauthorized" });
    await expectOnlyAdaGets(app, "news", bob);
  });

  test("a login that expires while connected ends the flow, and the client is told", async () => {
    useSteppedClock();
    const app = await start();
    app.logins.set(tokenOf("bob"), { id: "bob", expiresAt: Date.now() + 1000 });
    const bob = way.follow(app, "news", as("bob"));
    await expect.poll(() => bob.client.state).toBe("closed");
    expect(bob.causes.at(-1)).toMatchObject({ code: "unauthorized" });
    await expectOnlyAdaGets(app, "news", bob);
  });

  test("logins that are renewed as they expire lose nothing, or say so", async () => {
    useSteppedClock();
    const app = await start();
    let renewals = 0;
    const headers = () => {
      app.logins.set(tokenOf(++renewals), { id: "bob", expiresAt: Date.now() + 400 });
      return headersOf(renewals);
    };
    const bob = way.follow(app, "news", { headers });
    await bob.ready;
    const sent = [];
    const enough = renewals + 2;
    await expect
      .poll(async () => (await way.inject(app, "news", sent[sent.push(sent.length + 1) - 1]), renewals))
      .toBeGreaterThanOrEqual(way.resumes ? enough : enough - 1);
    if (!way.resumes) return expect(bob.gaps.length).toBeGreaterThan(0);
    await expect.poll(() => [...new Set(bob.received)]).toEqual(sent);
    expect([bob.gaps, bob.errors]).toEqual([[], []]);
  });

  test("a forbidden target is refused", async () => {
    const app = await start();
    const bob = way.follow(app, "secret", as("bob"));
    const { status, data } = await failureOf(bob);
    expect(status ?? data.code).toBe(way.name === "BlueRPC" ? "forbidden" : 403);
    await expectOnlyAdaGets(app, "secret", bob);
  });

  test("disconnect ends one user's connections, and leaves the others", async () => {
    const app = await start();
    const [bob, ada] = [way.follow(app, "news", as("bob")), way.follow(app, "secret", as("ada"))];
    await Promise.all([bob.ready, ada.ready]);
    app.logins.delete(tokenOf("bob"));
    await app.realtime.disconnect("bob");
    await expect.poll(() => bob.client.state).toBe("closed");
    await expectOnlyAdaGets(app, "news", bob);
    await way.inject(app, "secret", 1);
    await expect.poll(() => ada.received).toEqual([1]);
    expect([ada.causes, ada.gaps]).toEqual([[], []]);
  });

  const hooks = ["authenticate", "authorize", ...(way.name.startsWith("LiveResource") ? ["load"] : [])];
  const faults = {
    throws: () => {
      throw Object.assign(new Error(`No session for ${tokenOf("bob")}`), { path: "/srv/private" });
    },
    hangs: () => NEVER,
  };

  test.each(hooks.flatMap((hook) => Object.keys(faults).map((fault) => [hook, fault])))(
    "%s that %s refuses, is logged without credentials, and disturbs nobody else",
    async (hook, fault) => {
      const app = await start({ limits: { hookTimeoutMs: 50 } });
      const sound = app.hooks[hook];
      const isBob = (first, second) =>
        (first.headers ? sound(first, second) : (first.user ?? second.user)).id === "bob";
      app.hooks[hook] = (...args) => (isBob(...args) ? faults[fault]() : sound(...args));
      const bob = way.follow(app, "news", as("bob"));
      const refusal = await Promise.race([
        failureOf(bob),
        new Promise((resolve) => bob.client.on("state", (_state, cause) => cause && resolve(cause))),
      ]);
      const told = `${refusal.message} ${refusal.cause?.message} ${JSON.stringify(refusal)}`;
      expect(told).toMatch(/internal error|500/);
      expect(told).not.toMatch(/No session|private/);
      await expectOnlyAdaGets(app, "news", bob);
      expect(app.log[0]).toMatch(
        new RegExp(`^tidewire: ${hook}.*(No session for \\[redacted]|no answer in limits)`),
      );
      expect(app.log.join()).not.toMatch(/token-of|private/);
    },
  );
});

test("a login that is being checked while its user is disconnected does not get in", async () => {
  const app = await start();
  const { promise: asked, resolve: wasAsked } = deferred();
  const { promise: answer, resolve } = deferred();
  app.hooks.authenticate = () => (wasAsked(), answer);
  const reply = fetch(app.url("/liveresource/news/"));
  await asked;
  await app.realtime.disconnect(7);
  resolve({ id: 7 });
  expect((await reply).status).toBe(503);
});

test.each([
  ["a user with no id", { name: "ada" }, "id is a string or a number"],
  ["true", true, "id is a string or a number"],
  ["an expiry in seconds", { id: "ada", expiresAt: 2e9 }, "multiply"],
  ["an expiry as text", { id: "ada", expiresAt: "2999-01-01" }, "must be a Date"],
  ["an invalid date", { id: "ada", expiresAt: new Date(NaN) }, "must be a Date"],
])("authenticate giving %s refuses, and the log says why", async (_, user, advice) => {
  const app = await start();
  app.hooks.authenticate = () => user;
  expect((await fetch(app.url("/liveresource/news/"))).status).toBe(500);
  expect(app.log).toEqual([expect.stringContaining(advice)]);
});

test.each([
  [true, 200],
  [false, 403],
  [undefined, 403],
  ["403::Forbidden", 500],
])("authorize giving %s answers %i", async (verdict, status) => {
  const app = await start();
  app.hooks.authorize = async () => verdict;
  expect((await fetch(app.url("/liveresource/news/"), as("ada"))).status).toBe(status);
});
