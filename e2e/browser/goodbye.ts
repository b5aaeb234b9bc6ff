import { expect } from "vitest";
import { setUp } from "../contract/set-up.js";
import { WAYS } from "../support/ways.js";
import { perWay, serveAgentPage } from "./support.js";

const SENDERS = WAYS.filter(({ send }) => send);

/** Passes if each client's last message arrives as `page`, which has `goto` and `evaluate`, is left. */
export async function expectGoodbyes(page) {
  const [urls, taken] = [{}, {}];
  for (const way of SENDERS) {
    const context = await setUp(way);
    urls[way.name] = context.urls;
    taken[way.name] = await context.witness();
  }
  const origin = await serveAgentPage();
  await page.goto(`${origin}/`);
  expect(await page.evaluate(`Agent.sayGoodbye(${JSON.stringify(urls)})`)).toEqual(
    perWay(() => "open", SENDERS),
  );
  await page.goto(`${origin}/elsewhere`);
  await expect.poll(() => taken).toEqual(perWay(() => [1], SENDERS));
}
