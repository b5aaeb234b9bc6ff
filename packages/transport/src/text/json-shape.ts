/** Code that walks a value, `JSON.stringify` included, overflows the stack a few thousand levels down. */
const MAX_DEPTH = 500;
/** Parsed, `{}` takes twenty times its length, so a message within the size limit could exhaust the heap. */
const MAX_CONTAINERS = 1_000_000;

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
/** Setting this bit turns `[` and `]` into `{` and `}`. */
const BRACE_BIT = 0x20;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** Says what makes `text` unsafe to parse inside `depth` arrays, if anything does. It does not check that it is JSON. */
export function findAbsurdShape(text: string, maxValues = Infinity, depth = 0): string | undefined {
  if (text.length + depth <= MAX_DEPTH) return undefined;
  let containers = depth;
  let commas = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === COMMA) {
      if (++commas >= maxValues) return `The JSON holds more than ${maxValues} values`;
    } else if ((code | BRACE_BIT) === CLOSE_BRACE) depth--;
    else if ((code | BRACE_BIT) === OPEN_BRACE) {
      if (++depth > MAX_DEPTH) return `The JSON nests deeper than ${MAX_DEPTH} levels`;
      if (++containers > MAX_CONTAINERS)
        return `The JSON holds more than ${MAX_CONTAINERS} objects and arrays`;
    }
  }
  return undefined;
}

/** Where the JSON string that opens at `start` closes, or the end of the text. */
export function endOfString(text: string, start: number): number {
  for (let end = start; (end = text.indexOf('"', end + 1)) > 0;) {
    let backslashes = 0;
    while (text.charCodeAt(end - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}
