import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { findBrowser } from "../../scripts/find-browser.mjs";

const PAGE_SCRIPT = `
  import { BlueRpcClient } from "@tidewire/bluerpc-client";
  import BlueRPC from "blue-rpc-protocol";
  import { calls } from "./workloads.mjs";

  globalThis.setUp = (url) => {
    const ours = new BlueRpcClient(url);
    const theirs = BlueRPC.createClient(url);
    const clients = { tidewire: ours.call.bind(ours), reference: theirs.invoke.bind(theirs) };
    globalThis.calls = (name, ...args) => calls(clients[name], ...args);
  };
`;

/** Opens a page that holds both clients, aimed at `url`. */
export async function openPage(url) {
  const { outputFiles } = await build({
    stdin: { contents: PAGE_SCRIPT, resolveDir: fileURLToPath(new URL(".", import.meta.url)) },
    bundle: true,
    write: false,
    platform: "browser",
    tsconfigRaw: {},
  });
  const browser = await chromium.launch({
    executablePath: findBrowser(),
    args: ["--disable-background-networking", "--disable-component-update"],
  });
  // A page from elsewhere may not open a socket to loopback.
  const server = createServer((_, response) => response.end("<!doctype html><title>BlueRPC</title>"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}`);
  await page.addScriptTag({ content: outputFiles[0].text });
  await page.evaluate((url) => globalThis.setUp(url), url);
  return {
    calls: (...args) => page.evaluate((args) => globalThis.calls(...args), args),
    async stop() {
      await browser.close();
      server.close();
    },
  };
}
