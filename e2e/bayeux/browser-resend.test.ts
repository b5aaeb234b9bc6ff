// Chromium sends a request again, unseen by the page, if a reused connection is reset before the reply's first byte.
// Our server knows such a repeat.
import { connect, createServer } from "node:net";
import { publishWithoutHandshake } from "@tidewire/bayeux-client";
import { expect, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { useChromium } from "../support/browser.js";
import { listen } from "../support/listen.js";
import { newClient } from "./support.js";

const chromium = useChromium();

/** A page behind a relay that can lose one reply with its connection. `noReuse` adds `Connection: close`. */
async function start(transport, { extension = "", noReuse = false }) {
  const { port, urls } = await startServer();
  const relay = { loseNext: undefined, resets: 0 };
  const { origin } = await listen(
    createServer((near) => {
      const far = connect(port, "127.0.0.1");
      let request = "";
      near.on("data", (chunk) => {
        request += chunk;
        far.write(chunk);
      });
      far.on("data", (chunk) => {
        const reply = chunk.toString("latin1");
        if (relay.loseNext?.(request, reply)) {
          relay.loseNext = undefined;
          relay.resets++;
          return void near.resetAndDestroy();
        }
        request = "";
        near.write(noReuse ? reply.replace(/connection: keep-alive/i, "Connection: close") : reply, "latin1");
      });
      near.on("error", () => {}).on("close", () => far.destroy());
      far.on("error", () => {}).on("close", () => near.end());
    }),
  );
  const page = await chromium.openPage(["bayeux-client"]);
  await page.evaluate(
    async ([url, transport, extension]) => {
      globalThis.heard = [];
      globalThis.client = new Tidewire.BayeuxClient(url, {
        transports: [transport],
        extensions: extension ? [Tidewire[extension]()] : [],
        backoff: { baseMs: 10, maxMs: 100 },
      }).on("gap", () => globalThis.heard.push("gap"));
      await globalThis.client.subscribe("/in", ({ word }) => globalThis.heard.push(word));
    },
    [`${origin}/bayeux`, transport, extension],
  );
  return { page, relay, url: urls.bayeux };
}

test.each([
  ["arrives", "long-polling", {}, ["first", "second", "last"]],
  ["arrives", "long-polling", { extension: "replay" }, ["first", "second", "last"]],
  ["arrives", "long-polling", { extension: "ack" }, ["first", "second", "last"]],
  ["is a gap", "long-polling", { noReuse: true }, ["first", "gap", "last"]],
  ["is a gap", "websocket", {}, ["first", "gap", "last"]],
  ["is a gap", "eventsource", {}, ["first", "gap", "last"]],
])("an event whose connection is reset %s over %s with %j", async (_, transport, options, expected) => {
  const { page, relay, url } = await start(transport, options);
  const heard = () => page.evaluate(() => globalThis.heard);
  await publishWithoutHandshake(url, "/in", { word: "first" });
  await expect.poll(heard).toEqual(["first"]);
  relay.loseNext = (_request, reply) => reply.includes("second");
  await publishWithoutHandshake(url, "/in", { word: "second" });
  await expect.poll(() => relay.resets).toBe(1);
  await expect.poll(heard).toEqual(expected.slice(0, -1));
  await publishWithoutHandshake(url, "/in", { word: "last" });
  await expect.poll(heard).toEqual(expected);
});

test.each([
  ["long-polling", {}, "resolved"],
  ["eventsource", {}, "resolved"],
  ["long-polling", { extension: "ack" }, "resolved"],
  ["long-polling", { noReuse: true }, "outcome-unknown"],
  ["eventsource", { noReuse: true }, "outcome-unknown"],
  ["websocket", {}, "outcome-unknown"],
])(
  "a publish whose reply is reset over %s with %j is %s, and delivered once",
  async (transport, options, outcome) => {
    const { page, relay, url } = await start(transport, options);
    const received = await newClient(url).listenTo("/out");
    const publish = (data) =>
      page.evaluate(
        (data) =>
          globalThis.client.publish("/out", data).then(
            () => "resolved",
            (error) => error.code,
          ),
        data,
      );
    await publish("first");
    relay.loseNext = (request, reply) => request.includes("payment") || reply.includes('"/out"');
    expect([await publish("payment"), relay.resets]).toEqual([outcome, 1]);
    await publish("last");
    await expect.poll(() => received).toEqual(["first", "payment", "last"]);
  },
);
