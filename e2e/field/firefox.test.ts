import { beforeAll, expect, test } from "vitest";
import { expectGoodbyes } from "../browser/goodbye.js";
import { MAIN_PATH, perWay, serveAgentPage, startServer, startServers, urlsAt } from "../browser/support.js";
import { WAYS } from "../support/ways.js";
import { launchFirefox } from "./firefox.js";
import { startNginx } from "./processes.js";
import { expectTabsToShare } from "./tabs.js";

let browser;
beforeAll(async () => {
  browser = await launchFirefox();
  return () => browser.close();
}, 90_000);

/** Calls one of the agent's functions in a new page. */
async function inFirefox(name, urlsByWay) {
  const page = await browser.newPage();
  await page.goto(await serveAgentPage());
  const results = await page.evaluate((name, input) => Agent[name](input), name, urlsByWay);
  expect(await page.evaluate("events")).toEqual([]);
  return results;
}

test("every client works", async () => {
  const { urls } = await startServers();
  expect(await inFirefox("mainPaths", urls)).toEqual(perWay(() => MAIN_PATH));
});

test("tabs share a Bayeux session, and carry on when its leader closes", async () => {
  await expectTabsToShare(async (url) => {
    const page = await browser.newPage();
    await page.goto(url);
    return page;
  });
});

test("the app's pagehide listener can send a last message over HTTP, the sockets being closed by then", async () => {
  await expectGoodbyes(await browser.newPage(), ({ transport }) => transport !== "websocket");
});

test("behind an nginx that blocks upgrades, clients that need a WebSocket point to the proxy", async () => {
  const { port, urls } = await startServer();
  const ports = await startNginx([[port]]);
  const sockets = WAYS.filter(({ transport }) => transport === "websocket");
  const failures = await inFirefox(
    "firstFailures",
    perWay(() => urlsAt(ports[0], urls), sockets),
  );
  const failure = { code: "unreachable", message: expect.stringMatching(/WebSocket.*did not open.*proxy/) };
  expect(failures).toMatchObject(perWay(() => failure, sockets));
});
