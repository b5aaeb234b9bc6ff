import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { root } from "../../scripts/workspace.mjs";
import { useBareChromium } from "../browser/bare-page.js";
import { servePage } from "../support/browser.js";
import { seededRandom } from "../support/random.js";
import { expectTabsToShare, forgetGaps, serveTabs } from "./tabs.js";

const openBarePage = useBareChromium();

async function openPage(url) {
  const page = await openBarePage();
  await page.goto(url);
  return page;
}

/** The ways in which a tab stops. One that can come back gives the function for that. */
const STOPS = {
  closes: async (page) => void (await page.close()),
  async crashes(page) {
    const crashed = new Promise((resolve) => page.notices.once("Inspector.targetCrashed", resolve));
    await page.send("Inspector.enable");
    page.send("Page.crash").catch(() => undefined);
    await crashed;
  },
  async "is frozen"(page) {
    await page.send("Page.setWebLifecycleState", { state: "frozen" });
    return () => page.send("Page.setWebLifecycleState", { state: "active" });
  },
  // With no event, as when a phone suspends it, and so with its locks held.
  async "stands still"(page) {
    const paused = new Promise((resolve) => page.notices.once("Debugger.paused", resolve));
    await page.send("Debugger.enable");
    void page.send("Runtime.evaluate", { expression: "debugger" });
    await paused;
    return () => page.send("Debugger.disable");
  },
  async "enters the back/forward cache"(page) {
    await page.goto(`${await page.evaluate("location.origin")}/elsewhere`);
    return async () => {
      await page.evaluate("history.back()");
      await expect.poll(() => page.evaluate("globalThis.tab?.isRestored")).toBe(true);
    };
  },
};

async function openTabs(count, options) {
  const server = await serveTabs();
  const tabs = new Map();
  let nextId = 0;
  async function openTab() {
    const id = nextId++;
    const page = await openPage(`${server.origin}/`);
    await page.evaluate(server.starting(id, options));
    tabs.set(id, page);
    return id;
  }
  while (tabs.size < count) await openTab();
  return { ...server, tabs, openTab };
}

test("tabs share a session, and carry on when its leader closes", () => expectTabsToShare(openPage));

test("by script tag too", async () => {
  const { url, sent } = await serveTabs();
  const files = {
    "/": '<script src="/shared.js"></script>',
    "/shared.js": readFileSync(join(root, "dist/bayeux-shared.min.js")),
  };
  const { origin } = await servePage([], { files });
  const client = `new Tidewire.SharedBayeuxClient("${url}", { name: "ada", extensions: [Tidewire.ack()] })`;
  for (const n of [1, 2])
    expect(await (await openPage(`${origin}/`)).evaluate(`${client}.call("/service/echo", ${n})`)).toBe(n);
  expect(sent("/meta/handshake")).toHaveLength(1);
});

test("twenty tabs that poll with headers hold one session, and none waits for a connection", async () => {
  const { tabs, sent, publish } = await openTabs(20, {
    transports: ["long-polling"],
    headers: { "x-token": "t" },
  });
  await publish("/all", 1);
  for (const id of tabs.keys()) await publish(`/own/${id}`, id);
  for (const [id, page] of tabs) {
    await expect.poll(() => page.evaluate("tab.received")).toEqual({ "/all": [1], [`/own/${id}`]: [id] });
    expect(await page.evaluate("say()")).toBe("done");
  }
  expect(new Set(sent("/said").map(({ clientId }) => clientId)).size).toBe(1);
});

test.each(Object.keys(STOPS))(
  "when the leader %s, another leads, and nothing is lost with replay",
  async (stop) => {
    const { tabs, publish, leaderId, sent } = await openTabs(3, { replays: true });
    const everyTabHas = async (numbers) => {
      for (const page of tabs.values())
        await expect.poll(() => page.evaluate('tab.received["/all"]')).toEqual(numbers);
    };
    await publish("/all", 1);
    await everyTabHas([1]);
    await forgetGaps(tabs.values());
    const id = leaderId();
    const leader = tabs.get(id);
    const comeBack = await STOPS[stop](leader);
    const stoppedAt = performance.now();
    tabs.delete(id);
    await publish("/all", 2);
    await everyTabHas([1, 2]);
    if (process.env.TIDEWIRE_FIGURES)
      console.log(`The leader ${stop}: ${Math.round(performance.now() - stoppedAt)} ms`);
    // A page can still pass on an event after the browser has said that it is frozen.
    await expect.poll(leaderId).not.toBe(id);
    const renewed = () => {
      const subscribes = sent("/meta/subscribe");
      const latest = subscribes.filter(({ clientId }) => clientId === subscribes.at(-1).clientId);
      return latest.map(({ subscription }) => subscription).sort();
    };
    await expect.poll(renewed).toEqual(["/all", ...[...tabs.keys()].map((each) => `/own/${each}`)]);
    if (comeBack) tabs.set(id, leader);
    await comeBack?.();
    await publish("/all", 3);
    await everyTabHas([1, 2, 3]);
    for (const page of tabs.values())
      expect(await page.evaluate('[tab.errors, tab.gaps.flat().includes("/all")]')).toEqual([[], false]);
  },
);

