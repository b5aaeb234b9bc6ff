import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { LiveResource } from "@tidewire/liveresource-client";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { listen } from "../../../e2e/support/listen.js";
import { headersOf, pause, startApp, times, useSteppedClock } from "./support/app.js";
import { MECHANISMS, QUICK, watch } from "./support/ways.js";
import { dial } from "./support/wire.js";

const get = (app, name, path, headers, init) =>
  fetch(app.url(path.startsWith("/liveresource") ? path : `/liveresource${path}`), {
    headers: { ...headersOf(name), ...headers },
    ...init,
  });
const changesLink = (response) => /<([^>]*)>; rel="changes /.exec(response.headers.get("link"))[1];

function open(app, name, path, mechanism) {
  const options = { ...QUICK, headers: headersOf(name), mechanisms: [mechanism] };
  const seen = watch(new LiveResource(app.url(`/liveresource${path}`), options));
  for (const type of ["value", "removed", "child-added", "child-changed", "child-removed"])
    seen.client.on(type, (detail) => seen.received.push([type, detail]));
  return seen;
}

/** Each user sees only the items that name them as owner. */
async function startOwnedApp(options) {
  const app = await startApp(options);
  const { load } = app.hooks;
  app.hooks.load = (path, { user }) => load(path)?.filter(({ owner }) => owner === user.id);
  return app;
}

describe.each(MECHANISMS)("by %s", (mechanism) => {
  test("each user gets what load gives for them, and never learns another's ids", async () => {
    const app = await startOwnedApp();
    const bob = open(app, "bob", "/todos/", mechanism);
    await bob.client.connect();
    const steps = [
      ["1", "ada"],
      ["2", "bob", ["child-added", { id: "2", owner: "bob" }]],
      ["1", undefined],
      ["secret", "bob"],
      ["2", "ada", ["child-removed", "2"]],
      ["3", "bob", ["child-added", { id: "3", owner: "bob" }]],
    ];
    const expected = [];
    for (const [id, owner, event] of steps) {
      await app.write(`/todos/${id}`, owner && { id, owner });
      if (event) await expect.poll(() => bob.received).toEqual((expected.push(event), expected));
    }
    expect([bob.gaps, bob.errors]).toEqual([[], []]);
  });

  test("an object follows its data there and back, and a change of its collection reaches it", async () => {
    const app = await startApp({ data: new Map([["/lamps/1", { on: false }]]) });
    const { client } = open(app, "bob", "/lamps/1", mechanism);
    await client.connect();
    for (const on of [true, false, true]) {
      await app.write("/lamps/1", { on });
      await expect.poll(() => client.value).toEqual({ on });
    }
    app.data.delete("/lamps/1");
    await app.liveresource.changed("/lamps/");
    await expect.poll(() => client.state).toBe("closed");
  });

  test("a change of a whole collection brings the difference, with no gap", async () => {
    const app = await startApp({ data: new Map(times(3, (id) => [`/a/${id}`, { id }])) });
    const bob = open(app, "bob", "/a/", mechanism);
    await bob.client.connect();
    app.data.set("/a/1", { id: 1, done: true }).set("/a/3", { id: 3 }).delete("/a/0");
    await app.liveresource.changed("/a/");
    await expect
      .poll(() => bob.received.slice(3))
      .toEqual([
        ["child-changed", { id: 1, done: true }],
        ["child-added", { id: 3 }],
        ["child-removed", "0"],
      ]);
    expect(bob.gaps).toEqual([]);
  });

  test("a permission that is taken away ends that resource at its next change, and no other", async () => {
    const app = await startApp({
      data: new Map([
        ["/a/1", 1],
        ["/b/1", 1],
      ]),
    });
    const [first, second] = ["/a/1", "/b/1"].map((path) => open(app, "bob", path, mechanism));
    await Promise.all([first.client.connect(), second.client.connect()]);
    app.hooks.authorize = ({ target }) => target !== "/a/1";
    await Promise.all([app.write("/a/1", 2), app.write("/b/1", 2)]);
    await expect.poll(() => [first.client.state, second.client.value]).toEqual(["closed", 2]);
    expect([first.client.value, first.causes.at(-1).code]).toEqual([1, "refused"]);
  });

  test.each([
    ["a change of rights and a disconnect", () => ({ id: "bob" }), true],
    ["a change of rights and an expiry", () => ({ id: "bob", expiresAt: Date.now() + 500 }), false],
    ["a disconnect and another user's login", (team) => ({ id: `one of ${team}` }), true],
  ])("after %s, a collection is what load now gives", async (_, userIn, disconnects) => {
    if (!disconnects) useSteppedClock();
    const app = await startApp();
    let team = "red";
    app.hooks.authenticate = () => userIn(team);
    app.hooks.load = () => [{ id: team }];
    const { client } = open(app, "bob", "/a/", mechanism);
    await client.connect();
    team = "blue";
    if (disconnects) await app.realtime.disconnect(userIn("red").id);
    await expect.poll(() => [...client.items.keys()]).toEqual(["blue"]);
  });

  test("a load that fails over a change does not lose it", async () => {
    const app = await startApp();
    const { client } = open(app, "bob", "/a/", mechanism);
    await client.connect();
    const { load } = app.hooks;
    let failures = 2;
    app.hooks.load = (path) => (failures-- > 0 ? Promise.reject(new Error("no database")) : load(path));
    await app.write("/a/1", { id: 1 });
    await expect.poll(() => [...client.items.keys()]).toEqual(["1"]);
  });

  test("copies converge through slow loads, late notices, cuts and a short memory", async () => {
    const app = await startOwnedApp({ liveresource: { maxHistory: 8, maxKnownIds: 30 } });
    const { load } = app.hooks;
    const delays = fc.sample(fc.nat(8), { seed: 3, numRuns: 97 });
    let loads = 0;
    // The data is read first, so what comes back can be out of date.
    app.hooks.load = (...args) => ((items) => pause(delays[loads++ % 97]).then(() => items))(load(...args));
    const copies = ["ada", "bob"].map((name) => ({ name, ...open(app, name, "/a/", mechanism) }));
    await Promise.all(copies.map(({ client }) => client.connect()));
    const step = fc.record({
      id: fc.nat(12),
      owner: fc.constantFrom("ada", "bob", undefined),
      odds: fc.nat(29),
    });
    const notices = [];
    for (const [version, { id, owner, odds }] of fc.sample(step, { seed: 5, numRuns: 200 }).entries()) {
      if (owner) app.data.set(`/a/${id}`, { id, owner, version });
      else app.data.delete(`/a/${id}`);
      notices.push(pause(odds % 7).then(() => app.liveresource.changed(odds === 1 ? "/a/" : `/a/${id}`)));
      if (odds === 2) app.cut();
      if (odds % 3 === 0) await pause(4);
    }
    await Promise.all(notices);
    const sorted = (items) => [...items].sort((a, b) => a.id - b.id);
    for (const { name, client } of copies)
      await expect
        .poll(() => sorted(client.items.values()))
        .toEqual(sorted(load("/a/", { user: { id: name } })));
  });
});

