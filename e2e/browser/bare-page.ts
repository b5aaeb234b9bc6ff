import { EventEmitter, once } from "node:events";
import { beforeAll, onTestFinished, vi } from "vitest";
import { launchChromium } from "../support/browser.js";

/**
 * One Chromium for a test file, with pages driven by the DevTools protocol alone. Playwright keeps its own
 * pages visible, so they cannot be frozen, and loses track of one that returns from the back/forward cache.
 */
export function useBareChromium() {
  let devtools;
  beforeAll(async () => {
    const browser = await launchChromium({ ignoreDefaultArgs: ["--disable-back-forward-cache"] });
    devtools = await browser.newBrowserCDPSession();
    return () => browser.close();
  });

  return async function openBarePage() {
    const { targetId } = await devtools.send("Target.createTarget", { url: "about:blank" });
    let closing;
    const close = () => (closing ??= devtools.send("Target.closeTarget", { targetId }));
    onTestFinished(close);
    const { sessionId } = await devtools.send("Target.attachToTarget", { targetId });
    /** Emits each of the page's events by its name, and each reply by its id. */
    const notices = new EventEmitter();
    devtools.on("Target.receivedMessageFromTarget", (event) => {
      const message = JSON.parse(event.message);
      if (event.sessionId === sessionId)
        notices.emit(message.method ?? message.id, message.params ?? message);
    });

    let lastId = 0;
    async function send(method, params = {}) {
      const id = ++lastId;
      const reply = once(notices, id);
      const message = JSON.stringify({ id, method, params });
      await devtools.send("Target.sendMessageToTarget", { sessionId, message });
      const [{ result, error }] = await reply;
      if (error) throw new Error(`${method}: ${error.message}`);
      return result;
    }
    async function evaluate(expression) {
      const reply = await send("Runtime.evaluate", { expression, awaitPromise: true, returnByValue: true });
      if (reply.exceptionDetails) throw new Error(reply.exceptionDetails.exception.description);
      return reply.result.value;
    }
    async function goto(url) {
      await send("Page.navigate", { url });
      const isLoaded = `location.href === ${JSON.stringify(url)} && document.readyState === "complete"`;
      await vi.waitUntil(() => evaluate(isLoaded), { timeout: 30_000 });
    }
    await send("Page.enable");
    return { send, evaluate, goto, notices, close };
  };
}
