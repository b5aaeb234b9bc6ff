import { createHash } from "node:crypto";

interface Source {
  readonly text: string;
  readonly sha: string;
}

/** Every script gets one JSON value and returns another. Its keys all start with `key`, and so share its slot. */
const PRELUDE = `
local key = KEYS[1]
local input = cjson.decode(ARGV[1])
local call = redis.call
local clock = call('TIME')
local micros = clock[1] * 1000000 + clock[2]
local now = math.floor(micros / 1000)
-- Lua would write a large number with an exponent. Formatting is slow, though less so with '%d', which may have only 32 bits.
local texts = { [0] = '0' }
local function whole(number)
  local text = texts[number] or string.format(number < 2147483648 and '%d' or '%.0f', number)
  texts[number] = text
  return text
end
`;

/** A Lua script. A full Redis refuses the form that `grows` before it starts, and still runs the other. */
export class Script {
  readonly #body: string;
  readonly #byFlags: Record<string, Source> = {};

  constructor(body: string) {
    this.#body = body;
  }

  source(grows: boolean): Source {
    const flags = grows ? "" : "flags=allow-oom";
    if (this.#byFlags[flags]) return this.#byFlags[flags];
    const text = `#!lua ${flags}\n${PRELUDE}${this.#body}`;
    return (this.#byFlags[flags] = { text, sha: createHash("sha1").update(text).digest("hex") });
  }
}

/** Lua writes an empty list as an object. */
export const listOf = <T>(value: T[] | object | undefined): T[] => (Array.isArray(value) ? value : []);
