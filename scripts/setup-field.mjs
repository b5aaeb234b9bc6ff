// Installs what only the field tests need: browsers and servers from Debian, Node 26 from conda-forge, and
// e2e/field's own packages.
import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { findOnPath, installFromDebian, NODE_26, NODE_26_FOLDER } from "./system-programs.mjs";
import { readJson, root, run, unlessUpToDate } from "./workspace.mjs";

/** Each is also the name of its Debian package, and of its service if it has one. Pushpin brings zurl with it. */
const SERVERS = ["nginx", "redis-server", "pushpin", "zurl"];
/** By Debian package, the programs of which one shows that it is there. */
const PROGRAMS = {
  "firefox-esr": ["firefox-esr", "firefox"],
  "webkit2gtk-driver": ["WebKitWebDriver"],
  xvfb: ["Xvfb"],
  xauth: ["xauth"],
  "dbus-x11": ["dbus-launch"],
  ...Object.fromEntries(SERVERS.map((name) => [name, [name]])),
};
const missing = () => Object.keys(PROGRAMS).filter((name) => !findOnPath(PROGRAMS[name]));

if (missing().length > 0) {
  installFromDebian(
    missing(),
    missing().filter((name) => SERVERS.includes(name)),
  );
}
if (missing().length > 0) {
  console.error(
    `The field tests need these: ${missing().join(", ")}. ` +
      `On Debian: sudo apt-get install ${missing().join(" ")}`,
  );
  process.exit(1);
}

const hasNode26 = () => spawnSync(NODE_26, ["--version"], { encoding: "utf8" }).stdout?.startsWith("v26.");

if (!hasNode26() && !process.env.TIDEWIRE_NODE_26 && findOnPath(["micromamba"])) {
  console.error("Installing Node 26 from conda-forge…");
  rmSync(NODE_26_FOLDER, { recursive: true, force: true });
  const channel = ["--override-channels", "--channel", "conda-forge"];
  run(findOnPath(["micromamba"]), [
    "create",
    "--yes",
    "--quiet",
    "--prefix",
    NODE_26_FOLDER,
    ...channel,
    "nodejs=26",
  ]);
}
if (!hasNode26()) {
  console.error(
    process.env.TIDEWIRE_NODE_26
      ? `TIDEWIRE_NODE_26 must be the path of Node 26's program, and ${NODE_26} is not.`
      : "The field tests need Node 26. Set TIDEWIRE_NODE_26 to the path of its program, " +
          "or install micromamba, with which this script gets it from conda-forge.",
  );
  process.exit(1);
}

const inputs = ["e2e/field/package.json"];
const outputs = ["node", "bun", "deno"].map((name) => `e2e/field/node_modules/.bin/${name}`);
unlessUpToDate("field", { inputs, outputs }, () => {
  console.error("Installing the runtimes, test runners and frameworks of the field tests…");
  run(
    "npm",
    ["install", "--include=dev", "--no-package-lock", "--no-audit", "--no-fund", "--loglevel=error"],
    {
      cwd: join(root, "e2e/field"),
    },
  );
});

// Only a few of its files are run, and installing it would bring its whole toolchain.
unlessUpToDate("react-native", { inputs, outputs: [".cache/react-native/package/Libraries"] }, () => {
  const cwd = join(root, ".cache/react-native");
  const version = readJson(inputs[0]).config.reactNative;
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  run("npm", ["pack", `react-native@${version}`, "--loglevel=error"], {
    cwd,
    stdio: ["ignore", "ignore", "inherit"],
  });
  run("tar", ["xzf", `react-native-${version}.tgz`, "package/Libraries", "package/package.json"], { cwd });
});
