// The browser's own EventSource, with none of our code in the page.
import { once } from "node:events";
import { createServer, get } from "node:http";
import { liveresource } from "@tidewire/server";
import { redisStore } from "@tidewire/server/redis";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { each } from "../browser/agent.js";
import { startApp } from "../server/support.js";
import { launchChromium } from "../support/browser.js";
import { forwardTo } from "../support/forward.js";
import { listen } from "../support/listen.js";
import { launchFirefox } from "./firefox.js";
import { startRedis } from "./processes.js";

/** Runs in the page. It reads an object and its collection, and opens the three kinds of stream that they link to. */
async function openStreams() {
  const links = {};
  for (const path of ["/live/prices/tea", "/live/prices/"])
    for (const [, target, names] of (await fetch(path)).headers
      .get("link")
      .matchAll(/<([^>]+)>; rel="([^"]+)"/g))
      for (const name of names.split(" ")) links[name] = target;
  const both = new URLSearchParams([
    ["u", "/live/prices/tea"],
    ["u", links.changes],
  ]);
  const prices = (globalThis.prices = {});
  const streams = {
    [links["value-stream"]]: ({ price }) => (prices.value = price),
    [links["changes-stream"]]: ([{ price }]) => (prices.changes = price),
    [`${links["multiplex-stream"]}?${both}`]: ({ body }) =>
      Array.isArray(body) ? (prices.multiplexChanges = body[0].price) : (prices.multiplexValue = body.price),
  };
  globalThis.sources = Object.entries(streams).map(([url, take]) =>
    Object.assign(new EventSource(url), { onmessage: ({ data }) => take(JSON.parse(data)) }),
  );
}

/** A page behind a balancer, whose nodes share a Redis so that a checkpoint outlives each. */
async function startSite(browser, url, prefix) {
  const site = { price: 1, user: "ada", isFailing: false, node: undefined, replies: [] };
  async function startNode() {
    const live = liveresource({
      load(path) {
        if (site.isFailing) throw new Error("The database is away");
        const tea = { id: "tea", price: site.price };
        return path.endsWith("/") ? [tea] : tea;
      },
    });
    const node = await startApp({
      routes: { "/live": live },
      authenticate: ({ headers }) => ({ id: headers["x-user"] ?? site.user }),
      store: redisStore({ url, prefix }),
      limits: { maxConnectionsPerUser: 6 },
      logger: { warn() {}, error() {} },
    });
    await expect.poll(() => node.realtime.stats().storeReady).toBe(true);
    return { ...node, live };
  }
  const [first, spare] = [await startNode(), await startNode()];
  site.node = first;
  const record = ({ url, headers }, reply, response) =>
    /_stream|_multiplex/.test(url) &&
    site.replies.push({
      url,
      id: headers["last-event-id"],
      refusal: reply.headers["tidewire-status"],
      response,
    });
  const { origin } = await listen(createServer(forwardTo(() => site.node.server.address().port, record)));
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(origin);
  await page.evaluate(openStreams);
  await expect.poll(() => page.evaluate("sources.map((source) => source.readyState)")).toEqual([1, 1, 1]);
  // A reply that is ended, unlike one that is reset, is sure to be read to its last byte.
  const endStreams = () => site.replies.forEach(({ response }) => response.end());
  return Object.assign(site, { page, spare, endStreams });
}

/** Each takes the streams away, and gives the status that turns them back, and a function that ends the trouble. */
const TROUBLES = {
  "a lost connection": async (site) => site.endStreams(),
  async "a drain"(site) {
    await site.node.realtime.close();
    return ["503", () => (site.node = site.spare)];
  },
  async "a 429"(site) {
    // The page's requests count as those of a user who has no place left.
    for (let n = 0; n < 6; n++)
      await once(
        get(`${site.node.origin}/live/_stream/prices/tea`, { headers: { "x-user": "bob" } }),
        "response",
      );
    site.user = "bob";
    site.endStreams();
    return ["429", () => (site.user = "ada")];
  },
  async "a failing load"(site) {
    site.isFailing = true;
    return ["500", () => (site.isFailing = false)];
  },
};

describe.each([
  ["Chromium", launchChromium],
  ["Firefox", launchFirefox],
])("in %s", (_, launch) => {
  let browser;
  beforeAll(async () => {
    browser = await launch();
    return () => browser.close();
  }, 90_000);

  // A browser waits for seconds before it comes back, so the troubles are gone through together.
  test("streams that have had no event keep their ids through two refusals, and get the change that they missed", async () => {
    const url = `redis://127.0.0.1:${await startRedis()}`;
    const sites = {};
    for (const [index, name] of Object.keys(TROUBLES).entries())
      sites[name] = await startSite(browser, url, `site${index}`);

    const outcomes = await each(sites, async (site, name) => {
      const urls = site.replies.map(({ url }) => url);
      const retriesOf = (url) => site.replies.filter((reply) => reply.url === url).slice(1);
      const [status, cure] = (await TROUBLES[name](site)) ?? [];
      site.price = 2;
      await site.spare.live.changed("/prices/tea");
      if (status) {
        const refusalsOf = (url) =>
          retriesOf(url)
            .map(({ refusal }) => refusal)
            .slice(0, 2);
        await expect
          .poll(() => urls.map(refusalsOf), { timeout: 40_000 })
          .toEqual(urls.map(() => [status, status]));
        cure();
      }
      await expect
        .poll(() => urls.every((url) => retriesOf(url).some(({ refusal }) => !refusal)), { timeout: 40_000 })
        .toBe(true);
      for (const url of urls)
        expect([...new Set(retriesOf(url).map(({ id }) => id))], `The ids sent to ${url}`).toEqual([
          expect.any(String),
        ]);
      await expect
        .poll(() => site.page.evaluate("prices"), { interval: 100 })
        .toEqual({ value: 2, changes: 2, multiplexValue: 2, multiplexChanges: 2 });
      return "recovered";
    });
    expect(outcomes).toEqual(Object.fromEntries(Object.keys(TROUBLES).map((name) => [name, "recovered"])));
  });
});
