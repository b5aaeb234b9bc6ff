import { execFile } from "node:child_process";
import { copyFileSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { build } from "vite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startServer } from "../../packages/test-server/test/support/start.js";
import { packageFolders, readJson, root } from "../../scripts/workspace.mjs";
import { useChromium } from "../support/browser.js";

const CLIENTS = ["backplane", "bayeux", "bluerpc", "liveresource", "mbws"];
const ALL_ROUND = CLIENTS.join(" ");
const { version } = readJson("package.json");
const tarball = (name) => join(root, "release", `${name}-${version}.tgz`);
// The npm that runs these tests passes its own project's settings down.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_PATH$/.test(name),
  ),
);
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, env, timeout: 280_000 });
const chromium = useChromium();

test("there is a tarball for every package", () => {
  expect(readdirSync(join(root, "release"))).toHaveLength(packageFolders.length + 1);
});

test.each(["tidewire", ...packageFolders.map((folder) => `tidewire-${folder}`)])(
  "publint and attw pass on %s",
  async (name) => {
    const check = (tool, ...args) =>
      run(root, join(root, "e2e/node_modules/.bin", tool), tarball(name), ...args).then(
        () => "",
        (error) => error.stdout + error.stderr,
      );
    expect(await Promise.all([check("publint", "--strict"), check("attw", "--no-definitely-typed")])).toEqual(
      ["", ""],
    );
  },
);

describe.each([
  [
    "the tarballs",
    packageFolders.map((folder) => tarball(`tidewire-${folder}`)),
    (name) => `@tidewire/${name}${CLIENTS.includes(name) ? "-client" : ""}`,
  ],
  ["a git URL", [`git+${pathToFileURL(root).href.replace(/\/$/, "")}`], (name) => `tidewire/${name}`],
])("installed from %s into an empty folder", (_, specs, nameOf) => {
  let app;
  const write = (file, text) => writeFileSync(join(app, file), text);
  const imports = CLIENTS.map((name) => `import * as ${name} from "${nameOf(name)}";`).join("\n");
  const merged = `{ ${CLIENTS.map((name) => `...${name}`)} }`;
  async function outputOf(file, text) {
    write(file, text);
    const { stdout, stderr } = await run(app, process.execPath, file);
    return stdout + stderr;
  }

  beforeAll(async () => {
    app = mkdtempSync(join(tmpdir(), "tidewire-app-"));
    write("package.json", '{ "private": true }');
    copyFileSync(new URL("round-trips.js", import.meta.url), join(app, "round-trips.js"));
    await run(app, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...specs);
  });
  afterAll(() => rmSync(app, { recursive: true, force: true }));

  const main = `startTestServer().then(async (server) => {
    console.log(await roundTrips(${merged}, server.urls));
    await server.close();
  });`;

  test("all five run through import, and the program exits", async () => {
    const head = `${imports}\nimport { startTestServer } from "${nameOf("test-server")}";\nimport "./round-trips.js";`;
    expect(await outputOf("app.mjs", head + main)).toBe(`${ALL_ROUND}\n`);
  });

  test("all five run through require", async () => {
    const requires = CLIENTS.map((name) => `const ${name} = require("${nameOf(name)}");`).join("\n");
    const head = `${requires}\nconst { startTestServer } = require("${nameOf("test-server")}");\nrequire("./round-trips.js");`;
    expect(await outputOf("app.cjs", head + main)).toBe(`${ALL_ROUND}\n`);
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
    expect(await outputOf("render.mjs", program)).toBe("[] []\n");
  });

  test("the command runs", async () => {
    expect((await run(app, join(app, "node_modules/.bin/tidewire-server"), "--help")).stdout).toContain(
      "--port",
    );
  });

  test("all five run in a Vite production build in Chromium", async () => {
    write("index.html", '<script type="module" src="./page.js"></script>');
    write(
      "page.js",
      `${imports}\nimport "./round-trips.js";\nglobalThis.start = (urls) => roundTrips(${merged}, urls);`,
    );
    await build({ root: app, configFile: false, logLevel: "warn" });
    const { origin, urls } = await startServer({ files: { "/": join(app, "dist") } });
    const page = await chromium.openUrl(origin);
    expect(await page.evaluate((urls) => globalThis.start(urls), urls)).toBe(ALL_ROUND);
  });
});
