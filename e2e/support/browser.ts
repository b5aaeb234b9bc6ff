import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { findBrowser } from "../../scripts/find-browser.mjs";
import { listen } from "./listen.js";

export const launchChromium = (options = {}) =>
  chromium.launch({
    executablePath: findBrowser(),
    ...options,
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-quic",
      "--disable-sync",
      ...(options.args ?? []),
    ],
  });

export const scriptTagFile = (folder) =>
  readFileSync(new URL(`../../packages/${folder}/dist/${folder}.min.js`, import.meta.url));

/** Serves, on an origin of its own, a page that loads these packages by script tag. `files` adds other paths. */
export function servePage(folders, { headers = {}, files = {} } = {}) {
  const tags = folders.map((folder) => `<script src="/${folder}.min.js"></script>`).join("");
  return listen(
    createServer((request, response) => {
      const folder = /^\/([a-z]+-client)\.min\.js$/.exec(request.url)?.[1];
      const type = request.url.endsWith(".js") ? "text/javascript" : "text/html; charset=utf-8";
      response.writeHead(200, { "content-type": type, ...headers });
      response.end(
        folder ? scriptTagFile(folder) : (files[request.url] ?? `<!doctype html><title>Test</title>${tags}`),
      );
    }),
  );
}

/** One Chromium for a test file. Each page gets a fresh profile, and an uncaught error in it fails the test. */
export function useChromium(options) {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium(options);
  });
  afterAll(() => browser?.close());

  async function openUrl(url, contextOptions) {
    const context = await browser.newContext(contextOptions);
    const errors = [];
    context.on("weberror", (event) => errors.push(event.error()));
    onTestFinished(async () => {
      await context.close();
      if (errors.length > 0) throw errors[0];
    });
    const page = await context.newPage();
    await page.goto(url);
    return page;
  }
  return {
    openUrl,
    openPage: async (folders, options) => openUrl((await servePage(folders, options)).origin),
  };
}
