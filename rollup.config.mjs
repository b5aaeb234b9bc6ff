import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import terser from "@rollup/plugin-terser";
import { transform } from "esbuild";
import { dts } from "rollup-plugin-dts";
import { BUILD_TARGETS } from "./scripts/oldest-browsers.mjs";
import { trimMsgpack } from "./scripts/trim-msgpack.mjs";
import { packageFolders, readJson, root } from "./scripts/workspace.mjs";

const PLATFORMS = { browser: "platform/browser", node: "platform/node/index" };
/** Dependencies that end up inside our files, and so bring their licence along. */
const BUNDLED = ["eventsource-parser", "eventemitter3", "@msgpack/msgpack"];

const SERVER_SOURCE = join(root, "packages/server/src");
const SERVER_COMMAND = ["test-server", "cli"];
const CLIENT_COMMAND = ["cli", "tidewire"];

const source = (folder, name) => join(root, "packages", folder, "src", `${name}.ts`);
const declaration = (folder, name) => join(root, ".cache/types", folder, "src", `${name}.d.ts`);
const shortName = (folder) => folder.replace(/-client$/, "");
const isDependency = (id) => /^(node:|ws$|tough-cookie$|eventemitter3$|redis$|react$|vue$)/.test(id);

/** A package's entry files, from the subpaths that it exports. */
function entryNames(folder) {
  return Object.keys(readJson(`packages/${folder}/package.json`).exports)
    .filter((subpath) => !/\.js(on)?$/.test(subpath))
    .map((subpath) => subpath.slice(2) || "index")
    .filter((name) => existsSync(source(folder, name)));
}

/**
 * @msgpack/msgpack makes a TextEncoder and a TextDecoder as it loads, which throws where there are none, as in
 * Jest's jsdom. Our copy makes them when it first needs them. Each line keeps its number, so no map is needed.
 */
function withLazyCodecs(original) {
  let code = original;
  for (const name of ["TextEncoder", "TextDecoder"]) {
    const declaration = `const shared${name} = new ${name}();`;
    if (!code.includes(declaration)) throw new Error(`@msgpack/msgpack no longer has: ${declaration}`);
    code = code
      .replace(declaration, `let shared${name};`)
      .replace(`shared${name}.`, `(shared${name} ??= new ${name}()).`);
  }
  return { code, map: null };
}

/** Compiles TypeScript, and takes sibling packages from their source, or their declarations. */
function workspace({ platform = "browser", locate = source } = {}) {
  return {
    name: "workspace",
    resolveId(id, importer) {
      if (id === "#platform") return locate("transport", PLATFORMS[platform]);
      // Their main entries are CommonJS.
      if (id === "@msgpack/msgpack") return join(root, "node_modules/@msgpack/msgpack/dist.esm/index.mjs");
      if (id === "eventemitter3") return join(root, "node_modules/eventemitter3/dist/eventemitter3.esm.js");
      const [, folder, name = "index"] = /^@tidewire\/([^/]+)(?:\/(.+))?$/.exec(id) ?? [];
      if (folder) return locate(folder, name);
      if (id.startsWith(".") && importer?.endsWith(".ts")) {
        return join(importer, "..", id.replace(/\.js$/, locate === source ? ".ts" : ".d.ts"));
      }
      return null;
    },
    transform(code, id) {
      if (/@msgpack[\\/].*utf8\.mjs$/.test(id)) return withLazyCodecs(code);
      if (locate !== source || !id.endsWith(".ts")) return null;
      return transform(code, {
        loader: "ts",
        target: ["es2022", ...BUILD_TARGETS],
        sourcemap: "external",
        sourcefile: id,
        // Our oldest browsers have these. As `new RegExp(...)` they would stay in bundles that never use them.
        supported: { "regexp-unicode-property-escapes": true },
        // Assigned fields take fewer bytes. The server is not downloaded, and keeps its objects' shapes fixed.
        tsconfigRaw: { compilerOptions: { useDefineForClassFields: id.startsWith(SERVER_SOURCE) } },
      });
    },
  };
}

function licences(chunk) {
  return BUNDLED.filter((name) =>
    chunk.moduleIds.some((id) => id.replaceAll("\\", "/").includes(`/node_modules/${name}/`)),
  )
    .map(
      (name) =>
        `/*! Includes ${name}.\n\n${readFileSync(join(root, "node_modules", name, "LICENSE"), "utf8").trim()}\n*/`,
    )
    .join("\n");
}

const CORE = "#core";
const importingCore = {
  name: "importing-core",
  // Only the `core` entry, which lies beside the others. The server has a file of that name further down.
  resolveId: (id, importer) =>
    id === "./core.js" && basename(dirname(importer)) === "src" ? { id: CORE, external: true } : null,
};

/** A bundler keeps the licence comment of any file that it takes something from, so the parser has its own. */
const keepLicenceWithItsCode = (id) => (id.includes("eventsource-parser") ? "eventsource-parser" : undefined);

/** Keeps the installer's folder layout out of source maps. */
const sourcemapPathTransform = (path) => path.replace(/node_modules[\\/]\.pnpm[\\/][^\\/]+[\\/]/, "");

