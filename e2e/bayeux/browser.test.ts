import { publishWithoutHandshake } from "@tidewire/bayeux-client";
import { describe, expect, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { scriptTagFile, useChromium } from "../support/browser.js";
import { startFaye, TRANSPORTS } from "./support.js";

const chromium = useChromium();
const startOurs = async () => ({ url: (await startServer()).urls.bayeux });
const WAYS = [
  ...TRANSPORTS.map((transport) => [transport, false]),
  ["eventsource", true],
  ["callback-polling", false],
];

test.each([
  ...WAYS.map((way) => ["our server", ...way, startOurs]),
  // Faye sends no CORS headers on its event stream.
  ...WAYS.filter(([transport]) => transport !== "eventsource").map((way) => ["Faye", ...way, startFaye]),
])(
  "by script tag, cross-origin, to %s over %s (native EventSource: %s)",
  async (_, transport, native, start) => {
    const { url } = await start();
    const page = await chromium.openPage(["bayeux-client"]);
    const result = await page.evaluate(
      async ([url, name, native]) => {
        const transports = [name === "callback-polling" ? Tidewire.callbackPolling : name];
        const client = new Tidewire.BayeuxClient(url, {
          transports,
          EventSource: native ? EventSource : undefined,
        });
        const messages = client.messages("/chat/*");
        await client.publish("/chat/room", "</script> é😀 & +\u2028");
        const outcome = [(await messages.next()).value.data, client.transport];
        await client.close();
        return [...outcome, document.querySelectorAll("script").length];
      },
      [url, transport, native],
    );
    expect(result).toEqual(["</script> é😀 & +\u2028", transport, 1]);
  },
);

test("callback-polling refuses what does not fit in a URL, and carries on", async () => {
  const page = await chromium.openPage(["bayeux-client"]);
  const outcomes = await page.evaluate(
    (url) => {
      const client = new Tidewire.BayeuxClient(url, { transports: [Tidewire.callbackPolling] });
      return Promise.all(
        ["x".repeat(8000), "x"].map((text) =>
          client.publish("/a", text).then(
            () => "sent",
            (error) => error.code,
          ),
        ),
      );
    },
    (await startOurs()).url,
  );
  expect(outcomes).toEqual(["refused", "sent"]);
});

describe.each([
  ["off", chromium],
  ["on", useChromium({ ignoreDefaultArgs: ["--disable-back-forward-cache"] })],
])("with the back/forward cache %s", (cache, browser) => {
  test.each(TRANSPORTS)(
    "a pagehide listener says goodbye over %s, past a request in flight",
    async (transport) => {
      // One origin for both, since Faye sends no CORS headers on its stream.
      const { origin, adapter } = await startFaye(0, (_, response) =>
        response.setHeader("content-type", "text/html").end("<!doctype html><title>Test</title>"),
      );
      const seen = [];
      adapter.addExtension({
        incoming(message, next) {
          seen.push(message);
          if (message.channel !== "/stuck") next(message);
        },
      });
      const published = [];
      adapter.on("publish", (_, channel, data) => published.push([channel, data]));
      const page = await browser.openUrl(origin);
      await page.addScriptTag({ content: String(scriptTagFile("bayeux-client")) });
      await page.evaluate(async (transport) => {
        const client = new Tidewire.BayeuxClient("/bayeux", {
          transports: [transport],
          extensions: [Tidewire.timestamp()],
        });
        await client.subscribe("/room", () => {});
        client.publish("/stuck", 1).catch(() => {});
        // After any listener, the client hears that its requests were cancelled.
        if (transport === "long-polling") addEventListener("pagehide", () => {});
        addEventListener("pagehide", ({ persisted }) => {
          client.publish("/goodbye", { persisted }).catch(() => {});
          client.close();
        });
      }, transport);
      const channels = () =>
        seen.map(({ channel }) => channel).filter((channel) => channel !== "/meta/connect");
      await expect.poll(channels).toContain("/stuck");
      await page.goto(`${origin}/next`);
      await expect.poll(() => channels().slice(-2)).toEqual(["/goodbye", "/meta/disconnect"]);
      expect(published).toEqual([["/goodbye", { persisted: cache === "on" }]]);
    },
  );
});

test("callback-polling fits a burst of escaped text into its URLs", async () => {
  const page = await chromium.openPage(["bayeux-client"]);
  const lengths = await page.evaluate(
    async (url) => {
      const lengths = [];
      const client = new Tidewire.BayeuxClient(url, {
        transports: [Tidewire.callbackPolling],
        ext: { token: "(é)".repeat(100) },
        onWire: ({ url }) => lengths.push(url.length),
      });
      await Promise.all(Array.from({ length: 40 }, (_, n) => client.subscribe(`/a/${n}`, () => {})));
      return lengths;
    },
    (await startOurs()).url,
  );
  expect(Math.max(...lengths)).toBeLessThanOrEqual(8000);
});

test("with reload and ack, a session and its events survive leaving the page", async () => {
  const { url } = await startOurs();
  const page = await chromium.openPage(["bayeux-client"]);
  const address = page.url();
  const start = () =>
    page.evaluate(async (url) => {
      const client = new Tidewire.BayeuxClient(url, {
        extensions: [Tidewire.ack(), Tidewire.reload({ maxAgeMs: 60_000 })],
      });
      globalThis.heard = [];
      client.on("gap", () => globalThis.heard.push("gap"));
      await client.subscribe("/a", (data) => globalThis.heard.push(data));
      return client.clientId;
    }, url);
  const clientId = await start();
  await page.goto(`${address}other`);
  await publishWithoutHandshake(url, "/a", "while away");
  expect(await start()).toBe(clientId);
  await expect.poll(() => page.evaluate(() => globalThis.heard)).toEqual(["while away"]);
});
