import { expect, test } from "vitest";
import { scriptTagFile, useChromium } from "../support/browser.js";
import { agentScript, FOLDERS, liteScript, MAIN_PATH, perWay, startServer, startServers } from "./support.js";

const { openPage } = useChromium();
const exportsOf = async (folder) => Object.keys(await import(`../../packages/${folder}/src/index.ts`));
const namesIn = (page) => page.evaluate(() => Object.keys(Tidewire).sort());

test.each(FOLDERS)("%s alone offers what its module does, wireLog included", async (folder) => {
  const names = await namesIn(await openPage([folder]));
  expect(names).toEqual((await exportsOf(folder)).sort());
  expect(names).toContain("wireLog");
});

test("a page refuses an agent by name", async () => {
  const { urls } = await startServers();
  const page = await openPage(FOLDERS);
  await page.addScriptTag({ content: await agentScript() });
  expect(await page.evaluate((urlsByWay) => Agent.firstFailures(urlsByWay, { agent: {} }), urls)).toEqual(
    perWay(() => "TidewireError: `agent` is for Node only"),
  );
});

test.each([
  ["in one order", FOLDERS],
  ["in the other", FOLDERS.toReversed()],
])("all five files work together %s", async (_, folders) => {
  const { urls } = await startServers();
  const page = await openPage(folders);
  const exported = await Promise.all(folders.map(exportsOf));
  expect(await namesIn(page)).toEqual([...new Set(exported.flat())].sort());
  expect(
    await page.evaluate("[Backplane === Tidewire.Backplane, LiveResource === Tidewire.LiveResource]"),
  ).toEqual([true, true]);

  await page.addScriptTag({ content: await agentScript() });
  const results = await page.evaluate(
    (urlsByWay) =>
      Agent.each(urlsByWay, async (urls, name) => {
        const directions = new Set();
        const onWire = Tidewire.wireLog(({ direction }) => directions.add(direction));
        const report = await Agent.mainPath(name, urls, { onWire });
        const error = await Agent.mainPath(name, urls, { connectTimeoutMs: -1 }).catch((thrown) => thrown);
        return { ...report, logged: directions.size, sharedError: error instanceof Tidewire.TidewireError };
      }),
    urls,
  );
  expect(results).toEqual(perWay(() => ({ ...MAIN_PATH, logged: 2, sharedError: true })));
});

test.each(["lite", "lite, full", "full, lite"])(
  "a page that loads %s has the lite client under a name of its own",
  async (order) => {
    const { urls } = await startServer();
    const page = await openPage([]);
    const scripts = { lite: liteScript(), full: String(scriptTagFile("bayeux-client")) };
    for (const name of order.split(", ")) await page.addScriptTag({ content: scripts[name] });
    const found = await page.evaluate(() => ({
      names: Object.keys(Tidewire.lite).sort(),
      full: typeof Tidewire.BayeuxClient?.prototype.messages,
      sharedError: new Tidewire.lite.BayeuxError({}) instanceof Tidewire.TidewireError,
    }));
    expect(found).toEqual({
      names: ["BayeuxClient", "BayeuxError", "TidewireError"],
      full: order === "lite" ? "undefined" : "function",
      sharedError: true,
    });
    const echoed = await page.evaluate(async (url) => {
      const client = new Tidewire.lite.BayeuxClient(url);
      const arrival = Promise.withResolvers();
      await client.subscribe("/a", arrival.resolve);
      await client.publish("/a", "é😀");
      return arrival.promise.finally(() => client.close());
    }, urls.bayeux);
    expect(echoed).toBe("é😀");
  },
);
