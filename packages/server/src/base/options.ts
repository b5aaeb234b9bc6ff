import { checkArgument, isRecord } from "@tidewire/transport/internal";

export const MIB = 1024 * 1024;

/** Reads one option, given its full name. Throws `invalid-argument`. */
export type Rule<T> = (value: unknown, name: string) => T;
export type Rules<Settings> = { readonly [Name in keyof Settings]-?: Rule<Settings[Name]> };

export type SettingsOf<Given> = { [Name in keyof Given]: Given[Name] extends Rule<infer T> ? T : never };

const REQUIRED = Symbol("required");

/** `expected` finishes the sentence "… must be". */
export function rule<T>(
  expected: string,
  accepts: (value: unknown) => boolean,
  fallback: T | typeof REQUIRED = REQUIRED,
): Rule<T> {
  return (value, name) => {
    if ((value ?? undefined) === undefined && fallback !== REQUIRED) return fallback;
    checkArgument(accepts(value), `${name} must be ${expected}`);
    return value as T;
  };
}

export const hasMethods = (value: unknown, ...names: string[]): boolean =>
  names.every((name) => typeof (Object(value) as Record<string, unknown>)[name] === "function");

export function optional<T>(given: Rule<T>): Rule<T | undefined> {
  // Not for null, which is more likely a hook that failed to load than one that was left out.
  return (value, name) => (value === undefined ? undefined : given(value, name));
}

/** `Infinity` means no limit. */
export const positive = (fallback: number): Rule<number> =>
  rule("a positive number", (value) => typeof value === "number" && value > 0, fallback);

export const notNegative = (fallback: number): Rule<number> =>
  rule("a number from 0", (value) => typeof value === "number" && value >= 0, fallback);

/** By default, up to the most that a timer or `ws` can hold. */
export const whole = (fallback: number, max = 2 ** 31 - 1, min = 1): Rule<number> =>
  rule(
    `a whole number from ${min} to ${max}`,
    (value) => Number.isInteger(value) && (value as number) >= min && (value as number) <= max,
    fallback,
  );

export const flag = (fallback: boolean): Rule<boolean> =>
  rule("true or false", (value) => typeof value === "boolean", fallback);

export const hook = <T>(): Rule<T> => rule("a function", (value) => typeof value === "function");

export const oneOf = <T>(choices: readonly T[], fallback: T): Rule<T> =>
  rule(
    choices.map((choice) => JSON.stringify(choice)).join(" or "),
    (value) => choices.includes(value as T),
    fallback,
  );

export const someOf = <T>(choices: readonly T[], fallback: readonly T[]): Rule<readonly T[]> =>
  rule(
    `a list of: ${choices.join(", ")}`,
    (value) => Array.isArray(value) && value.every((item) => choices.includes(item as T)),
    fallback,
  );

/** An object of named entries. `each` also gets the entry's key. */
export function table<T>(each: (value: unknown, name: string, key: string) => T): Rule<Map<string, T>> {
  return (value, name) => {
    checkArgument(isRecord(value) && !(Symbol.iterator in value), `${name} must be an object`);
    const nameOf = (key: string): string => (/^\w+$/.test(key) ? `${name}.${key}` : `${name}["${key}"]`);
    return new Map(Object.entries(value).map(([key, entry]) => [key, each(entry, nameOf(key), key)]));
  };
}

/** An object of options. One with an unknown name is refused, since a misspelt `authorize` would allow everything. */
export function group<Settings>(rules: Rules<Settings>): Rule<Settings> {
  return (value, name) => {
    const settings = lenientGroup(rules)(value, name);
    const known = Object.keys(rules);
    const stray = Object.keys(value ?? {}).find((key) => !known.includes(key));
    checkArgument(stray === undefined, `${name} has no option "${stray}"; it takes ${known.join(", ")}`);
    return settings;
  };
}

/** The same, but it passes over names that it does not know. */
export function lenientGroup<Settings>(rules: Rules<Settings>): Rule<Settings> {
  return (value, name) => {
    const given = value ?? {};
    checkArgument(isRecord(given), `${name} takes an object of options`);
    const entries = Object.entries<Rule<unknown>>(rules).map(([key, read]) => [
      key,
      read(given[key], `${name}.${key}`),
    ]);
    return Object.fromEntries(entries) as Settings;
  };
}
