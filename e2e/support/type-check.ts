import { join } from "node:path";
import ts from "typescript";
import { root } from "../../scripts/workspace.mjs";

/** Type-checks modules, given by file name, as a strict app would against the built packages. Returns the errors. */
export function typeErrors(modules) {
  const files = new Map(
    Object.entries(modules).map(([name, text]) => [join(root, "e2e", name), `${text}\nexport {};`]),
  );
  const options = {
    strict: true,
    noEmit: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    jsx: ts.JsxEmit.ReactJSX,
    types: ["node"],
    typeRoots: [join(root, "node_modules/@types")],
    skipLibCheck: true,
  };
  return errorsIn([...files.keys()], options, (path) => files.get(path) ?? ts.sys.readFile(path));
}

/** The same for a folder with its own tsconfig.json. `edit(path, text)` may change what the compiler reads. */
export function projectTypeErrors(folder, edit = (_path, text) => text) {
  const configFile = join(root, folder, "tsconfig.json");
  const { config } = ts.readConfigFile(configFile, ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(
    config,
    ts.sys,
    join(root, folder),
    {},
    configFile,
  );
  return errorsIn(fileNames, options, (path) => edit(path, ts.sys.readFile(path)));
}

function errorsIn(fileNames, options, readFile) {
  const fileExists = (path) => fileNames.includes(path) || ts.sys.fileExists(path);
  const host = Object.assign(ts.createCompilerHost(options), { readFile, fileExists });
  const program = ts.createProgram(fileNames, options, host);
  return ts.getPreEmitDiagnostics(program).map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}
