import { expect, test } from "vitest";
import { MAIN_PATH, perWay, serveAgentPage, startServer, startServers } from "../browser/support.js";
import { expectTabsToShare } from "./tabs.js";
import { startWebKit } from "./webkit.js";

async function inWebKit(action, input) {
  const page = await startWebKit();
  await page.goto(await serveAgentPage());
  const result = await page.evaluate(action, input);
  expect(await page.evaluate(() => events)).toEqual([]);
  return result;
}

test("every client works", async () => {
  const { urls } = await startServers();
  expect(await inWebKit((urls) => Agent.mainPaths(urls), urls)).toEqual(perWay(() => MAIN_PATH));
});

test("tabs share a Bayeux session, and carry on when its leader closes", async () => {
  await expectTabsToShare((await startWebKit()).openTab);
});

test("BlueRPC takes streams of both kinds, gives real ones back, and outlives a cancelled one", async () => {
  const { urls } = await startServer();
  const result = await inWebKit(async (url) => {
    const rpc = new Tidewire.BlueRpcClient(url);
    const text = "é".repeat(1_000_000);
    const octets = await rpc.call("echo", Tidewire.octetStream(new Response(text).body));
    const isSame = (await new Response(octets).text()) === text;
    const objects = [];
    for await (const item of await rpc.call("echo", Tidewire.objectStream([{ n: 1 }, { n: 2 }])))
      objects.push(item.n);
    await (await rpc.call("echo", Tidewire.octetStream(text))).cancel();
    return [isSame, objects, await rpc.call("echo", 3), rpc.state];
  }, urls.bluerpc);
  expect(result).toEqual([true, [1, 2], 3, "open"]);
});
