import { cpSync } from "node:fs";
import { BayeuxClient } from "@tidewire/bayeux-client";
import { BlueRpcClient } from "@tidewire/bluerpc-client";
import { LiveResource } from "@tidewire/liveresource-client";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { expectRoundTrips, HTTP_WAYS } from "../server/support.js";
import { useChromium } from "../support/browser.js";
import { here, useApp } from "./app.js";
import {
  expectDefaultsInNode,
  expectDefaultsInPage,
  expectPlacesGivenUp,
  expectSocketsExplained,
  ON_STREAMS,
} from "./defaults.js";
import { startHosted } from "./hosted.js";

const NEXT = [here("node_modules/.bin/node"), "node_modules/next/dist/bin/next"];
const env = { NEXT_TELEMETRY_DISABLED: "1", NODE_ENV: "production" };

// Turbopack follows no link out of the workspace, so this app is inside it. It has a tsconfig.json of its own.
const folder = useApp(
  ["next", "react", "react-dom", "typescript", "@types/node", "@types/react"],
  here("../../.cache"),
);
const chromium = useChromium();

// The build checks the types too, the route handlers' among them.
beforeAll(async () => {
  cpSync(here("hosts/next-app"), folder.path(), { recursive: true });
  folder.write("tsconfig.json", JSON.stringify({ compilerOptions: { strict: true, skipLibCheck: true } }));
  await folder.run(NEXT[0], [NEXT[1], "build"], env, 280_000);
}, 300_000);

async function start() {
  const command = [...NEXT, "start", "--hostname", "127.0.0.1", "--port", "0"];
  const app = await startHosted(command, /127\.0\.0\.1:(\d+)[^]*Ready/, { cwd: folder.path(), env });
  // Next says that it is ready before it has loaded anything.
  await (await fetch(`${app.origin}/realtime/none`)).text();
  return { ...app, base: `${app.origin}/realtime` };
}

test("every client that needs no WebSocket makes a round trip, with what another route handler writes", async () => {
  const app = await start();
  await expectRoundTrips(app, app.base, HTTP_WAYS);
});

test("clients with default settings get going at once, in Node and in Chromium", async () => {
  const app = await start();
  await expectDefaultsInNode(app, app.base, ON_STREAMS);
  await expectDefaultsInPage(await chromium.openUrl(app.origin), app, app.base, ON_STREAMS);
});

test("a client that leaves gives up its place", async () => {
  const app = await start();
  await expectPlacesGivenUp(app, app.base);
});

test("a route that needs a WebSocket answers with the cause", async () => {
  const app = await start();
  await expectSocketsExplained(app, app.base);
});

// Next hangs up on an upgrade at a route's path, without running its handler, which proves no refusal to be final.
test("a client that needs a WebSocket is told at once that it cannot get one", async () => {
  const client = new BlueRpcClient(`${(await start()).base}/bluerpc`, { headers: { cookie: "session=ada" } });
  onTestFinished(() => client.close());
  const cause = new Promise((resolve) => client.on("state", (_state, why) => why && resolve(why.code)));
  client.connect().catch(() => undefined);
  expect(await cause).toBe("unreachable");
});

test("at SIGTERM the process exits, though clients have streams open", async () => {
  const { base, child } = await start();
  const options = { headers: { cookie: "session=ada" } };
  const [chat, notes] = [
    new BayeuxClient(`${base}/bayeux`, options),
    new LiveResource(`${base}/liveresource/notes/`, options),
  ];
  onTestFinished(() => Promise.all([chat.close(), notes.close()]));
  await Promise.all([chat.connect(), notes.connect()]);
  await expect.poll(() => [chat.transport, notes.mechanism]).toEqual(ON_STREAMS);
  child.kill("SIGTERM");
  await expect.poll(() => child.exitCode, { timeout: 30_000 }).toBe(143);
});