describe("a forbidden resource among others", () => {
  const [OPEN, SECRET] = ["/liveresource/a/1", "/liveresource/a/secret"];
  const setUp = () =>
    startApp({
      data: new Map([
        ["/a/1", "for all"],
        ["/a/secret", "for ada"],
      ]),
    });

  test("is refused in its own entry of a poll, however it is spelt", async () => {
    const spellings = [SECRET, "/liveresource/a/%73ecret", "http://other.test/liveresource/b/../a/secret"];
    const query = [OPEN, ...spellings].map((uri) => `u=${encodeURIComponent(uri)}`).join("&");
    const entries = await (await get(await setUp(), "bob", `/_multiplex?${query}`)).json();
    expect(Object.values(entries).map(({ code, body }) => body ?? code)).toEqual(["for all", 403, 403, 403]);
  });

  test("refuses a stream, also one that resumes", async () => {
    const app = await setUp();
    const accept = { accept: "text/event-stream", "last-event-id": '"old"' };
    for (const path of [`/_multiplex?u=${OPEN}&u=${SECRET}`, "/_stream/a/secret"])
      expect((await get(app, "bob", path, accept)).status).toBe(403);
    await expect.poll(() => app.realtime.stats().connections).toBe(0);
  });

  test("is refused on a socket, in the order of the requests", async () => {
    const app = await setUp();
    const { socket, frames } = await dial(app.url("/liveresource/_socket"), headersOf("bob"));
    [SECRET, OPEN].forEach((uri, id) =>
      socket.send(JSON.stringify({ id, type: "subscribe", mode: "value", uri })),
    );
    await expect.poll(() => frames).toHaveLength(2);
    await app.write("/a/secret", "new for ada");
    await app.write("/a/1", "new for all");
    await expect
      .poll(() => frames.map((frame) => JSON.parse(frame)))
      .toMatchObject([
        { id: 0, type: "error", code: 403 },
        { id: 1, type: "subscribed" },
        { body: "new for all" },
      ]);
  });
});

test("another user's checkpoint gives nothing of theirs", async () => {
  const app = await startOwnedApp({ data: new Map([["/a/1", { id: 1, owner: "ada" }]]) });
  const link = changesLink(await get(app, "ada", "/a/"));
  await app.write("/a/1", undefined);
  await app.write("/a/2", { id: 2, owner: "ada" });
  expect((await get(app, "bob", link)).status).toBe(404);
  expect(await (await get(app, "ada", link)).json()).toEqual([
    { id: "1", deleted: true },
    { id: 2, owner: "ada" },
  ]);
});

test("a checkpoint lasts for maxHistory changes, and beyond that while its collection is watched and quiet", async () => {
  const app = await startApp({ liveresource: { maxHistory: 3 } });
  const bob = open(app, "bob", "/watched/", "stream");
  await bob.client.connect();
  const link = changesLink(await get(app, "bob", "/a/"));
  const statuses = [];
  for (const id of times(4))
    statuses.push((await app.write(`/a/${id}`, { id }), await get(app, "bob", link)).status);
  expect(statuses).toEqual([200, 200, 200, 404]);
  await app.write("/watched/1", { id: 1 });
  await expect.poll(() => bob.received).toHaveLength(1);
  expect([bob.gaps, bob.causes]).toEqual([[], []]);
});

