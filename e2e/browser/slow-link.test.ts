import { randomBytes } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { setUp } from "../contract/set-up.js";
import { useChromium } from "../support/browser.js";
import { WAYS } from "../support/ways.js";
import { perWay, serveAgentPage } from "./support.js";

const { openUrl } = useChromium();

/** Those that can fetch again what a socket hid for too long, and those that see it coming over HTTP. */
const PATIENT = WAYS.filter(({ name, inject }) => inject && !/over websocket|MBLWS/.test(name));

test("a message that takes several deadlines to arrive does arrive, once", async () => {
  const contexts = {};
  for (const way of PATIENT) contexts[way.name] = await setUp(way, { gated: true });
  const through = ({ gate, urls }) =>
    JSON.parse(JSON.stringify(urls), (_, url) => (url.replace ? gate.via(url) : url));
  const urls = perWay(({ name }) => through(contexts[name]), PATIENT);
  const page = await openUrl(await serveAgentPage());
  // One at a time, since a busy machine could not start them all within one deadline.
  for (const [name, own] of Object.entries(urls))
    await page.evaluate((urls) => Agent.start(urls, { connectTimeoutMs: 1500, maxSilenceMs: 1500 }), {
      [name]: own,
    });

  // 100 kB at 25 kB/s.
  const gates = Object.values(contexts).map(({ gate }) => gate);
  for (const gate of gates) gate.hold("down");
  const flow = setInterval(() => gates.forEach((gate) => gate.pass(1250)), 50);
  onTestFinished(() => clearInterval(flow));
  await Promise.all(
    PATIENT.map((way) => way.inject(contexts[way.name].urls, 1, randomBytes(50_000).toString("hex"))),
  );
  await expect
    .poll(() => page.evaluate("Agent.reports()"), { timeout: 60_000, interval: 200 })
    .toMatchObject(perWay(() => ({ received: [0, 1], gaps: [], errors: [] }), PATIENT));
});
