import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { INSTALLERS, useApp } from "./app.js";
import { ALL_ROUND, roundTripPrograms, subpathName } from "./programs.js";
import { readmeCommand, readmeSteps } from "./readme.js";
import { THIRD_PARTIES } from "./registry.js";

describe.each(Object.keys(INSTALLERS))("the tidewire tarball, installed by %s", (installer) => {
  const { program, plugAndPlay = false } = INSTALLERS[installer];
  const app = useApp(installer);
  beforeAll(() => app.install(readmeCommand(program, "tidewire@file:")));

  test("asks the registry only for third parties", () => {
    expect(app.registry.namesAsked()).toEqual(THIRD_PARTIES);
  });

  test(`is loaded ${plugAndPlay ? "without" : "from"} node_modules`, () => {
    expect(existsSync(join(app.folder, "node_modules/tidewire"))).toBe(!plugAndPlay);
  });

  test.each(roundTripPrograms(subpathName))("runs all five through $by", async ({ file, text }) => {
    expect(await app.outputOf(file, text)).toBe(`${ALL_ROUND}\n`);
  });

  test("has the command", async () => {
    expect((await app.runBin("tidewire-server", "--help")).stdout).toContain("--port");
  });
});

// These are the reasons for the README's warning, and show that the registry would see one of our names.
describe("the scoped tarballs make an installer ask the registry for one of our names", () => {
  const OURS = expect.stringMatching(/^@tidewire\//);
  const apps = ["pnpm", "Yarn 1", "Yarn 4 with Plug'n'Play"].map((name) => [name, useApp(name)]);
  const npm = useApp("npm");

  test.each(apps)("%s, even with the transport installed first", async (installer, app) => {
    const steps = readmeSteps("tidewire-*").replaceAll("npm install", `${INSTALLERS[installer].program} add`);
    await expect(app.install(steps)).rejects.toThrow();
    expect(app.registry.namesAsked()).toContainEqual(OURS);
  });

  test("npm, unless the transport is installed first", async () => {
    await npm.install(readmeCommand("npm", "tidewire-*-0"));
    expect(npm.registry.namesAsked()).toContainEqual(OURS);
  });
});
