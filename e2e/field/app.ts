import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { beforeAll } from "vitest";
import { readJson } from "../../scripts/workspace.mjs";
import { FOLDERS } from "../browser/support.js";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** For esbuild: the shared scenarios then import from the single package, as the README has an app do. */
export const AS_ONE_PACKAGE = Object.fromEntries(
  FOLDERS.map((folder) => [`@tidewire/${folder}`, `tidewire/${folder.replace("-client", "")}`]),
);

/**
 * Makes an app's folder, with copies of the built packages and with `tools` installed. Inside the repository,
 * a host could follow tsconfig.json to the source instead of choosing a built file by export conditions.
 */
export function useApp(tools = [], parent = tmpdir()) {
  let folder;
  const path = (file = "") => join(folder, file);
  const write = (file, text) => writeFileSync(path(file), text);

  beforeAll(() => {
    folder = mkdtempSync(join(parent, "tidewire-"));
    const own = { tidewire: "../.." };
    for (const name of ["transport", ...FOLDERS]) own[`@tidewire/${name}`] = `../../packages/${name}`;
    for (const [name, from] of Object.entries(own))
      for (const part of ["package.json", "dist"])
        cpSync(here(`${from}/${part}`), path(`node_modules/${name}/${part}`), { recursive: true });
    for (const name of [...Object.keys(readJson("package.json").dependencies), ...tools]) {
      const places = tools.includes(name) ? [".", "..", "../.."] : ["../.."];
      const link = path(`node_modules/${name}`);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(places.map((place) => here(`${place}/node_modules/${name}`)).find(existsSync), link);
    }
    const dependencies = Object.fromEntries([...Object.keys(own), ...tools].map((name) => [name, "*"]));
    write("package.json", JSON.stringify({ type: "module", dependencies }));
    return () => rmSync(folder, { recursive: true });
  });

  /** Turns a file of ours into one of the app's, which imports the packages and tools by name. */
  const compile = (source, file, options = {}) =>
    build({
      entryPoints: [here(source)],
      outfile: path(file),
      absWorkingDir: folder,
      bundle: true,
      format: file.endsWith(".cjs") ? "cjs" : "esm",
      external: ["tidewire/*", "@tidewire/*", "node:*", ...tools],
      ...options,
    });

  return {
    path,
    write,
    compile,

    /** The text of a file of ours with all that it imports, as the app's bundler would make it. */
    async bundle(source, options) {
      await compile(source, "entry.js", { alias: AS_ONE_PACKAGE });
      const entryPoints = [path("entry.js")];
      return (await build({ entryPoints, bundle: true, write: false, ...options })).outputFiles[0].text;
    },

    /** Fails unless the program exits by itself, with status 0. */
    run: (command, args, env = {}, timeout = 30_000) =>
      promisify(execFile)(command, args, {
        cwd: folder,
        timeout,
        killSignal: "SIGKILL",
        env: { ...process.env, DO_NOT_TRACK: "1", NO_COLOR: "1", ...env },
      }).catch((error) => {
        throw new Error(
          `${command} ${error.killed ? "did not exit" : "failed"}:\n${error.stdout}${error.stderr}`,
        );
      }),
  };
}