test("a tab that crashes has its subscriptions dropped", async () => {
  const { tabs, sent } = await openTabs(2, {});
  await STOPS.crashes(tabs.get(1));
  await expect.poll(() => sent("/meta/unsubscribe")).toMatchObject([{ subscription: "/own/1" }]);
});

test.each([0, 1])("the pagehide listener of tab %i can send a last message and close", async (id) => {
  const { tabs, sent, origin } = await openTabs(2, {});
  await tabs.get(id).evaluate('addEventListener("pagehide", () => (say(), client.close()))');
  await tabs.get(id).goto(`${origin}/elsewhere`);
  await expect.poll(() => sent("/said")).toMatchObject([{ data: `${id}-1` }]);
});

const SEED = Number(process.env.TIDEWIRE_SEED ?? 1);
const ROUNDS = Number(process.env.TIDEWIRE_ROUNDS ?? 12);

test.each([
  { seed: SEED, replays: false, transports: ["websocket"] },
  { seed: SEED + 1, replays: true, transports: ["long-polling"] },
])(
  "seed $seed, replay $replays: under stopping tabs, nothing is lost in silence or sent twice",
  { timeout: 15_000 * ROUNDS },
  async ({ seed, ...options }) => {
    const { tabs, openTab, publish, leaderId, sent } = await openTabs(5, options);
    const random = seededRandom(seed);
    const pick = (choices) => choices[Math.floor(random() * choices.length)];
    const chatter = (id) => tabs.get(id).evaluate("setInterval(say, 40)");
    for (const id of tabs.keys()) await chatter(id);
    let published = 0;
    let isRunning = true;
    const traffic = (async () => {
      for (; isRunning; await sleep(5)) await publish("/all", ++published);
    })();
    onTestFinished(() => ((isRunning = false), traffic));

    /** Each tab's record at the end of the last round, so that a gap excuses only its own round's losses. */
    const checked = new Map();
    async function checkTab(id, page) {
      const target = published + 1;
      await expect.poll(() => page.evaluate(`tab.received["/all"]?.at(-1) >= ${target}`)).toBe(true);
      const before = checked.get(id) ?? { count: 1, gaps: 0 };
      const { received, gaps, errors, outcomes } = await page.evaluate(
        "client.connect().then(() => new Promise(setTimeout)).then(() => tab)",
      );
      const numbers = received["/all"].slice(before.count - 1);
      const gapCount = gaps.filter((channels) => channels.includes("/all")).length;
      const steps = numbers.slice(1).map((n, index) => n - numbers[index]);
      const hasLoss = steps.some((step) => step > 1);
      expect({ id, errors, repeats: steps.filter((step) => step < 1) }).toEqual({
        id,
        errors: [],
        repeats: [],
      });
      expect({ id, isSilent: hasLoss && gapCount === before.gaps }).toEqual({ id, isSilent: false });
      checked.set(id, { count: received["/all"].length, gaps: gapCount });
      const said = new Set(sent("/said").map(({ data }) => data));
      for (const [text, outcome] of Object.entries(outcomes))
        if (!said.has(text))
          expect([text, outcome]).toEqual([text, expect.stringMatching(/pending|outcome-unknown/)]);
      return hasLoss;
    }
    const checkAll = () => Promise.all([...tabs].map(([id, page]) => checkTab(id, page)));

    await checkAll();
    let losses = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const ids = [...tabs.keys()];
      const other = pick(ids);
      const id = random() < 0.7 && tabs.has(leaderId()) ? leaderId() : other;
      const page = tabs.get(id);
      const comeBack = await STOPS[pick(Object.keys(STOPS))](page);
      tabs.delete(id);
      const othersLost = await checkAll();
      if (options.replays) expect(othersLost).not.toContain(true);
      if (comeBack) tabs.set(id, page);
      await (comeBack ? comeBack() : chatter(await openTab()));
      losses += [...othersLost, ...(await checkAll())].filter(Boolean).length;
    }
    // Otherwise the run has not put the gaps to the test.
    if (!options.replays) expect(losses).toBeGreaterThan(0);
    const texts = sent("/said").map(({ data }) => data);
    expect(texts.length - new Set(texts).size).toBe(0);
    for (const page of tabs.values()) {
      const pending = await page.evaluate(
        'Object.keys(tab.outcomes).filter((text) => tab.outcomes[text] === "pending")',
      );
      await expect
        .poll(() => page.evaluate(`${JSON.stringify(pending)}.map((text) => tab.outcomes[text])`))
        .not.toContain("pending");
    }
    if (process.env.TIDEWIRE_FIGURES)
      console.log({ rounds: ROUNDS, events: published, publishes: texts.length, losses });
  },
);
