import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { build } from "vite";
import { beforeAll, describe, expect, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { packageFolders, readJson, root } from "../../scripts/workspace.mjs";
import { useChromium } from "../support/browser.js";
import { run, useApp } from "./app.js";
import { ALL_ROUND, CLIENTS, pageProgram, roundTripPrograms, scopedName, subpathName } from "./programs.js";
import { readmeCommand, readmeSteps } from "./readme.js";
import { THIRD_PARTIES } from "./registry.js";

const { version } = readJson("package.json");
const tarball = (name) => join(root, "release", `${name}-${version}.tgz`);
const chromium = useChromium();

test("there is a tarball for every package", () => {
  expect(readdirSync(join(root, "release"))).toHaveLength(packageFolders.length + 1);
});

test.each(["tidewire", ...packageFolders.map((folder) => `tidewire-${folder}`)])(
  "publint and attw pass on %s",
  async (name) => {
    const check = (tool, ...args) =>
      run(join(root, "e2e/node_modules/.bin", tool), [tarball(name), ...args]).then(
        () => "",
        (error) => error.stdout + error.stderr,
      );
    expect(await Promise.all([check("publint", "--strict"), check("attw", "--no-definitely-typed")])).toEqual(
      ["", ""],
    );
  },
);

describe.each([
  { from: "the scoped tarballs", spec: "tidewire-*", nameOf: scopedName, machineRegistry: false },
  // npm builds the clone, with tools that the loopback registry does not have.
  { from: "a git URL", spec: "git+file:", nameOf: subpathName, machineRegistry: true },
])("installed by npm from $from into an empty folder", ({ spec, nameOf, machineRegistry }) => {
  const app = useApp("npm", { machineRegistry });
  beforeAll(() => app.install(readmeSteps(spec)));

  test.each(roundTripPrograms(nameOf))("all five run through $by, and the program exits", async (program) => {
    expect(await app.outputOf(program.file, program.text)).toBe(`${ALL_ROUND}\n`);
  });

  test("importing during server-side rendering does nothing", async () => {
    const program = `
      const touched = [];
      for (const name of ["window", "document", "location", "addEventListener", "fetch", "setTimeout", "setInterval"]) {
        const value = globalThis[name];
        Object.defineProperty(globalThis, name, { get: () => (touched.push(name), value), configurable: true });
      }
      const before = new Set(Reflect.ownKeys(globalThis));
      for (const name of ${JSON.stringify(CLIENTS.map(nameOf))}) await import(name);
      console.log(touched, Reflect.ownKeys(globalThis).filter((key) => !before.has(key)));`;
    expect(await app.outputOf("render.mjs", program)).toBe("[] []\n");
  });

  test("the frameworks are left to the app, and with them the bindings and the shared client load", async () => {
    const frameworks = ["react", "vue"];
    expect(frameworks.filter((name) => existsSync(join(app.folder, "node_modules", name)))).toEqual([]);
    frameworks.forEach(app.link);
    const hooks = { "": "useConnectionState", "/bayeux": "useChannel", "/liveresource": "useLiveResource" };
    const names = frameworks.flatMap((name) => Object.keys(hooks).map((subpath) => nameOf(name + subpath)));
    const program = `(async () => {
      for (const load of [require, (name) => import(name)]) {
        await load("${nameOf("bayeux/shared")}");
        for (const name of ${JSON.stringify(names)}) console.log(...Object.keys(await load(name)));
      }
    })();`;
    expect(await app.outputOf("bindings.cjs", program)).toBe(
      `${Object.values(hooks).join("\n")}\n`.repeat(4),
    );
  });

  test("the stores load", async () => {
    const stores = { "": "connectionStore", "/bayeux": "channelStore", "/liveresource": "resourceStore" };
    const names = Object.keys(stores).map((subpath) => nameOf(`store${subpath}`));
    const program = `(async () => {
      for (const load of [require, (name) => import(name)])
        for (const name of ${JSON.stringify(names)}) console.log(...Object.keys(await load(name)));
    })();`;
    expect(await app.outputOf("stores.cjs", program)).toBe(`${Object.values(stores).join("\n")}\n`.repeat(2));
  });

  test("the command runs", async () => {
    expect((await app.runBin("tidewire-server", "--help")).stdout).toContain("--port");
  });

  test("all five run in a Vite production build in Chromium", async () => {
    app.write("index.html", '<script type="module" src="./page.js"></script>');
    app.write("page.js", pageProgram(nameOf));
    await build({ root: app.folder, configFile: false, logLevel: "warn" });
    const { origin, urls } = await startServer({ files: { "/": join(app.folder, "dist") } });
    const page = await chromium.openUrl(origin);
    expect(await page.evaluate((urls) => globalThis.start(urls), urls)).toBe(ALL_ROUND);
  });
});

describe("npm asks the registry only for third parties", () => {
  const only = (...folders) =>
    `${readmeCommand("npm", "tidewire-transport")} && npm install ${folders.map((folder) => `"${tarball(`tidewire-${folder}`)}"`).join(" ")}`;
  const [all, one, bound] = [useApp("npm"), useApp("npm"), useApp("npm")];

  test("for all the scoped tarballs, and again from the lock file", async () => {
    await all.install(`${readmeSteps("tidewire-*")} && npm ci`);
    expect(all.registry.namesAsked()).toEqual(THIRD_PARTIES);
  });

  test("for one client and the transport", async () => {
    await one.install(only("bayeux-client"));
    expect(one.registry.namesAsked()).toEqual(THIRD_PARTIES.filter((name) => !name.includes("msgpack")));
    const program = 'console.log(typeof require("@tidewire/bayeux-client").BayeuxClient);';
    expect(await one.outputOf("app.cjs", program)).toBe("function\n");
  });

  // npm looks up even an optional peer, so the bindings name the clients only in peerDependenciesMeta.
  test("for one client and the bindings", async () => {
    await bound.install(only("bayeux-client", "react", "vue"));
    expect(bound.registry.namesAsked()).toEqual(THIRD_PARTIES.filter((name) => !name.includes("msgpack")));
    // They need neither the store's package nor the other client.
    ["react", "vue"].forEach(bound.link);
    const program = `
      for (const name of ["react", "react/bayeux", "vue", "vue/bayeux"])
        console.log(...Object.keys(await import("@tidewire/" + name)));`;
    expect(await bound.outputOf("app.mjs", program)).toBe("useConnectionState\nuseChannel\n".repeat(2));
  });
});