test("a page of changes that are all another's does not end the paging", async () => {
  const app = await startOwnedApp();
  const link = changesLink(await get(app, "bob", "/a/?max=2"));
  for (const id of times(7)) await app.write(`/a/${id}`, { id, owner: id < 4 ? "ada" : "bob" });
  const first = await get(app, "bob", link);
  const pages = [await first.json(), await (await get(app, "bob", changesLink(first))).json()];
  expect(pages.map((page) => page.map(({ id }) => id))).toEqual([[4, 5], [6]]);
});

test.each(["é", "a b", "ada@example.com", "100%", "a%2Fb"])(
  "changed takes the id %s as it stands or encoded",
  async (written) => {
    const id = written.replace("%2F", "/");
    const path = `/a/${encodeURIComponent(id)}`;
    const app = await startApp({ data: new Map([[path, { id }]]) });
    const [object, collection] = [open(app, "bob", path, "wait"), open(app, "bob", "/a/", "stream")];
    await Promise.all([object.client.connect(), collection.client.connect()]);
    app.data.set(path, { id, done: true });
    await app.liveresource.changed(`/a/${written}`);
    await expect
      .poll(() => [object.client.value.done, collection.client.items.get(id).done])
      .toEqual([true, true]);
  },
);

test("writes are the app's business, and what load lacks is a 404", async () => {
  const app = await startApp();
  app.hooks.load = (path) => (path === "/a/1" ? 0 : null);
  const statusOf = async (method, path) => (await get(app, "ada", path, {}, { method })).status;
  const asked = [
    ["GET", "/a/1"],
    ["PUT", "/a/1"],
    ["DELETE", "/a/1"],
    ["POST", "/a/"],
    ["GET", "/a/2"],
    ["GET", "/a/"],
  ];
  expect(await Promise.all(asked.map((pair) => statusOf(...pair)))).toEqual([200, 405, 405, 405, 404, 404]);
  for (const path of ["todos/1", "/_socket", 7])
    await expect(app.liveresource.changed(path)).rejects.toMatchObject({ code: "invalid-argument" });
});

test.each([
  ["/a/", { rows: [] }, "must return a list"],
  ["/a/", [{ name: "no id" }], "whose id is"],
  ["/a/", [{ id: 1, tags: new Set() }], "tags is a Set"],
  ["/a/1", { count: 1n }, "BigInt"],
])("what load cannot mean is a 500, and the log says why: case %#", async (path, result, logged) => {
  const app = await startApp();
  app.hooks.load = () => result;
  expect((await get(app, "ada", path)).status).toBe(500);
  expect(app.log).toEqual([expect.stringContaining(logged)]);
});

describe("webhooks", () => {
  const register = (app, name, callback, path = "/_changes-callback/a/") =>
    get(app, name, path, {}, { method: "POST", body: new URLSearchParams({ callback_uri: callback }) });

  async function startReceiver() {
    const posts = [];
    const { origin } = await listen(
      createServer(async (request, response) =>
        response.end(void posts.push([request.url, JSON.parse(await text(request))])),
      ),
    );
    return { origin, posts };
  }

  test("are neither advertised nor taken by default", async () => {
    const [app, { origin }] = [await startApp(), await startReceiver()];
    expect((await get(app, "ada", "/a/")).headers.get("link")).not.toContain("callback");
    expect((await register(app, "ada", origin)).status).toBe(403);
  });

  test("go where the app allows, with their user's data, until that user is disconnected", async () => {
    const { origin, posts } = await startReceiver();
    const allowCallback = async (url, { user }) => url.href === `${origin}/${user.id}`;
    const app = await startOwnedApp({ liveresource: { allowCallback } });
    expect((await register(app, "bob", `${origin}/ada`)).status).toBe(403);
    expect((await register(app, "bob", `${origin}/bob`, "/_changes-callback/secret/")).status).toBe(403);
    await register(app, "bob", `${origin}/bob`);
    const { pathname } = new URL((await register(app, "ada", `${origin}/ada`)).headers.get("location"));
    expect((await get(app, "bob", pathname, {}, { method: "DELETE" })).status).toBe(404);

    await app.write("/a/1", { id: 1, owner: "bob" });
    await expect.poll(() => posts).toEqual([["/bob", [{ id: 1, owner: "bob" }]]]);
    await app.realtime.disconnect("bob");
    await app.write("/a/2", { id: 2, owner: "bob" });
    await app.write("/a/3", { id: 3, owner: "ada" });
    await expect.poll(() => posts.slice(1)).toEqual([["/ada", [{ id: 3, owner: "ada" }]]]);
    expect(app.realtime.stats().routes["/liveresource"].webhooks).toBe(1);
  });
});
