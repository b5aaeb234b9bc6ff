import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { findOnPath, installFromDebian } from "./system-programs.mjs";
import { root } from "./workspace.mjs";

const NAMES = [
  "chromium",
  "chromium-browser",
  "google-chrome",
  "google-chrome-stable",
  "chrome",
  "chrome.exe",
];
const DOWNLOAD_TIMEOUT_MS = 180_000;

function fromSetting() {
  const path = process.env.TIDEWIRE_BROWSER;
  if (path && !existsSync(path)) throw new Error(`TIDEWIRE_BROWSER names ${path}, which does not exist.`);
  return path || undefined;
}

function fromPlaywright() {
  const path = chromium.executablePath();
  if (!existsSync(path)) {
    console.error("No Chromium on PATH; trying Playwright's download…");
    const cli = join(root, "node_modules/playwright-core/cli.js");
    spawnSync(process.execPath, [cli, "install", "--no-shell", "chromium"], {
      stdio: "ignore",
      timeout: DOWNLOAD_TIMEOUT_MS,
    });
  }
  return existsSync(path) ? path : undefined;
}

function fromDebian() {
  installFromDebian(["chromium"]);
  return findOnPath(NAMES);
}

/** The path of a Chromium, installing one if need be. Throws with advice if there is none to be had. */
export function findBrowser() {
  const path = fromSetting() ?? findOnPath(NAMES) ?? fromPlaywright() ?? fromDebian();
  if (path) return path;
  throw new Error(
    "The browser tests need Chromium or Chrome. Install one (on Debian: sudo apt-get install chromium), " +
      "or set TIDEWIRE_BROWSER to its executable.",
  );
}
