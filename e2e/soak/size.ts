function readNumber(name, fallback) {
  const text = process.env[name];
  if (text === undefined) return fallback;
  if (!/^\d+$/.test(text)) throw new Error(`${name} must be a whole number, not "${text}"`);
  return Number(text);
}

/** Set by the `soak` project, which `npm run soak` runs. */
export const IS_LONG = process.env.TIDEWIRE_SOAK === "1";
export const SEED = readNumber("SOAK_SEED", 1);
export const SECONDS = readNumber("SOAK_SECONDS", IS_LONG ? 120 : 0);

/** Prints rows as a Markdown table, in the long run only. */
export function printTable(title, rows) {
  if (!IS_LONG || rows.length === 0) return;
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => "-"), ...rows.map(Object.values)];
  process.stdout.write(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |\n`).join("")}\n`);
}
