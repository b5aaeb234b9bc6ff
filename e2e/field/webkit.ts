import { readdirSync, existsSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { findProgram, freePorts, startProcess, temporaryFolder } from "./processes.js";

function findMiniBrowser() {
  const folders = ["/usr/libexec", ...readdirSync("/usr/lib").map((name) => `/usr/lib/${name}`)];
  const path = folders.map((folder) => `${folder}/webkit2gtk-4.1/MiniBrowser`).find(existsSync);
  if (!path)
    throw new Error("WebKit's MiniBrowser is not installed; run these tests by `npm run test:field`");
  return path;
}

/** Starts WebKitGTK on a virtual screen until the test ends, and drives it by WebDriver. */
export async function startWebKit() {
  const home = temporaryFolder();
  const { match } = await startProcess(
    findProgram("Xvfb"),
    ["-displayfd", "1", "-nolisten", "tcp"],
    /^(\d+)\n/m,
  );
  const [port] = await freePorts(1);
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    DISPLAY: `:${match[1]}`,
    NO_AT_BRIDGE: "1",
    DBUS_SESSION_BUS_ADDRESS: "disabled:",
  };
  await startProcess(findProgram("WebKitWebDriver"), ["--host=127.0.0.1", `--port=${port}`], undefined, {
    env,
  });

  async function command(path, body?, method = body ? "POST" : "GET") {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method,
      body: body && JSON.stringify(body),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${value.error}: ${value.message}`);
    return value;
  }
  await expect.poll(() => command("/status")).toMatchObject({ ready: true });
  const browser = { binary: findMiniBrowser(), args: ["--automation"] };
  const { sessionId } = await command("/session", {
    capabilities: { alwaysMatch: { "webkitgtk:browserOptions": browser, timeouts: { script: 60_000 } } },
  });
  const session = `/session/${sessionId}`;
  onTestFinished(() => command(session, undefined, "DELETE"));
  async function openTab(url) {
    const { handle } = await command(`${session}/window/new`, { type: "tab" });
    async function inTab(path, body, method?) {
      await command(`${session}/window`, { handle });
      return command(session + path, body, method);
    }
    await inTab("/url", { url });
    return {
      evaluate: (expression) => inTab("/execute/sync", { script: `return ${expression}`, args: [] }),
      close: () => inTab("/window", undefined, "DELETE"),
    };
  }
  return {
    openTab,
    goto: (url) => command(`${session}/url`, { url }),
    evaluate: (action, ...args) =>
      command(`${session}/execute/sync`, { script: `return (${action})(...arguments)`, args }),
  };
}
