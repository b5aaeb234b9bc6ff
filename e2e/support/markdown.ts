import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packageFolders, root } from "../../scripts/workspace.mjs";

export const PAGES = [
  "README.md",
  "examples/team-board/README.md",
  ...packageFolders.map((folder) => `packages/${folder}/README.md`),
  ...readdirSync(join(root, "docs"))
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];

export const readPage = (page) => readFileSync(join(root, page), "utf8");

/** A sample has a `name` if its first line is a comment that gives its file's. */
export const samplesIn = (page) =>
  [...readPage(page).matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, code]) => ({
    language,
    code,
    name: /^(?:\/\/|<!--) ([\w-]+\.\w+)(?: -->)?\n/.exec(code)?.[1],
  }));
