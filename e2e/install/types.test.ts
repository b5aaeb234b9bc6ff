import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { readJson, root } from "../../scripts/workspace.mjs";
import { readPage } from "../support/markdown.js";
import { run, useApp } from "./app.js";
import { scopedName, subpathName } from "./programs.js";
import { readmeCommand, readmeSteps } from "./readme.js";

const [OLDEST, NEWEST] = ["oldest", "newest"].map((age) => {
  const folder = `e2e/install/node_modules/typescript-${age}`;
  return { version: readJson(`${folder}/package.json`).version, tsc: join(root, folder, "bin/tsc") };
});

const HOSTS = {
  DOM: {
    samples: ["clients", "bindings", "stores", "web-server"],
    options: { lib: ["es2022", "dom"], types: [] },
  },
  // Node's types stay outside the app, where the DOM check cannot come upon them.
  Node: {
    samples: ["clients", "server", "web-server", "test-server"],
    options: { lib: ["es2022"], types: ["node"], typeRoots: [join(root, "node_modules/@types")] },
  },
  // Vue's own types need a newer compiler than ours do.
  Vue: { samples: ["vue"], options: { lib: ["es2022", "dom"], types: [], skipLibCheck: true } },
};
const RESOLUTIONS = {
  nodenext: { module: "nodenext", extensions: ["mts", "cts"] },
  bundler: { module: "esnext", extensions: ["ts"] },
};
const cases = [OLDEST, NEWEST].flatMap((compiler) =>
  Object.keys(HOSTS).flatMap((host) =>
    Object.keys(RESOLUTIONS).map((resolution) => ({ ...compiler, host, resolution })),
  ),
);

test("the README names the oldest TypeScript that is tested", () => {
  expect(readPage("README.md")).toContain(`TypeScript ${OLDEST.version.replace(/\.\d+$/, "")} or later`);
});

describe.each([
  { from: "the tidewire tarball", command: readmeCommand("npm", "tidewire@file:"), nameOf: subpathName },
  { from: "the scoped tarballs", command: readmeSteps("tidewire-*"), nameOf: scopedName },
])("the types in $from compile", ({ command, nameOf }) => {
  const app = useApp("npm");
  beforeAll(() => app.install(command).then(() => app.link("vue")));

  function copySample(sample, extension) {
    const text = readFileSync(new URL(`typed-app/${sample}.ts`, import.meta.url), "utf8");
    const file = `${sample}.${extension}`;
    app.write(
      file,
      text.replace(/"tidewire\/([^/"]+)/g, (_, name) => `"${nameOf(name)}`),
    );
    return file;
  }

  test.each(cases)(
    "by TypeScript $version, with $host alone and $resolution",
    async ({ tsc, host, resolution }) => {
      const { samples, options } = HOSTS[host];
      const { module, extensions } = RESOLUTIONS[resolution];
      const files = samples.flatMap((sample) => extensions.map((extension) => copySample(sample, extension)));
      const compilerOptions = {
        module,
        moduleResolution: resolution,
        target: "es2022",
        strict: true,
        noEmit: true,
        declaration: true,
        skipLibCheck: false,
        // This spares only the compiler's own lib files, which take it longer than all the rest.
        skipDefaultLibCheck: true,
        ...options,
      };
      app.write("tsconfig.json", JSON.stringify({ compilerOptions, files }));
      const errors = await run(process.execPath, [tsc], { cwd: app.folder }).then(
        () => "",
        (error) => error.stdout + error.message,
      );
      expect(errors).toBe("");
    },
  );
});