/** `entries` maps output names to [folder, entry file]. `siblings` says which siblings stay imports, and as what. */
function bundles({ dir, entries, siblings = {}, platform, types, sharedTypes }) {
  const external = (id) => isDependency(id) || id in siblings;
  const input = (locate) =>
    Object.fromEntries(Object.entries(entries).map(([name, entry]) => [name, locate(...entry)]));
  const output = (format, extension, more) => ({
    dir,
    format,
    paths: siblings,
    entryFileNames: `[name].${extension}`,
    chunkFileNames: `chunks/[name].${extension}`,
    hoistTransitiveImports: false,
    ...more,
  });
  const code = {
    manualChunks: keepLicenceWithItsCode,
    sourcemap: true,
    sourcemapPathTransform,
    footer: licences,
  };
  const typeLibraries = { banner: '/// <reference lib="esnext.disposable" />' };
  // An app's own declarations cannot name a type in a shared chunk, so each entry holds its own copy. The
  // transport's entries must share, since they pass its classes between them.
  const typeInputs = sharedTypes
    ? [input(declaration)]
    : Object.entries(input(declaration)).map(([name, file]) => ({ [name]: file }));
  return [
    {
      input: input(source),
      external,
      plugins: [workspace({ platform }), trimMsgpack, nodeResolve()],
      output: [output("es", "js", code), output("cjs", "cjs", code)],
    },
    ...(types ? typeInputs : []).map((typeInput) => {
      // Two copies of a class with private members would be two types, so a main entry imports the core's.
      const [name] = Object.keys(typeInput);
      const paths = (extension) => ({
        ...siblings,
        [CORE]: `./${name === "index" ? "" : `${name}-`}core.${extension}`,
      });
      return {
        input: typeInput,
        external,
        plugins: [importingCore, workspace({ locate: declaration }), dts()],
        output: [
          output("es", "d.ts", { ...typeLibraries, paths: paths("js") }),
          output("es", "d.cts", { ...typeLibraries, paths: paths("cjs") }),
        ],
      };
    }),
  ];
}

/** A command is ESM only and has no types. */
function command(dir, [folder, name], siblings) {
  const [config] = bundles({ dir, entries: { [name]: [folder, name] }, siblings });
  return { ...config, output: config.output[0] };
}

function scriptTagFile(folder, entry = "global", name = folder) {
  const options = { format: "iife", sourcemap: true, sourcemapPathTransform, footer: licences };
  return {
    input: source(folder, entry),
    plugins: [workspace(), trimMsgpack, nodeResolve({ browser: true })],
    output: [`packages/${folder}/dist`, "dist"].map((dir) => ({
      ...options,
      file: `${dir}/${name}.min.js`,
      plugins: [terser({ ecma: 2020, maxWorkers: 1, compress: { passes: 2 }, format: { ascii_only: true } })],
    })),
  };
}

const entriesOf = (folder) => Object.fromEntries(entryNames(folder).map((name) => [name, [folder, name]]));

/** Each import path of these packages, mapped to the same path under `scope`. */
const importPaths = (folders, scope) =>
  Object.fromEntries(
    folders.flatMap((folder) =>
      entryNames(folder).map((name) => {
        const path = name === "index" ? folder : `${folder}/${name}`;
        return [`@tidewire/${path}`, `${scope}/${path}`];
      }),
    ),
  );

function transportBundles(dir, types) {
  const entries = entriesOf("transport");
  return [
    ...bundles({ dir, entries, types, sharedTypes: true }),
    ...bundles({ dir: `${dir}/node`, entries, platform: "node" }),
  ];
}

function packageBundles(folder, types) {
  const dir = `packages/${folder}/dist`;
  if (folder === "transport") return transportBundles(dir, types);
  // The command holds its clients. Given all the tarballs, npm would ask a registry for those that sort after it.
  if (folder === "cli") return [command(dir, CLIENT_COMMAND, importPaths(["transport"], "@tidewire"))];
  // The bindings hold the store, so that each installs with only the transport and its clients.
  const siblings = importPaths(
    packageFolders.filter((other) => other !== "store"),
    "@tidewire",
  );
  return [
    ...bundles({ dir, entries: entriesOf(folder), siblings, types }),
    ...(folder === "test-server" ? [command(dir, SERVER_COMMAND, siblings)] : []),
    ...(folder.endsWith("-client") ? [scriptTagFile(folder)] : []),
    ...(folder === "bayeux-client"
      ? ["shared", "lite"].map((name) => scriptTagFile(folder, `global-${name}`, `bayeux-${name}`))
      : []),
  ];
}

/** The root package holds all the others. It imports its own transport subpath, so that conditions apply. */
function rootBundles() {
  const siblings = importPaths(["transport"], "tidewire");
  const entries = packageFolders
    .filter((folder) => folder !== "transport")
    .flatMap((folder) =>
      entryNames(folder)
        .filter((name) => name !== "internal")
        .map((name) => [
          name === "index" ? shortName(folder) : `${shortName(folder)}-${name}`,
          [folder, name],
        ]),
    );
  // Here the command imports the clients as an app does, and holds no second copy of them.
  const clients = packageFolders
    .filter((folder) => folder.endsWith("-client"))
    .map((folder) => [`@tidewire/${folder}`, `tidewire/${shortName(folder)}`]);
  return [
    ...transportBundles("dist/transport", true),
    ...bundles({ dir: "dist", entries: Object.fromEntries(entries), siblings, types: true }),
    command("dist", SERVER_COMMAND, siblings),
    command("dist", CLIENT_COMMAND, { ...siblings, ...Object.fromEntries(clients) }),
  ];
}

export default ({ configOnly }) =>
  configOnly
    ? configOnly.split(",").flatMap((folder) => packageBundles(folder, false))
    : [...packageFolders.flatMap((folder) => packageBundles(folder, true)), ...rootBundles()];
