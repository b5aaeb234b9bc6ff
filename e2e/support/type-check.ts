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
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => files.get(path) ?? readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);
  return ts.getPreEmitDiagnostics(program).map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}
