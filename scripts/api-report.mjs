// Compares the built packages' public API with the reports in api/. With --update it rewrites them.
// A report holds each export and every type of ours that one can reach, without comments.
// The command's holds its verbs and flags.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { packageFolders, readJson, root } from "./workspace.mjs";

const entriesOf = (folder) =>
  Object.entries(readJson(`packages/${folder}/package.json`).exports)
    .filter(([subpath, target]) => target.import && subpath !== "./internal")
    .map(([subpath, target]) => ({
      name: `@tidewire/${folder}${subpath.slice(1)}`,
      file: join(root, "packages", folder, target.import.types),
    }));

const program = ts.createProgram(
  packageFolders.flatMap(entriesOf).map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
const resolve = (symbol) =>
  symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

/** Only the transport's classes are made to be extended, so elsewhere protected members are not API. */
function publicPart(node, folder) {
  if (!ts.isClassDeclaration(node)) return node;
  const hidden = ts.ModifierFlags.Private | (folder === "transport" ? 0 : ts.ModifierFlags.Protected);
  const members = node.members.filter(
    (member) => !(ts.getCombinedModifierFlags(member) & hidden) && member.name?.text !== "#private",
  );
  return ts.factory.updateClassDeclaration(
    node,
    node.modifiers,
    node.name,
    node.typeParameters,
    node.heritageClauses,
    members,
  );
}

function describe(folder) {
  const lines = [];
  const reached = new Set();
  const declarations = [];
  const isOurs = (node) => node.getSourceFile().fileName.includes(`/packages/${folder}/dist/`);
  function reach(symbol) {
    // A client's link is a type argument of its base class, and no user can get at it.
    if (!symbol || reached.has(symbol) || /^Link(\$\d)?$/.test(symbol.name)) return;
    reached.add(symbol);
    for (const declaration of symbol.declarations ?? []) {
      const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
      if (!statement.parent || !ts.isSourceFile(statement.parent) || !isOurs(statement)) continue;
      const shown = publicPart(statement, folder);
      declarations.push([
        symbol.name,
        printer.printNode(ts.EmitHint.Unspecified, shown, statement.getSourceFile()),
      ]);
      const visit = (node) =>
        void (ts.isIdentifier(node)
          ? reach(resolve(checker.getSymbolAtLocation(node)))
          : ts.forEachChild(node, visit));
      ts.forEachChild(shown, visit);
    }
  }

  for (const { name, file } of entriesOf(folder)) {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    lines.push(`${name} exports:`, ...exported.map((symbol) => `  ${symbol.name}`).sort(), "");
    for (const symbol of exported.map(resolve)) {
      if (symbol.getDocumentationComment(checker).length === 0)
        fail(`${symbol.name} in ${name} has no doc comment.`);
      reach(symbol);
    }
  }
  declarations.sort(([a], [b]) => a.localeCompare(b, "en"));
  return `${lines.join("\n")}\n${[...new Set(declarations.map(([, text]) => text))].join("\n\n")}\n`;
}

/** From its help, which is made from the tables that it parses arguments by. */
function describeCommand() {
  const command = join(root, "packages/cli/dist/tidewire.js");
  function listed(heading, ...verb) {
    const help = execFileSync(process.execPath, [command, ...verb, "--help"], { encoding: "utf8" });
    const rows = help.split(`\n${heading}:\n`)[1].split("\n\n")[0].split("\n");
    return rows.map((row) => row.trim().split("  ")[0]);
  }
  const section = (form, flags) =>
    [`tidewire ${form}`.trim(), ...flags.map((flag) => `  ${flag}`), ""].join("\n");
  const verbs = listed("Verbs").map((form) => section(form, listed("Flags", form.split(" ")[0])));
  return [section("", listed("Flags")), ...verbs].join("\n");
}

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

mkdirSync(join(root, "api"), { recursive: true });
for (const folder of packageFolders) {
  const path = join(root, "api", `${folder}.txt`);
  const report = folder === "cli" ? describeCommand() : describe(folder);
  if (process.argv.includes("--update")) writeFileSync(path, report);
  else if (!existsSync(path) || readFileSync(path, "utf8").replaceAll("\r\n", "\n") !== report) {
    fail(
      `The public API of ${folder} differs from api/${folder}.txt. Run \`npm run api -- --update\` and check that the diff only adds.`,
    );
  }
}
if (!process.exitCode) console.log("The public API matches api/.");
