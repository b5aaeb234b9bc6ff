// What the tests of real tabs share: the page, and a server that keeps count.
import { BayeuxClient } from "@tidewire/bayeux-client";
import { expect, onTestFinished } from "vitest";
import { bundleForBrowser } from "../../scripts/browser-bundle.mjs";
import { startServer } from "../browser/support.js";
import { servePage } from "../support/browser.js";

const APP = `
  import { replay } from "@tidewire/bayeux-client";
  import { SharedBayeuxClient } from "@tidewire/bayeux-client/shared";
  const tab = (globalThis.tab = { received: {}, gaps: [], errors: [], outcomes: {}, isRestored: false });
  addEventListener("error", ({ message }) => tab.errors.push(message));
  addEventListener("unhandledrejection", ({ reason }) => tab.errors.push(String(reason)));
  addEventListener("pageshow", ({ persisted }) => (tab.isRestored = persisted));
  globalThis.start = async (url, id, { replays, ...options }) => {
    const client = (globalThis.client = new SharedBayeuxClient(url, {
      name: "ada",
      ext: { id },
      extensions: replays ? [replay()] : [],
      ...options,
    }));
    client.on("gap", ({ channels }) => tab.gaps.push(channels));
    client.on("error", ({ message }) => tab.errors.push(message));
    const listen = (channel) => client.subscribe(channel, ({ n }) => (tab.received[channel] ??= []).push(n));
    await Promise.all([listen("/all"), listen("/own/" + id)]);
    let count = 0;
    globalThis.say = () => {
      const text = id + "-" + ++count;
      tab.outcomes[text] = "pending";
      return client.publish("/said", text).then(() => "done", ({ code }) => code).then((outcome) => (tab.outcomes[text] = outcome));
    };
  };
`;

let bundle;

export async function serveTabs() {
  const traffic = [];
  const { urls } = await startServer({ bayeux: { authorize: (message) => void traffic.push(message) } });
  const files = {
    "/": '<!doctype html><title>Tab</title><script type="module" src="/app.js"></script>',
    "/app.js": (await (bundle ??= bundleForBrowser(APP))).text,
  };
  const outsider = new BayeuxClient(urls.bayeux);
  await outsider.connect();
  onTestFinished(() => outsider.close());
  traffic.length = 0;
  const sent = (channel) => traffic.filter((message) => message.channel === channel);
  return {
    origin: (await servePage([], { files })).origin,
    url: urls.bayeux,
    starting: (id, options = {}) => `start(...${JSON.stringify([urls.bayeux, id, options])})`,
    sent,
    leaderId: () => sent("/meta/handshake").at(-1).ext.id,
    publish: (channel, n) => outsider.publish(channel, { n }),
  };
}

/** On a busy machine the lead can change while tabs load, before there is a cursor. */
export async function forgetGaps(pages) {
  for (const page of pages) await page.evaluate("client.connect().then(() => (tab.gaps = []))");
}

/** Three tabs share a session, and the other two carry on when the leader closes. `open(url)` gives `{ evaluate, close }`. */
export async function expectTabsToShare(open) {
  const { origin, starting, sent, publish, leaderId } = await serveTabs();
  const tabs = [];
  for (const id of [0, 1, 2]) {
    tabs.push(await open(`${origin}/`));
    await tabs[id].evaluate(starting(id, { replays: true }));
  }
  await forgetGaps(tabs);
  await publish("/all", 1);
  for (const tab of tabs) {
    expect(await tab.evaluate("say()")).toBe("done");
    await expect.poll(() => tab.evaluate("tab.received")).toEqual({ "/all": [1] });
  }
  expect(new Set(sent("/said").map(({ clientId }) => clientId)).size).toBe(1);
  const leader = leaderId();
  const [busy, quiet] = [0, 1, 2].filter((id) => id !== leader);
  const own = `/own/${busy}`;
  await publish(own, 1);
  await expect.poll(() => tabs[busy].evaluate("tab.received")).toMatchObject({ [own]: [1] });
  await tabs[leader].close();
  await publish("/all", 2);
  await publish(own, 2);
  await expect
    .poll(() => tabs[busy].evaluate("tab"))
    .toMatchObject({ received: { "/all": [1, 2], [own]: [1, 2] }, gaps: [], errors: [] });
  // Its own channel has had no event, and so has no cursor.
  await expect
    .poll(() => tabs[quiet].evaluate("[tab.received, tab.gaps, tab.errors]"))
    .toEqual([{ "/all": [1, 2] }, [[`/own/${quiet}`]], []]);
}
