// ESLint rules that keep a package's imports running one way. Imports of types count too.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import ts from "typescript";

const PLATFORMS = ["platform/browser.ts", "platform/node/index.ts"];

const sourceFolderOf = (file) => file.slice(0, file.lastIndexOf(`${sep}src${sep}`) + 4);

/** The files of its own package that an import names. */
function targetsOf(file, specifier) {
  if (specifier === "#platform") return PLATFORMS.map((path) => join(sourceFolderOf(file), path));
  return specifier.startsWith(".") ? [join(dirname(file), specifier.replace(/\.js$/, ".ts"))] : [];
}

const parsed = new Map();

function importsOf(file) {
  const text = existsSync(file) ? readFileSync(file, "utf8") : "";
  if (!parsed.has(text)) parsed.set(text, ts.preProcessFile(text).importedFiles);
  return parsed.get(text).flatMap(({ fileName }) => targetsOf(file, fileName));
}

function findWay(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const rest = findWay(next, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** A rule that is shown each import of the package's own files, and returns what is wrong with it. */
const importRule = (findFault) => ({
  meta: { schema: [] },
  create(context) {
    const check = ({ source }) => {
      for (const target of source ? targetsOf(context.filename, source.value) : []) {
        const message = findFault(context.filename, target);
        if (message) context.report({ node: source, message });
      }
    };
    return { "ImportDeclaration, ExportAllDeclaration, ExportNamedDeclaration": check };
  },
});

/** A package's layers.json lists its folders from the lowest up. The files beside them are on top. */
export const layersRule = importRule((file, target) => {
  const source = sourceFolderOf(file);
  const plan = join(source, "../layers.json");
  if (!existsSync(plan)) return undefined;
  const layers = [...Object.keys(JSON.parse(readFileSync(plan, "utf8"))), "."];
  const [from, to] = [file, target].map((path) => dirname(relative(source, path)).split(sep)[0]);
  const unknown = [from, to].find((layer) => !layers.includes(layer));
  if (unknown) return `${unknown}/ is not in layers.json.`;
  return layers.indexOf(to) > layers.indexOf(from)
    ? `${from}/ may not import from ${to}/, which is above it.`
    : undefined;
});

export const noCirclesRule = importRule((file, target) => {
  const way = findWay(target, file)?.map((path) => relative(sourceFolderOf(file), path));
  return way && `This import closes a circle: ${way.join(" → ")}.`;
});
