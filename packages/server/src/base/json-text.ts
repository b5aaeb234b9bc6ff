/**
 * JSON as text. Parsing it and writing it out again would round a 64-bit id and turn 1e400 into null, so what is
 * passed on is cut out of what came. Each function takes valid JSON.
 */
import { endOfString, exceeds, findAbsurdShape } from "@tidewire/transport/internal";
import { MIB } from "./options.js";

/** What our clients read by default, less room for the fields and headers that we put around it. */
export const MAX_READABLE_BYTES = 16 * MIB - 64 * 1024;
/** The same for objects and arrays. */
export const MAX_READABLE_CONTAINERS = 990_000;

const [QUOTE, COMMA, COLON, OPEN_BRACE, CLOSE_BRACE] = Array.from('",:{}', (mark) => mark.charCodeAt(0));
/** Setting this bit turns `[` and `]` into `{` and `}`. */
const BRACE_BIT = 0x20;

/** The texts of an array's elements, or of an object's names and values in turn. */
export function partsOf(json: string): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = endOfString(json, at);
    else if ((code | BRACE_BIT) === OPEN_BRACE) {
      if (++depth === 1) start = at + 1;
    } else if ((code | BRACE_BIT) === CLOSE_BRACE ? --depth === 0 : depth === 1 && isSeparator(code)) {
      const part = json.slice(start, at).trim();
      if (part) parts.push(part);
      start = at + 1;
    }
  }
  return parts;
}

const isSeparator = (code: number): boolean => code === COMMA || code === COLON;

/** Where a member's value is among an object's parts, or -1. Of two with one name the last counts, as in `JSON.parse`. */
function findMember(parts: string[], name: string): number {
  const quoted = `"${name}"`;
  for (let at = parts.length - 2; at >= 0; at -= 2) {
    const key = parts[at] as string;
    if (key === quoted || (key.includes("\\") && JSON.parse(key) === name)) return at + 1;
  }
  return -1;
}

/** The text of a member's value. `name` needs no escaping. */
export function memberOf(object: string, name: string): string | undefined {
  const parts = partsOf(object);
  return parts[findMember(parts, name)];
}

/** The object with this member in place of its own, or else added at its end. */
export function withMember(object: string, name: string, value: string): string {
  const parts = partsOf(object);
  const at = findMember(parts, name);
  if (at < 0) parts.push(`"${name}"`, value);
  else parts[at] = value;
  const marked = parts.map((part, index) => (index === 0 ? "{" : index % 2 ? ":" : ",") + part);
  return [...marked, "}"].join("");
}

/** An event in a stream is one line, and JSON has line breaks only between its tokens. */
export const onOneLine = (json: string): string => json.replace(/[\r\n]/g, " ");

export function countContainers(json: string): number {
  let count = 0;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = endOfString(json, at);
    else if ((code | BRACE_BIT) === OPEN_BRACE) count++;
  }
  return count;
}

/** Says why our clients could not read this inside so many more `levels`, if there is a reason. */
export function findUnreadable(json: string, levels: number, maxBytes: number): string | undefined {
  if (exceeds(json, maxBytes)) return `The JSON is larger than ${maxBytes} bytes`;
  if (json.length > 2 * MAX_READABLE_CONTAINERS && countContainers(json) > MAX_READABLE_CONTAINERS)
    return `The JSON holds more than ${MAX_READABLE_CONTAINERS} objects and arrays`;
  const absurdity = findAbsurdShape(json, Infinity, levels);
  return absurdity && `${absurdity}, with the ${levels} that it is sent in`;
}

/** The first number that parsing would change by more than a fraction's last digits, if there is one. */
export function findInexactNumber(json: string): string | undefined {
  if (!/[\d.]{16}|\de[+-]?\d{3}/i.test(json)) return undefined;
  const tokens = /"|-?\d[\d.e+-]*/gi;
  for (let found; (found = tokens.exec(json));) {
    const [token] = found;
    if (token === '"') tokens.lastIndex = endOfString(json, found.index) + 1;
    else if (isInexact(token)) return token;
  }
  return undefined;
}

function isInexact(text: string): boolean {
  const value = Math.abs(Number(text));
  const digitsOf = (number: string): string =>
    /[1-9](\d*[1-9])?/.exec(number.replace(/e.*|\D/gi, ""))?.[0] ?? "";
  const digits = digitsOf(text);
  if (value === Infinity || (value === 0 && digits !== "")) return true;
  if (value <= Number.MAX_SAFE_INTEGER || digits === digitsOf(String(value))) return false;
  // Other languages write the same number with more of its digits.
  return digits !== digitsOf(value.toPrecision(Math.min(digits.length, 100)));
}
