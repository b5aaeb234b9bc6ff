import { MbwsClient } from "@tidewire/mbws-client";
import { startTestServer } from "@tidewire/test-server";
import { expect, onTestFinished, test } from "vitest";
import { useChromium } from "../support/browser.js";
import { brokerBehindCuts, exchange } from "./exchange.js";

const { openPage } = useChromium();

async function pageAndServer() {
  const server = await startTestServer();
  onTestFinished(() => server.close());
  return { server, page: await openPage(["mbws-client"]), url: `${server.urls.mbws}?consume=q` };
}

test("in Chromium, 4,000 messages cross resets with none lost, repeated or reordered", async () => {
  const count = 4000;
  const { relay, url } = await brokerBehindCuts(2, 40_000);
  const page = await openPage(["mbws-client"]);
  const result = await page.evaluate(exchange, { url, count });
  expect(result).toEqual({ acknowledged: count, received: count, wrong: 0, notices: [] });
  expect(relay.cuts()).toBeGreaterThanOrEqual(10);
});

test("MBLWS carries both forms", async () => {
  const { page, url } = await pageAndServer();
  const bodies = await page.evaluate(async (url) => {
    const client = new Tidewire.MbwsClient(url, { protocol: "mblws" });
    await client.send({ to: "q", body: "\ufeffé" });
    await client.send({ to: "q", body: Uint8Array.of(0, 255) });
    const bodies = [];
    for await (const { body } of client.messages()) {
      if (bodies.push(typeof body === "string" ? body : [...body]) === 2) await client.close();
    }
    return bodies;
  }, url);
  expect(bodies).toEqual(["\ufeffé", [0, 255]]);
});

test("when the broker forgets, the page is told and gets its message back", async () => {
  const { server, page, url } = await pageAndServer();
  await page.exposeFunction("stall", () => server.faults.stall({ existingOnly: true }));
  await page.exposeFunction("forget", () => server.faults.forget());
  const outcome = await page.evaluate(async (url) => {
    const client = new Tidewire.MbwsClient(url, { backoff: { maxMs: 5 } });
    const gap = new Promise((resolve) => client.on("gap", resolve));
    await client.connect();
    await globalThis.stall();
    const failure = client.send({ to: "q", body: "a" }).catch((error) => error);
    await globalThis.forget();
    const error = await failure;
    await client.close();
    return [(await gap).reason, error instanceof Tidewire.UnacknowledgedError, error.code, error.sent];
  }, url);
  expect(outcome).toEqual(["session-lost", true, "outcome-unknown", { to: "q", body: "a" }]);
});

test.each(["mbws", "mblws"])(
  "%s: a send and a close from the page's pagehide listener leave",
  async (protocol) => {
    const { server, page, url } = await pageAndServer();
    await page.evaluate(
      async ([url, protocol]) => {
        const client = new Tidewire.MbwsClient(url, { protocol });
        await client.connect();
        addEventListener("pagehide", () => {
          client.send({ to: "q", body: "bye" }).catch(() => {});
          client.close();
        });
      },
      [server.urls.mbws, protocol],
    );
    await page.goto("about:blank");
    const consumer = new MbwsClient(url);
    onTestFinished(() => consumer.close());
    const bodies = [];
    consumer.subscribe(({ body }) => void bodies.push(body));
    await expect.poll(() => bodies).toEqual(["bye"]);
  },
);
