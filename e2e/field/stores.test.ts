// Runs the recipes in docs/stores.md as they are written, under Vite's development server.
import { once } from "node:events";
import { appendFileSync, utimesSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { svelte } from "@sveltejs/vite-plugin-svelte";
import { publishWithoutHandshake } from "@tidewire/bayeux-client";
import { startTestServer } from "@tidewire/test-server";
import { createServer } from "vite";
import { beforeAll, expect, test } from "vitest";
import { useChromium } from "../support/browser.js";
import { samplesIn } from "../support/markdown.js";
import { useApp } from "./app.js";

const ANGULAR = ["core", "common", "compiler", "platform-browser"].map((name) => `@angular/${name}`);
const app = useApp(["svelte", ...ANGULAR, "rxjs", "@tanstack/react-query", "react", "react-dom"]);
const chromium = useChromium();

const PAGES = {
  svelte: `
    import { mount, unmount } from "svelte";
    import { createSubscriber } from "svelte/reactivity";
    import Room from "./Room.svelte";
    let room = "red", update;
    const track = createSubscriber((given) => void (update = given));
    const shown = mount(Room, { target: document.body, props: { get room() { return track(), room; } } });
    window.enter = (name) => ((room = name), update());
    window.leave = () => unmount(shown);`,
  angular: `
    import "@angular/compiler";
    import { provideZonelessChangeDetection } from "@angular/core";
    import { bootstrapApplication } from "@angular/platform-browser";
    import { Todos } from "./todos.ts";
    const shown = await bootstrapApplication(Todos, { providers: [provideZonelessChangeDetection()] });
    window.leave = () => shown.destroy();`,
  query: `
    import { QueryClient, useQuery } from "@tanstack/react-query";
    import { createElement } from "react";
    import { createRoot } from "react-dom/client";
    import { keepOrdersFresh } from "./fresh-orders.ts";
    const queries = new QueryClient();
    const Orders = () => createElement("p", null, useQuery({ queryKey: ["orders"], queryFn: () => readOrders() }, queries).data);
    window.start = () => {
      createRoot(document.querySelector("main")).render(createElement(Orders));
      keepOrdersFresh(queries);
    };`,
};

/** Notes each resource that the page makes, and each Bayeux client that it uses. */
const SPY = `
  import { BayeuxClient } from "tidewire/bayeux";
  import { LiveResource } from "tidewire/liveresource";
  window.made = {};
  for (const [name, { prototype }] of Object.entries({ resources: LiveResource, clients: BayeuxClient })) {
    const { on } = prototype;
    made[name] = new Set();
    prototype.on = function (...args) { return made[name].add(this), on.apply(this, args); };
  }`;

let server, origin;
beforeAll(async () => {
  server = await startTestServer();
  for (const { name, code } of samplesIn("docs/stores.md").filter(({ name }) => name))
    app.write(
      name,
      code.replace('"/bayeux"', `"${server.urls.bayeux}"`).replace("/live/", `${server.urls.liveresource}/`),
    );
  app.write("tsconfig.json", JSON.stringify({ compilerOptions: { experimentalDecorators: true } }));
  app.write("spy.js", SPY);
  for (const [name, code] of Object.entries(PAGES)) {
    app.write(`${name}-page.js`, `import "./spy.js";${code}`);
    app.write(
      `${name}.html`,
      `<main></main><app-todos></app-todos><script type="module" src="./${name}-page.js"></script>`,
    );
  }
  // Vite takes a port of 0 for its usual one.
  const http = createHttpServer().listen(0, "127.0.0.1");
  await once(http, "listening");
  origin = `http://127.0.0.1:${http.address().port}`;
  const vite = await createServer({
    root: app.path(),
    configFile: false,
    logLevel: "error",
    plugins: [svelte({ configFile: false })],
    server: { middlewareMode: true, hmr: { server: http } },
  });
  http.on("request", vite.middlewares);
  return () => Promise.all([vite.close(), server.close(), http.close().closeAllConnections()]);
});

const put = (path, item) =>
  fetch(server.urls.liveresource + path, { method: "PUT", body: JSON.stringify(item) });
const publish = (channel, data) => publishWithoutHandshake(server.urls.bayeux, channel, data);

async function open(name) {
  const page = await chromium.openUrl(`${origin}/${name}.html`);
  const inUse = (kind) =>
    page.evaluate((kind) => [...globalThis.made[kind]].map(({ state }) => state !== "closed"), kind);
  return {
    page,
    shows: (selector, ...texts) => expect.poll(() => page.locator(selector).allTextContents()).toEqual(texts),
    holds: (kind, ...expected) => expect.poll(() => inUse(kind)).toEqual(expected),
    /** Resolves once the server has the page's subscriptions. */
    subscribed: () => page.evaluate(() => [...globalThis.made.clients][0].connect()),
  };
}

test("Svelte shows a channel, a collection and a gap, follows a prop, and lets go", async () => {
  await Promise.all([put("/members/red/ada", { name: "Ada" }), put("/members/blue/cy", { name: "Cy" })]);
  const { page, shows, holds, subscribed } = await open("svelte");
  await shows("li", "Ada");
  await subscribed();
  await Promise.all([put("/members/red/bob", { name: "Bob" }), publish("/chat/red", { text: "hi" })]);
  await shows("li", "Ada", "Bob");
  await shows("p[title=open]", "hi");
  server.faults.forget();
  await shows("p", "Some messages may be missing.");

  await put("/members/blue/cy", { name: "Cy" });
  await page.evaluate(() => globalThis.enter("blue"));
  await shows("li", "Cy");
  await subscribed();
  await publish("/chat/blue", { text: "hello" });
  await shows("p", "hello");
  await holds("resources", false, true);
  await page.evaluate(() => globalThis.leave());
  await holds("resources", false, false);
});

test("seven hot reloads of a Svelte component leave one client and one resource", async () => {
  const { page, shows, subscribed } = await open("svelte");
  await shows("p[title=open]", "");
  await page.evaluate(() => (globalThis.isSamePage = true));
  for (let count = 1; count <= 7; count++) {
    appendFileSync(app.path("Room.svelte"), "<hr />");
    const shownAfterSaving = async () => {
      const shown = await page.locator("hr").count();
      // Vite's watcher drops a change that comes just after another.
      if (shown < count) utimesSync(app.path("Room.svelte"), new Date(), new Date());
      return shown;
    };
    await expect.poll(shownAfterSaving, { interval: 500 }).toBe(count);
  }
  await subscribed();
  await publish("/chat/red", { text: "still here" });
  await shows("p", "still here");
  const counts = () =>
    Object.values(globalThis.made).map((each) => [...each].filter(({ state }) => state !== "closed").length);
  expect([await page.evaluate(counts), await page.evaluate(() => globalThis.isSamePage)]).toEqual([
    [1, 1],
    true,
  ]);
});

test("Angular shows a collection, follows a signal, and lets go", async () => {
  await Promise.all([put("/todos/work/1", { title: "Write" }), put("/todos/home/1", { title: "Cook" })]);
  const { page, shows, holds } = await open("angular");
  await shows("p", "Write");
  await put("/todos/work/2", { title: "Review" });
  await shows("p", "Write", "Review");
  await page.click("button");
  await shows("p", "Cook");
  await holds("resources", false, true);
  await page.evaluate(() => globalThis.leave());
  await holds("resources", false, false);
});

test("TanStack Query fetches again once subscribed, after an event and after a gap", async () => {
  const { page, shows } = await open("query");
  let orders;
  // The first fetch never answers, so it is under way when the subscription is confirmed.
  await page.exposeFunction("readOrders", () => orders ?? ((orders = "subscribed"), new Promise(() => {})));
  await page.evaluate(() => globalThis.start());
  await shows("p", "subscribed");
  orders = "after an event";
  await publish("/orders/new", { id: "1" });
  await shows("p", orders);
  orders = "after a gap";
  server.faults.forget();
  await shows("p", orders);
});
