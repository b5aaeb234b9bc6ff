import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll } from "vitest";
import { launchChromium } from "../support/browser.js";

const START = fileURLToPath(new URL("../../scripts/start.mjs", import.meta.url));

/** Some of what a page shows follows a client's own deadline of 10 s, so the usual wait leaves little to spare. */
const POLLING = { interval: 100, timeout: 60_000 };

/** A page of the playground, as a person uses it. */
function asTab(page, expect) {
  const tab = {
    page,
    press: (name) => page.getByRole("button", { name, exact: true }).click(),
    /** Waits until the element's text holds `expected`. */
    sees: (selector, expected) =>
      expect.poll(() => page.locator(selector).textContent(), POLLING).toMatch(expected),
    /** Waits until the texts of all matching elements equal `expected`. */
    lists: (selector, expected) =>
      expect.poll(() => page.locator(selector).allTextContents(), POLLING).toEqual(expected),
    async submit(label, text) {
      const field = page.getByRole("textbox", { name: label });
      await field.fill(text);
      await field.press("Enter");
    },
    async switchTo(label) {
      await page.getByRole("combobox", { name: "Transport" }).selectOption({ label });
      await tab.lists("#transport", [label]);
    },
    /** Keeps the next fault in force until the returned function is called, as a slow machine needs. */
    async holdFault() {
      let release;
      const released = new Promise((resolve) => (release = resolve));
      await page.route("**/faults/clear", (route) => released.then(() => route.continue()), { times: 1 });
      return release;
    },
    /** Starts a fault, runs `meanwhile` once the client has noticed, and cuts the fault short. */
    async survives(fault, meanwhile) {
      const release = await tab.holdFault();
      await tab.press(fault);
      // The history keeps a state that was too brief to catch.
      await tab.sees("#events", new RegExp(`${fault}:.*reconnecting`));
      await meanwhile?.();
      release();
      await tab.endFault();
    },
    async endFault() {
      // Forced, since the button rests once the countdown is over.
      await page.getByRole("button", { name: "End fault" }).click({ force: true });
      await tab.lists("#state", ["open"]);
    },
  };
  return tab;
}

/**
 * One Chromium for a test file. The returned function runs the start script for one test, and gives `open(path)`,
 * which opens a tab below the address that the script prints. With a server each, tests can wait out their
 * faults side by side. An uncaught error or a request to another origin fails the test.
 */
export function usePlayground() {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  return async ({ expect, onTestFinished }) => {
    const server = spawn(process.execPath, [START, "--port", "0"], { stdio: ["ignore", "pipe", "inherit"] });
    onTestFinished(() => void server.kill());
    const [address] = /http:\S+/.exec(String(await once(server.stdout, "data")));
    const context = await browser.newContext();
    const problems = [];
    context.on("weberror", (event) => problems.push(event.error()));
    context.on("request", (request) => request.url().startsWith(address) || problems.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(problems).toEqual([]);
    });

    return async (path = "") => {
      const page = await context.newPage();
      await page.goto(address + path);
      const tab = asTab(page, expect);
      await tab.lists("#state", ["open"]);
      return tab;
    };
  };
}

export const MARKUP = "<img src=x onerror=fail()><b>bold</b>";
