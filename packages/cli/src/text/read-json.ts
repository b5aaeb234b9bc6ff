import { randomUUID } from "node:crypto";

/** A float is told from every other by this many digits, so a fraction with no more of them loses nothing. */
const FLOAT_DIGITS = 17;
const MAY_ROUND = /[\d.]{16}|\d[eE]/;
const TOKEN = /\\.|"|-?\d[\d.eE+-]*/g;

/** Gives what stands for a number that `JSON.parse` would change, or throws. */
export type OnInexact = (literal: string) => unknown;

const digitsOf = (literal: string): string =>
  /[1-9](?:\d*[1-9])?/.exec(literal.replace(/e.*/i, "").replace(".", ""))?.[0] ?? "";

export const isInteger = (literal: string): boolean => /^-?\d+$/.test(literal);

function survives(literal: string): boolean {
  const value = Number(literal);
  const digits = digitsOf(literal);
  if (!Number.isFinite(value) || (value === 0 && digits !== "")) return false;
  return isInteger(literal) ? Number.isSafeInteger(value) : digits.length <= FLOAT_DIGITS;
}

export const refuseInexact: OnInexact = (literal) => {
  const shown = literal.length > 40 ? `${literal.slice(0, 40)}…` : literal;
  throw new Error(`the number ${shown} cannot be sent exactly; put it in quotes`);
};

/** `JSON.parse` that rounds no number in silence. Its errors quote none of the text, which may hold a token. */
export function readJson(text: string, onInexact: OnInexact = refuseInexact): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    const position = /at position (\d+)/.exec((cause as Error).message)?.[1];
    const where = position === undefined ? "" : ` at character ${Number(position) + 1}`;
    throw new Error(`it is not valid JSON${where}`, { cause });
  }
  if (!MAY_ROUND.test(text)) return value;

  // Node 20 does not show a reviver the source text, so such numbers pass through the parser as unique strings.
  const standIns = new Map<unknown, unknown>();
  const mark = randomUUID();
  let isInString = false;
  const marked = text.replace(TOKEN, (token) => {
    if (token === '"') isInString = !isInString;
    if (isInString || token === '"' || survives(token)) return token;
    const name = `${mark}${standIns.size}`;
    standIns.set(name, onInexact(token));
    return `"${name}"`;
  });
  return standIns.size === 0
    ? value
    : JSON.parse(marked, (_key, each: unknown) => standIns.get(each) ?? each);
}
