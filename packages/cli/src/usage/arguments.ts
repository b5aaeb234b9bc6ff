// Node's parseArgs refuses `--replay -2`, and its errors quote arguments, any of which may be a token.
import { UsageError } from "../base/failure.js";
import type { Verb } from "../run/verb.js";
import { COMMON_FLAGS, VERBS } from "./catalogue.js";
import { checkNotRewritten, restoreChannel } from "./git-bash.js";
import { formOf } from "./help.js";

/** A timer cannot be set for longer. */
const MAX_TIMEOUT_SECONDS = 2_147_483;

export interface Invocation {
  kind: "run";
  verb: Verb;
  url: URL;
  operands: string[];
  flags: Map<string, string[]>;
  count: number;
  timeoutMs: number | undefined;
}

export type Request = Invocation | { kind: "help"; verb: Verb | undefined } | { kind: "version" };

export const findVerb = (name: string | undefined): Verb | undefined =>
  VERBS.find((verb) => verb.name === name);

const ifHarmless = (word: string): string => (/^[a-z-]{1,16}$/.test(word) ? ` ${word}` : "");

/** Throws a {@link UsageError}. */
export function parseArguments([first, ...rest]: readonly string[], env: NodeJS.ProcessEnv = {}): Request {
  if (first === "--version") return { kind: "version" };
  if (first === "--help" || first === "-h" || first === "help")
    return { kind: "help", verb: findVerb(rest[0]) };
  const verb = findVerb(first);
  if (!verb) {
    const fault =
      first === undefined || first.startsWith("-")
        ? "A verb must come first"
        : `Unknown verb${ifHarmless(first)}`;
    throw new UsageError(`${fault}. The verbs are ${VERBS.map(({ name }) => name).join(", ")}`);
  }
  const { words, flags } = separate(verb, rest);
  if (flags.has("help")) return { kind: "help", verb };
  const missing = verb.operands.slice(words.length).find((name) => !name.startsWith("["));
  if (missing) throw new UsageError(`${missing.replace("...", "")} is missing: tidewire ${formOf(verb)}`);
  if (words.length > verb.operands.length && !verb.operands.at(-1)?.endsWith("..."))
    throw new UsageError(`Too many arguments for tidewire ${formOf(verb)}; quote one that has spaces`);
  const [address = "", ...operands] = words.map((word, index) => {
    const name = (verb.operands[index] ?? verb.operands.at(-1) ?? "").replace(/\W/g, "");
    const typed = name === "CHANNEL" ? restoreChannel(word, env) : word;
    checkNotRewritten(name, typed, env);
    return typed;
  });
  // A file's path is what the rewriting is for.
  for (const { name, value } of [...verb.flags, ...COMMON_FLAGS])
    if (value !== "FILE") for (const word of flags.get(name) ?? []) checkNotRewritten(`--${name}`, word, env);
  const [count, timeout] = [flags.get("count")?.[0], flags.get("timeout")?.[0]];
  if (count !== undefined && !/^[1-9]\d{0,14}$/.test(count))
    throw new UsageError("--count takes a whole number from 1");
  if (
    timeout !== undefined &&
    !(/^[\d.]+$/.test(timeout) && Number(timeout) > 0 && Number(timeout) <= MAX_TIMEOUT_SECONDS)
  )
    throw new UsageError(`--timeout takes seconds, such as 30 or 0.5, up to ${MAX_TIMEOUT_SECONDS}`);
  const timeoutMs = timeout === undefined ? undefined : Number(timeout) * 1000;
  return {
    kind: "run",
    verb,
    url: parseUrl(address),
    operands,
    flags,
    count: Number(count ?? Infinity),
    timeoutMs,
  };
}

function parseUrl(address: string): URL {
  if (!/^(http|ws)s?:\/\//i.test(address) || !URL.canParse(address))
    throw new UsageError("URL must be an address that starts with http://, https://, ws:// or wss://");
  const url = new URL(address);
  if (url.username || url.password) throw new UsageError("Put credentials in -H, not before the URL's host");
  return url;
}

function separate(verb: Verb, given: readonly string[]): { words: string[]; flags: Map<string, string[]> } {
  const known = [...verb.flags, ...COMMON_FLAGS];
  const queue = [...given];
  const words: string[] = [];
  const flags = new Map<string, string[]>();
  for (let word; (word = queue.shift()) !== undefined;) {
    // A lone dash is standard input, and a negative number is JSON.
    const [, long, afterEquals, short, attached] =
      /^(?:--([^=]+)(?:=(.*))?|-([a-z])(.+)?)$/is.exec(word) ?? [];
    if (word === "--") words.push(...queue.splice(0));
    else if (!long && !short) words.push(word);
    else {
      const flag = known.find((each) => (long ? each.name === long : each.short === short));
      if (!flag)
        throw new UsageError(
          `${verb.name} has no flag${ifHarmless(long ? `--${long}` : `-${short}`) || " of that name"}`,
        );
      const earlier = flags.get(flag.name) ?? [];
      const takesNext = flag.value && !queue[0]?.startsWith("--");
      const value = afterEquals ?? attached ?? (takesNext ? queue.shift() : undefined);
      if (flag.value ? !value : value !== undefined)
        throw new UsageError(`--${flag.name} takes ${flag.value ?? "no value"}`);
      if (earlier.length > 0 && flag.value && !flag.repeats)
        throw new UsageError(`--${flag.name} was given twice`);
      flags.set(flag.name, [...earlier, value ?? ""]);
    }
  }
  return { words, flags };
}
