import { expect, test } from "vitest";
import { LITE, WAYS_AND_LITE } from "../support/ways.js";
import { useBareChromium } from "./bare-page.js";
import { expectGoodbyes } from "./goodbye.js";
import { perWay, serveAgentPage, startServers } from "./support.js";

const openBarePage = useBareChromium();

/** No retry comes by itself within a test, so a client that is back was woken by the page's own event. */
const NO_RETRY = { backoff: { baseMs: 1e9, maxMs: 1e9 } };

/** These have no way to fetch what was on its way when a connection ended. */
const cannotResume = ({ name, protocol }) => protocol === "bayeux" || name === "MBLWS";

async function openWithAllClients() {
  // BlueRPC's server would close an idle connection partway through a slow run.
  const servers = await startServers({ bluerpc: { heartbeatTries: 256 } }, WAYS_AND_LITE);
  const page = await openBarePage();
  const { evaluate } = page;
  const origin = await serveAgentPage();
  await page.goto(`${origin}/`);
  const settings = { maxIdleMs: 600_000, ...NO_RETRY };
  await evaluate(`Agent.start(${JSON.stringify(servers.urls)}, ${JSON.stringify(settings)})`);
  const everyState = (state) =>
    expect.poll(() => evaluate("Agent.reports()")).toMatchObject(perWay(() => ({ state }), WAYS_AND_LITE));
  await everyState("open");

  /** 1 was pushed during the interruption and 2 is sent now. Each arrives, or a gap stands for it. */
  async function expectRecovery() {
    await everyState("open");
    expect(await evaluate("Agent.each(Agent.followers, ({ send }) => send(2))")).toEqual({});
    const expected = (way) =>
      cannotResume(way)
        ? {
            received: expect.arrayContaining([0, 2]),
            gaps: [way === LITE ? "session-lost" : "connection-lost"],
            errors: [],
          }
        : { received: way.inject ? [0, 1, 2] : [0, 2], gaps: [], errors: [] };
    await expect.poll(() => evaluate("Agent.reports()")).toMatchObject(perWay(expected, WAYS_AND_LITE));
    expect(await evaluate("events.filter((event) => !/^(freeze|resume|restored)$/.test(event))")).toEqual([]);
  }
  return { ...servers, ...page, origin, everyState, expectRecovery };
}

test("offline and back: every client returns at once, with what it missed or a gap", async () => {
  const { send, faults, inject, everyState, expectRecovery } = await openWithAllClients();
  const setOffline = (offline) =>
    send("Network.emulateNetworkConditions", {
      offline,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput: -1,
    });
  await send("Network.enable");
  await setOffline(true);
  // The emulation stops new requests only; a real outage takes the open connections too.
  faults(({ drop }) => drop());
  await everyState("reconnecting");
  await inject(1);
  await setOffline(false);
  await expectRecovery();
});

test("a frozen page: every client returns when it wakes, with what it missed or a gap", async () => {
  const { send, evaluate, inject, expectRecovery } = await openWithAllClients();
  await send("Page.setWebLifecycleState", { state: "frozen" });
  await expect.poll(() => evaluate("events")).toEqual(["freeze"]);
  await inject(1);
  await send("Page.setWebLifecycleState", { state: "active" });
  await expect.poll(() => evaluate("events")).toEqual(["freeze", "resume"]);
  await expectRecovery();
});

test("the page is restored from the back/forward cache, and every client with it", async () => {
  const { goto, origin, notices, evaluate, inject, expectRecovery } = await openWithAllClients();
  const obstacles = [];
  notices.on("Page.backForwardCacheNotUsed", (event) => obstacles.push(...event.notRestoredExplanations));
  await goto(`${origin}/elsewhere`);
  await inject(1);
  await evaluate("history.back()");
  await expect
    .poll(async () => ({ obstacles, events: await evaluate("globalThis.events") }))
    .toEqual({ obstacles: [], events: ["freeze", "resume", "restored"] });
  await expectRecovery();
});

test("the app's pagehide listener can send a last message and close", async () => {
  await expectGoodbyes(await openBarePage());
});
