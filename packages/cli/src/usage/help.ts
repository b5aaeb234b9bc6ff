import type { Flag, Verb } from "../run/verb.js";
import { COMMON_FLAGS, VERBS } from "./catalogue.js";

function table(rows: [left: string, right: string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

const flagRow = ({ name, short, value, help }: Flag): [string, string] => [
  `${short ? `-${short}, ` : ""}--${name}${value ? ` ${value}` : ""}`,
  help,
];

export const formOf = ({ name, operands }: Verb): string => [name, ...operands].join(" ");

export const generalHelp = (): string => `Usage: tidewire VERB URL ... [flags]

Verbs:
${table(VERBS.map((verb) => [formOf(verb), verb.summary]))}

Flags:
${table([
  ["-h, --help", "Show this, or after a verb, its flags and an example"],
  ["--version", "Show the version"],
])}

Data goes to standard output, one JSON value a line. States, gaps and errors go to standard error.
The exit code is 0, 1 for a failure, or 2 for bad usage. HTTPS_PROXY, HTTP_PROXY and NO_PROXY are honoured.
`;

export const verbHelp = (verb: Verb): string => `Usage: tidewire ${formOf(verb)} [flags]

${verb.summary}.
${verb.details}

Flags:
${table([...verb.flags, ...COMMON_FLAGS].map(flagRow))}

Example:
${verb.examples.map((example) => `  ${example}`).join("\n")}
`;
