/* global App */
import { publishWithoutHandshake } from "@tidewire/bayeux-client";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { launchChromium, servePage } from "../support/browser.js";
import { here, useApp } from "./app.js";

const app = useApp(["react", "react-dom", "vue"]);
let browser;
/** A new page takes longer than most of these tests do, so they load theirs in the same one. */
let usualPage;
beforeAll(async () => {
  browser = await launchChromium();
  usualPage = await browser.newPage();
  return () => browser.close();
});

const FRAMEWORKS = [
  ["React", 18, { react: here("node_modules/react-18"), "react-dom": here("node_modules/react-dom-18") }],
  ["React", 19, undefined],
  ["Vue", 3, undefined],
];
// Development builds, for Strict Mode's double effects and for the warnings.
const define = {
  "process.env.NODE_ENV": '"development"',
  __VUE_OPTIONS_API__: "true",
  __VUE_PROD_DEVTOOLS__: "false",
  __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: "false",
};
const EMPTY = { size: 0, state: "idle" };

describe.each(FRAMEWORKS)("%s %i", (name, major, alias) => {
  const source = `hosts/bindings-${name.toLowerCase()}.ts`;
  let script;
  beforeAll(async () => {
    script = await app.bundle(source, {
      globalName: "App",
      define,
      minify: true,
      alias: alias && { ...alias, "react-dom/server": `${alias["react-dom"]}/server.browser.js` },
    });
  });

  /** A page in which any warning fails the test. */
  async function setUp({ served = "", page = usualPage } = {}) {
    const authorize = ({ subscription }) => (subscription === "/secret" ? "403::No" : undefined);
    const server = await startServer({ bayeux: { authorize } });
    const html = `<!doctype html><div id="app"></div><div id="served">${served}</div><script src="/app.js"></script>`;
    const { origin } = await servePage([], { files: { "/": html, "/app.js": script } });
    const warnings = [];
    page.on("pageerror", (error) => warnings.push(error));
    page.on("console", (message) => {
      if (/error|warning/.test(message.type()) && !/Failed to load|WebSocket/.test(message.text()))
        warnings.push(message.text());
    });
    onTestFinished(async () => {
      await page.removeAllListeners("console").removeAllListeners("pageerror").goto("about:blank");
      expect(warnings).toEqual([]);
    });
    await page.goto(origin);
    await page.evaluate(
      (url) => ["main", "shared"].forEach((each) => App.addClient(each, url)),
      server.urls.bayeux,
    );
    const at = (path) => server.urls.liveresource + path;
    const put = (path, name) => fetch(at(path), { method: "PUT", body: JSON.stringify({ name }) });
    await Promise.all([put("/users/ada", "Ada"), put("/users/bob", "Bob")]);
    const read = (id) => page.evaluate((id) => JSON.parse(document.getElementById(id).textContent), id);
    const log = (part) => page.evaluate((part) => App.log[part], part);
    return {
      server,
      page,
      at,
      put,
      read,
      log,
      show: (...specs) => page.evaluate((specs) => App.show(specs), specs),
      shows: (id, expected) => expect.poll(() => read(id)).toMatchObject(expected),
      logs: (part, expected) => expect.poll(() => log(part)).toEqual(expected),
      /** Of each resource ever made, whether it is still in use. */
      resources: () => page.evaluate(() => App.resources.map(({ state }) => state !== "closed")),
      sent: async (verb) =>
        (await log("sent"))
          .filter(({ channel }) => channel === `/meta/${verb}`)
          .map(({ subscription }) => subscription),
      /** The event has come back by the time that a second publish is answered. */
      publish: (channel, data) =>
        page.evaluate(
          async ([channel, data]) => {
            await App.clients.main.connect();
            await App.clients.main.publish(channel, data);
            await App.clients.main.publish("/nobody", 0);
          },
          [channel, data],
        ),
    };
  }

  test("one subscription, kept through new handlers and a successor, and ended by a pause", async () => {
    const { page, show, shows, publish, logs, log, sent } = await setUp();
    expect(await page.evaluate(() => parseInt(App.version))).toBe(major);
    await show({ id: "a", channel: "/chat/1" });
    await shows("a", { connection: "open" });
    await publish("/chat/1", 1);
    await show({ id: "a", channel: "/chat/1", tag: "'" });
    await publish("/chat/1", 2);
    await show({ id: "b", channel: "/chat/1" });
    await publish("/chat/1", 3);
    await logs("events", ["a:1", "a':2", "b:3"]);
    expect([
      await sent("handshake"),
      await sent("subscribe"),
      await sent("unsubscribe"),
      await log("gaps"),
    ]).toEqual([[undefined], ["/chat/1"], [], []]);
    await show({ id: "b", channel: null });
    await expect.poll(() => sent("unsubscribe")).toEqual(["/chat/1"]);
  });

  test("an event of the old channel that comes as the new one is shown reaches no handler", async () => {
    const { page, show, publish, logs } = await setUp();
    await page.evaluate(() => {
      const { main } = App.clients;
      const subscribe = main.subscribe.bind(main);
      globalThis.handlers = {};
      main.subscribe = (channel, handler, options) =>
        subscribe(channel, (globalThis.handlers[channel] = handler), options);
    });
    await show({ id: "a", channel: "/old" });
    await page.evaluate(
      () =>
        new Promise((resolve) => {
          globalThis.handlers["/old"]("in time");
          App.showThen([{ id: "a", channel: "/new" }], () =>
            resolve(void globalThis.handlers["/old"]("late")),
          );
        }),
    );
    await page.waitForFunction(() => globalThis.handlers["/new"]);
    await publish("/new", 1);
    await logs("events", ["a:in time", "a:1"]);
  });

  test("a refusal and a closed client reach the component, and go with their channel or client", async () => {
    const { page, show, shows, log, logs } = await setUp();
    await show({ id: "a", channel: "/secret" });
    await shows("a", { channelError: "refused" });
    await show({ id: "a", channel: "/chat" });
    await page.evaluate(() => App.clients.main.connect().then(() => App.clients.main.close()));
    await shows("a", { channelError: "closed", connection: "closed" });
    await show({ id: "a", channel: "/chat", client: "shared" });
    await shows("a", { connection: "open" });
    await page.evaluate(() =>
      App.clients.shared.connect().then(() => App.clients.shared.publish("/chat", 1)),
    );
    await logs("events", ["a:1"]);
    const stale = (await log("renders")).filter(({ channel, client, channelError, connection }) =>
      client ? channelError || connection === "closed" : channel === "/chat" && channelError === "refused",
    );
    expect([stale, await log("errors")]).toEqual([[], ["a:refused", "a:closed"]]);
  });

  test("each component gets the gaps of its own channel", async () => {
    const { server, show, publish, logs } = await setUp();
    const channels = {
      a: "/chat/1",
      b: "/chat/*",
      c: "/**",
      d: "/chat/1?x=/",
      e: "/chat/2",
      f: "/*",
      g: "/chat/1/**",
    };
    await show(...Object.entries(channels).map(([id, channel]) => ({ id, channel })));
    await publish("/nobody/here", 0);
    await publishWithoutHandshake(server.urls.bayeux, "/chat/1", "bad");
    const first = [..."abcd"].map((id) => `${id}:extension-failed:/chat/1`);
    await logs("gaps", first);
    await logs(
      "errors",
      Object.keys(channels).map((id) => `${id}:protocol`),
    );
    await show({ id: "e", channel: "/chat/2" }, { id: "h", channel: "/news" });
    await publish("/news", 1);
    server.faults.forget();
    await logs("gaps", [...first, "e:session-lost:/chat/2", "h:session-lost:/news"]);
  });

  test("components share a resource, and the last to leave closes it", async () => {
    const { at, put, show, shows, resources } = await setUp();
    const [a, b, c] = [..."abc"].map((id) => ({ id, url: at("/users/ada") }));
    await show(
      { ...a, options: { waitSeconds: 9, maxItems: 5 } },
      { ...b, options: { maxItems: 5, waitSeconds: 9 } },
    );
    await shows("a", { name: "Ada", state: "open" });
    await show({ ...c, options: { waitSeconds: 9, maxItems: 5 } });
    await put("/users/ada", "Lady Ada");
    await shows("c", { name: "Lady Ada" });
    expect(await resources()).toEqual([true]);
    await show();
    await expect.poll(resources).toEqual([false]);
  });

  test("a changed address shows nothing of the old one in any render, and null pauses", async () => {
    const { at, show, shows, read, log, resources } = await setUp();
    await show({ id: "a", url: at("/users/ada") });
    await shows("a", { name: "Ada" });
    await show({ id: "a", url: at("/users/") });
    await shows("a", { size: 2 });
    await show({ id: "a", url: null });
    const stale = (await log("renders")).filter(
      ({ url, name, size }) => (name && url !== at("/users/ada")) || (size && !url),
    );
    expect([stale, await read("a"), await resources()]).toMatchObject([[], EMPTY, [false, false]]);
  });

  test("only the same credentials and options share, and no render reconnects", async () => {
    const { at, show, resources } = await setUp();
    const cases = [
      ...["plain", "Headers", "stable"].map((form) => [{ form }, 2]),
      [{ form: "inline" }, 3],
      [{ form: "plain", asksUrl: true }, 3],
      [{ form: "inline", keyed: true }, 2],
      [{ form: "plain", options: { credentials: "omit" } }, 2],
    ];
    let specs = [];
    let count = 0;
    for (const [index, [{ keyed, ...more }, added]] of cases.entries()) {
      const three = ["x", "x", "y"].map((token, place) => ({
        id: `${index}.${place}`,
        url: at("/users/ada"),
        token,
        ...more,
        ...(keyed && { options: { key: token } }),
      }));
      await show(...(specs = [...specs, ...three]));
      expect(await resources(), JSON.stringify(more)).toEqual(Array((count += added)).fill(true));
    }
  });

  test("the latest functions are asked, and one who shared the old ones moves out", async () => {
    const { server, page, at, show, shows, log, resources } = await setUp();
    const spec = (id, token) => ({ id, url: at("/users/ada"), form: "stable", token });
    await show(spec("a", "1"), spec("b", "1"));
    await shows("a", { state: "open" });
    await show(spec("a", "2"), spec("b", "2"));
    server.faults.drop();
    await expect.poll(() => log("requests")).toContain("2");
    expect(await resources()).toEqual([true]);
    await show(spec("a", "3"), spec("b", "2"));
    await expect.poll(resources).toEqual([true, true]);
    await page.evaluate(() => App.resources[1].connect().then(() => App.resources[1].close()));
    await page.evaluate(() => {
      App.log.requests.length = 0;
      return App.resources[0].reconnect();
    });
    await shows("a", { state: "closed" });
    expect(new Set(await log("requests"))).toEqual(new Set(["2"]));
  });

  test("a newcomer does not join a resource that was opened with other functions than its own", async () => {
    const { at, show, shows, log } = await setUp();
    const spec = { url: at("/users/ada"), form: "stable" };
    await show({ id: "a", ...spec, token: "ann" });
    await shows("a", { name: "Ada", state: "open" });
    await show({ id: "a", ...spec, token: "bob" });
    await show({ id: "a", ...spec, token: "bob" }, { id: "b", ...spec, token: "bob" });
    await expect.poll(() => log("requests")).toContain("bob");
  });

  test("one key does not join address functions that are written differently", async () => {
    const { at, show, shows } = await setUp();
    const options = { key: 7 };
    await show(
      { id: "a", url: at("/users/ada"), asksUrl: true, options },
      { id: "b", url: at("/users/bob"), asksUrl: "later", options },
    );
    await shows("a", { name: "Ada" });
    await shows("b", { name: "Bob" });
  });

  test("a header that cannot be sent is an error", async () => {
    const { at, show, shows } = await setUp();
    await show({ id: "a", url: at("/users/ada"), token: "Ж" });
    await shows("a", { state: "closed", error: "invalid-argument" });
  });

  test("onSubscribed says when each channel is in place", async () => {
    const { show, logs } = await setUp();
    await show({ id: "a", channel: "/1" });
    await logs("subscribed", ["a"]);
    await show({ id: "a", channel: "/2" }, { id: "b", channel: "/secret" });
    await logs("errors", ["b:refused"]);
    await logs("subscribed", ["a", "a"]);
  });

  test("a resource's gaps and errors reach the component, and a newcomer tries again", async () => {
    const { server, at, show, shows, logs, log, read } = await setUp();
    const users = { id: "a", url: at("/users/") };
    await show(users, { id: "bad", url: at("/users/"), options: { waitSeconds: -1 } });
    await shows("bad", { state: "closed", error: "invalid-argument" });
    await shows("a", { state: "open", size: 2 });
    await show({ ...users, tag: "'" }, { ...users, id: "b" });
    server.faults.forget();
    await logs("gaps", ["a':checkpoint-expired", "b:checkpoint-expired"]);
    server.faults.refuse(403);
    server.faults.drop();
    await shows("a", { state: "closed", error: "refused", size: 2 });
    server.faults.clear();
    await show(users, { ...users, id: "c" });
    await shows("c", { state: "open", size: 2 });
    expect([(await read("a")).state, await log("errors")]).toEqual(["closed", []]);
  });

  test("with no animation frames, a burst over many tasks is one render and one copy of 10,000 items", async () => {
    // A clock cannot be taken out of a page again.
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const { show, shows, log } = await setUp({ page });
    await page.clock.install();
    await page.evaluate(() => (globalThis.requestAnimationFrame = globalThis.requestIdleCallback = () => 0));
    const big = { url: "/big/", options: { mechanisms: ["wait"] } };
    await show({ id: "a", ...big }, { id: "b", ...big });
    await shows("a", { size: 10_000, state: "open" });
    await expect.poll(() => page.evaluate(() => App.isPolling())).toBe(true);
    await page.clock.pauseAt((await page.evaluate(() => Date.now())) + 1000);
    let added = 0;
    async function burst(rounds) {
      await page.evaluate(() => Object.assign(App.log, { commits: [], copies: 0 }) && undefined);
      for (let round = 0; round < rounds; round++) {
        await page.evaluate(
          (items) => App.changeBig(items),
          Array.from({ length: 20 }, () => ({ id: `new${added++}` })),
        );
        await page.clock.runFor(20);
      }
    }
    await burst(8);
    await page.clock.runFor(10);
    await shows("a", { size: 10_160 });
    expect([await log("commits"), await log("copies")]).toEqual([["a", "b"], 1]);
    // One that never pauses is shown all the same.
    await burst(14);
    await shows("a", { size: 10_420 });
  });

  test("a server connects nothing, and hydration matches although the page already has the data", async () => {
    const program = await app.bundle(source, { globalName: "App", platform: "node", format: "iife", alias });
    const specsFor = (url) => [{ id: "a", url, channel: "/chat" }];
    app.write(
      "server.cjs",
      `${program}
      App.addClient("main", "/bayeux");
      Promise.resolve(App.renderOnServer(${JSON.stringify(specsFor("/users/ada"))})).then((html) =>
        setTimeout(() => console.log(JSON.stringify([html, App.resources.length, App.clients.main.state]))));`,
    );
    const { stdout, stderr } = await app.run(process.execPath, ["server.cjs"]);
    const [served, ...started] = JSON.parse(stdout);
    expect([started, stderr]).toEqual([[0, "idle"], ""]);

    const { page, at, show, shows, read, resources, publish, logs } = await setUp({ served });
    await show({ id: "early", url: at("/users/ada"), channel: "/early" });
    await shows("early", { name: "Ada", connection: "open" });
    expect(await read("a")).toEqual({ ...EMPTY, connection: "idle" });
    const element = await page.$("#a");
    await page.evaluate((specs) => App.hydrate(specs), specsFor(at("/users/ada")));
    await shows("a", { name: "Ada", connection: "open" });
    await publish("/chat", 1);
    await logs("events", ["a:1"]);
    expect([await element.evaluate((node) => node.isConnected), await resources()]).toEqual([true, [true]]);
  });

  if (major === 19)
    test("a component that Activity hid gets a gap when it is back", async () => {
      const { show, publish, logs, log, sent } = await setUp();
      await show({ id: "a", channel: "/chat", hidden: false });
      await publish("/chat", 1);
      await show({ id: "a", channel: "/chat", hidden: true });
      await expect.poll(() => sent("unsubscribe")).toEqual(["/chat"]);
      await publish("/chat", 2);
      await show({ id: "a", channel: "/chat", hidden: false });
      await logs("gaps", ["a:unsubscribed:/chat"]);
      expect(await log("events")).toEqual(["a:1"]);
    });

  if (name === "Vue") {
    test("a component in KeepAlive misses nothing, and ends when the cache does", async () => {
      const { at, put, show, shows, publish, logs, resources, sent } = await setUp();
      const spec = { id: "a", channel: "/chat", url: at("/users/ada") };
      await show({ ...spec, hidden: false });
      await show({ ...spec, hidden: true });
      await Promise.all([publish("/chat", 1), put("/users/ada", "Lady Ada")]);
      await logs("events", ["a:1"]);
      await show({ ...spec, hidden: false });
      await shows("a", { name: "Lady Ada" });
      await show();
      await expect
        .poll(async () => [await resources(), await sent("unsubscribe")])
        .toEqual([[false], ["/chat"]]);
    });

    test("a store starts though the page that made it never leaves Suspense, and a stopped scope does not", async () => {
      const { page, at, resources } = await setUp();
      const name = await page.evaluate(async (url) => {
        const { createApp, effectScope, h, Suspense, watch } = App.Vue;
        const stopped = effectScope();
        stopped.run(() => App.useLiveResource(`${url}bob`));
        stopped.stop();
        let store;
        const Pending = {
          setup() {
            store = effectScope(true).run(() => App.useLiveResource(`${url}ada`));
            return new Promise(() => undefined);
          },
        };
        createApp(() => h(Suspense, () => h(Pending))).mount("#app");
        return new Promise((resolve) => {
          watch(store.value, (user) => resolve(user.name));
          setTimeout(resolve, 5000, "never");
        });
      }, at("/users/"));
      expect([name, await resources()]).toEqual(["Ada", [true]]);
    });

    test("a change of channel is followed while Suspense waits for the next page", async () => {
      const { page, sent } = await setUp();
      await page.evaluate(async () => {
        const { createApp, h, nextTick, ref, Suspense } = App.Vue;
        const [channel, isLeaving] = [ref("/a"), ref(false)];
        const Shown = { setup: () => (App.useChannel(App.clients.main, channel, () => {}), () => h("p")) };
        const Pending = { setup: () => new Promise(() => undefined) };
        createApp(() => h(Suspense, () => h(isLeaving.value ? Pending : Shown))).mount("#app");
        await App.clients.main.connect();
        isLeaving.value = true;
        await nextTick();
        channel.value = "/b";
      });
      await expect.poll(() => sent("subscribe")).toEqual(["/a", "/b"]);
    });

    test("outside a component, refs and options changed in place are followed until the scope stops", async () => {
      const { page, at, resources, log } = await setUp();
      const names = await page.evaluate(async (users) => {
        const { effectScope, reactive, ref, watch } = App.Vue;
        const [scope, url, options] = [
          effectScope(),
          ref(`${users}ada`),
          reactive({ headers: { authorization: "1" } }),
        ];
        const { value } = scope.run(() => App.useLiveResource(url, options));
        const next = () => new Promise((resolve) => watch(value, (user) => user && resolve(user.name)));
        const seen = [await next()];
        url.value = `${users}bob`;
        seen.push(value.value, await next());
        options.headers.authorization = "2";
        seen.push(value.value, await next());
        scope.stop();
        return seen;
      }, at("/users/"));
      expect(names).toEqual(["Ada", undefined, "Bob", undefined, "Bob"]);
      expect([await resources(), (await log("requests")).at(-1)]).toEqual([[false, false, false], "2"]);
    });
  }
});
