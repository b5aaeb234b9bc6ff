import { execFile } from "node:child_process";
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll } from "vitest";
import { root } from "../../scripts/workspace.mjs";
import { startRegistry } from "./registry.js";

export const run = (command, args, options = {}) =>
  promisify(execFile)(command, args, { cwd: root, timeout: 280_000, ...options });

const npmSettings = (registry) => ({ npm_config_registry: registry });
const yarn4 = (linker) => ({
  program: "yarn",
  script: "e2e/install/node_modules/yarn-4/bin/yarn.js",
  settings: (registry) => ({
    YARN_NPM_REGISTRY_SERVER: registry,
    YARN_UNSAFE_HTTP_WHITELIST: "127.0.0.1",
    YARN_ENABLE_TELEMETRY: "0",
    ...(linker && { YARN_NODE_LINKER: linker }),
  }),
});

export const INSTALLERS = {
  npm: { program: "npm", settings: npmSettings },
  pnpm: { program: "pnpm", script: ".cache/pnpm/node_modules/pnpm/bin/pnpm.cjs", settings: npmSettings },
  "Yarn 1": {
    program: "yarn",
    script: "e2e/install/node_modules/yarn-1/bin/yarn.js",
    settings: (registry) => ({
      ...npmSettings(registry),
      YARN_REGISTRY: registry,
      YARN_DISABLE_SELF_UPDATE_CHECK: "true",
    }),
  },
  "Yarn 4 with Plug'n'Play": { ...yarn4(), plugAndPlay: true },
  "Yarn 4 with node_modules": yarn4("node-modules"),
};

const QUIET = { npm_config_audit: "false", npm_config_fund: "false", npm_config_update_notifier: "false" };

// The npm that runs these tests passes its own project's settings down.
const machineEnv = () => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_PATH$/.test(name),
    ),
  ),
  npm_config_prefer_offline: "true",
});

/** A cache, a proxy or a registry from the user's settings would hide requests from the test's registry. */
const isolatedEnv = (home) => ({
  PATH: process.env.PATH,
  HOME: home,
  // Run as root, Yarn 1 ignores HOME.
  YARN_CACHE_FOLDER: join(home, "yarn-cache"),
  npm_config_globalconfig: join(home, "npmrc"),
});

/** An empty project for the enclosing tests. Unless `machineRegistry` is set, it has a registry of its own. */
export function useApp(installer, { machineRegistry = false } = {}) {
  const { program, script, settings, plugAndPlay } = INSTALLERS[installer];
  let home, env;
  const inApp = (command, ...args) => run(command, args, { cwd: app.folder, env });
  const app = {
    folder: undefined,
    registry: undefined,
    write: (file, text) => writeFileSync(join(app.folder, file), text),
    /** Runs a command from the README in a shell, with this clone as its path. */
    install: (command) => inApp("sh", "-c", command.replaceAll("/path/to/tidewire", '"$CLONE"')),
    /** Adds one of the workspace's own packages, which the test's registry does not have. */
    link: (name) =>
      symlinkSync(realpathSync(join(root, "node_modules", name)), join(app.folder, "node_modules", name)),
    runBin: (name, ...args) =>
      plugAndPlay ? inApp("yarn", "run", name, ...args) : inApp(`./node_modules/.bin/${name}`, ...args),
    async outputOf(file, text) {
      app.write(file, text);
      const { stdout, stderr } = await (plugAndPlay ? inApp("yarn", "node", file) : inApp("node", file));
      return stdout + stderr;
    },
  };

  beforeAll(async () => {
    home = mkdtempSync(join(tmpdir(), "tidewire-app-"));
    app.folder = join(home, "app");
    mkdirSync(app.folder);
    app.write("package.json", '{ "private": true }');
    for (const file of ["own-server.js", "round-trips.js"])
      copyFileSync(new URL(file, import.meta.url), join(app.folder, file));

    if (!machineRegistry) app.registry = await startRegistry();
    const base = machineRegistry ? machineEnv() : { ...isolatedEnv(home), ...settings(app.registry.origin) };
    // The pinned installer comes first, ahead of the machine's own and of Corepack's.
    const bin = join(home, "bin");
    mkdirSync(bin);
    if (script) {
      const launcher = `#!/bin/sh\nexec node "$CLONE/${script}" "$@"\n`;
      writeFileSync(join(bin, program), launcher, { mode: 0o755 });
    }
    env = { ...base, ...QUIET, PATH: `${bin}:${base.PATH}`, CLONE: root.replace(/\/$/, "") };
  });
  afterAll(() => {
    app.registry?.close();
    rmSync(home, { recursive: true, force: true });
  });
  return app;
}
