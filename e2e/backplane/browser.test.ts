/* global Backplane */
import { startTestServer } from "@tidewire/test-server";
import { describe, expect, onTestFinished, test } from "vitest";
import { useChromium } from "../support/browser.js";
import { runProgram } from "../support/program.js";

const { openPage } = useChromium();
const login = { username: "shop", password: "pässwörd" };

async function setUp({ cors = true, scripts = 1, ...pageOptions } = {}) {
  const server = await startTestServer({
    backplane: { cors, buses: { "customer.com": login, blog: login } },
  });
  onTestFinished(() => server.close());
  const page = await openPage(Array(scripts).fill("backplane-client"), pageOptions);
  return { server, page, options: { serverBaseURL: server.urls.backplane, busName: "customer.com" } };
}

/** Posts from a program of its own, which must then exit without being told to close. */
const post = (options, channelID, payload) =>
  runProgram(`
    import { BackplaneBus, signEnvelope } from "@tidewire/backplane-client";
    const message = { source: "https://login.test/", type: "identity/login", payload: ${JSON.stringify(payload)} };
    const envelope = await signEnvelope(message, { alg: "HMAC-SHA256", key: "k" });
    await new BackplaneBus(${JSON.stringify({ ...options, ...login })}).post("${channelID.split("/").at(-1)}", [envelope]);
  `);

describe.each(["fetch", "jsonp"])("by %s", (transport) => {
  const start = (page, options) =>
    page.evaluate(
      async (options) => {
        globalThis.heard = [];
        for (const widget of ["comments", "profile"]) {
          Backplane.subscribe((message, frame) => globalThis.heard.push({ widget, message, frame }));
        }
        await Backplane.init(options).connect();
        return Backplane.getChannelID();
      },
      { ...options, transport },
    );
  const hint = (page) =>
    page.evaluate(async () => {
      await new Promise((resolve) => {
        Backplane.subscribe(resolve);
        Backplane.expectMessagesWithin(10, "identity/login");
      });
      const verify = ({ envelope }) => Tidewire.verifyEnvelope(envelope, { alg: "HMAC-SHA256", key: "k" });
      return Promise.all(
        globalThis.heard.map(async (it) => [it.widget, it.message.payload, await verify(it.frame)]),
      );
    });

  test("two widgets get a login from Node on the poll after a hint, also after a reload", async () => {
    const { page, options } = await setUp({ cors: transport === "fetch" });
    const polls = [];
    page.on(
      "request",
      (request) => request.url().includes("/channel/") && polls.push(request.resourceType()),
    );
    const channelID = await start(page, options);
    for (const name of ["Zoë", "after the reload"]) {
      expect(await post(options, channelID, name)).toBe("");
      polls.length = 0;
      const hintedAt = Date.now();
      expect(await hint(page)).toEqual([
        ["comments", name, true],
        ["profile", name, true],
      ]);
      // Far short of the idle minute. The second itself is pinned on fake timers.
      expect(Date.now() - hintedAt).toBeLessThan(15_000);
      expect(polls[0]).toBe(transport === "fetch" ? "fetch" : "script");
      await page.reload();
      expect(await start(page, options)).toBe(channelID);
    }
  });
});

test("two buses share the cookie that the original library left", async () => {
  const { page, options } = await setUp();
  const blog = await page.evaluate((options) => {
    document.cookie = "backplane-channel=customer.com:135791357913512345; path=/";
    Backplane.init({ ...options, channelName: "ignored" });
    return new Tidewire.BackplaneClient({ ...options, busName: "blog" }).channelName;
  }, options);
  const cookies = await page.context().cookies();
  expect(cookies).toMatchObject([
    {
      name: "backplane-channel",
      value: `customer.com:135791357913512345|blog:${blog}`,
      path: "/",
      sameSite: "Lax",
    },
  ]);
  expect(cookies[0].expires).toBeGreaterThan(Date.now() / 1000 + 365 * 86_400);
  const reset = await page.evaluate(() => (Backplane.resetCookieChannel(), document.cookie));
  expect(reset).toMatch(new RegExp(`=customer.com:[0-9a-f]{32}\\|blog:${blog}$`));
});

test("the specification's calls work with the script loaded twice, and again later", async () => {
  const { page, options } = await setUp({ scripts: 2 });
  await page.evaluate((options) => {
    globalThis.first = Backplane;
    Backplane.init(options);
    const subscription = Backplane.subscribe((message) => alert(message.payload));
    Backplane.expectMessagesWithin(10);
    Backplane.expectMessagesWithin(10, ["type1", "type2"]);
    Backplane.expectMessagesWithin(10, ["type3", "type4"]);
    Backplane.unsubscribe(subscription);
  }, options);
  await page.addScriptTag({ url: "/backplane-client.min.js" });
  const found = await page.evaluate(() => [
    Backplane === globalThis.first && Backplane === Tidewire.Backplane,
    Backplane.subscribe(() => {}),
    Backplane.getChannelID(),
  ]);
  expect(found).toEqual([true, 2, expect.stringMatching(/\/v1\/bus\/customer\.com\/channel\/\w{32}$/)]);
});

test("a sandboxed page, where cookies throw, falls back to memory", async () => {
  const { page, options } = await setUp({ headers: { "content-security-policy": "sandbox allow-scripts" } });
  const state = await page.evaluate(async (options) => {
    const client = Backplane.init({ ...options, channelName: "offered" });
    await client.connect();
    return [client.state, client.channelName];
  }, options);
  expect(state).toEqual(["open", "offered"]);
  await expect(page.evaluate(() => document.cookie)).rejects.toThrow(/sandboxed/);
});

test("a worker gets messages", async () => {
  const worker = `importScripts("/backplane-client.min.js");
    onmessage = ({ data }) => {
      Backplane.subscribe(({ payload }) => postMessage(payload));
      Backplane.init(data).connect().then(() => postMessage(Backplane.getChannelID()));
      Backplane.expectMessages();
    };`;
  const { page, options } = await setUp({ files: { "/worker.js": worker } });
  await page.exposeFunction("post", (channelID) => post(options, channelID, "hello"));
  const payload = await page.evaluate(async (options) => {
    const worker = new Worker("/worker.js");
    const next = () => new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));
    worker.postMessage(options);
    const channelID = await next();
    return (await Promise.all([next(), globalThis.post(channelID)]))[0];
  }, options);
  expect(payload).toBe("hello");
});
