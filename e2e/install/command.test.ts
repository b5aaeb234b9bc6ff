import { beforeAll, describe, expect, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { readJson } from "../../scripts/workspace.mjs";
import { useApp } from "./app.js";
import { readmeCommand, readmeSteps } from "./readme.js";

describe.each([
  ["the tidewire tarball", readmeCommand("npm", "tidewire@file:"), "package.json"],
  ["@tidewire/cli among all the scoped tarballs", readmeSteps("tidewire-*"), "packages/cli/package.json"],
  [
    "@tidewire/cli and the transport",
    readmeSteps("tidewire-*").replace("*", "cli"),
    "packages/cli/package.json",
  ],
])("the command from %s", (_, install, manifest) => {
  const app = useApp("npm");
  beforeAll(() => app.install(install));
  const tidewire = async (...args) => (await app.runBin("tidewire", ...args)).stdout;

  test("knows its version, and asks the registry for none of our names", async () => {
    const { stdout } = await app.install("npx --no -- tidewire --version");
    expect(stdout).toBe(`${readJson(manifest).version}\n`);
    expect(app.registry.namesAsked().filter((name) => name.includes("tidewire"))).toEqual([]);
  });

  test("talks to a server", async () => {
    const { urls } = await startServer();
    expect(await tidewire("call", urls.bluerpc, "echo", '{"$bytes":"AAE="}')).toBe('{"$bytes":"AAE="}\n');
    await tidewire("send", urls.mbws, "q", "hi", "--wire");
    expect(await tidewire("consume", `${urls.mbws}?consume=q`, "--count", "1")).toContain('"body":"hi"');
    await tidewire("publish", urls.bayeux, "/a", '{"n":1}');
    expect(await tidewire("subscribe", urls.bayeux, "/a", "--replay", "-2", "--count", "1")).toContain(
      '"n":1',
    );
  });
});
