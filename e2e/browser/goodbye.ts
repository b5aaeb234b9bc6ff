import { expect } from "vitest";
import { setUp } from "../contract/set-up.js";
import { WAYS_AND_LITE } from "../support/ways.js";
import { perWay, serveAgentPage } from "./support.js";

/** Passes if the last message of each client that `applies` arrives as `page`, which has `goto` and `evaluate`, is left. */
export async function expectGoodbyes(page, applies = (_way) => true) {
  const senders = WAYS_AND_LITE.filter((way) => way.send && applies(way));
  const [urls, taken] = [{}, {}];
  for (const way of senders) {
    const context = await setUp(way);
    urls[way.name] = context.urls;
    taken[way.name] = await context.witness();
  }
  const origin = await serveAgentPage();
  await page.goto(`${origin}/`);
  expect(await page.evaluate(`Agent.sayGoodbye(${JSON.stringify(urls)})`)).toEqual(
    perWay(() => "open", senders),
  );
  await page.goto(`${origin}/elsewhere`);
  await expect.poll(() => taken).toEqual(perWay(() => [1], senders));
}
