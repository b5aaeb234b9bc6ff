// Nothing here quotes its input in an error, since that is where the token is.
import { createReadStream } from "node:fs";
import { reasonOf, UsageError } from "../base/failure.js";
import { readAllLines } from "./lines.js";

const MAX_FILE_BYTES = 64 * 1024;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export type Header = [name: string, value: string];

/** The argument itself, or the lines of the file that `@path` names. Each says where it came from. */
async function entriesOf(flag: string, argument: string): Promise<{ place: string; text: string }[]> {
  if (!argument.startsWith("@")) return [{ place: flag, text: argument }];
  const path = argument.slice(1);
  const lines = await readAllLines(createReadStream(path), MAX_FILE_BYTES).catch((thrown: unknown) => {
    throw new UsageError(`Cannot read ${path}: ${reasonOf(thrown)}`);
  });
  const entries = lines
    // The echo of cmd.exe keeps the quotes, and adds a space.
    .map(({ number, text }) => ({
      place: `Line ${number} of ${path}`,
      text: text.trim().replace(/^(["'])(.*)\1$/, "$2"),
    }))
    .filter(({ text }) => !text.startsWith("#"));
  if (entries.length === 0) throw new UsageError(`${path} is empty`);
  return entries;
}

export async function readHeaders(given: readonly string[]): Promise<Header[]> {
  const headers: Header[] = [];
  for (const argument of given) {
    for (const { place, text } of await entriesOf("-H", argument)) {
      const colon = text.indexOf(":");
      const [name, value] = [text.slice(0, colon).trim(), text.slice(colon + 1).trim()];
      if (colon < 0 || !HEADER_NAME.test(name))
        throw new UsageError(`${place} must have the form "Name: value", as in "Authorization: Bearer …"`);
      if (/[^\t -~]/.test(value))
        throw new UsageError(`${place} has a character in its value that is not printable ASCII`);
      headers.push([name, value]);
    }
  }
  return headers;
}

export async function readLogin(argument: string): Promise<{ username: string; password: string }> {
  const [entry, extra] = await entriesOf("--user", argument);
  const [, username, password] = /^([^:]+):(.*)$/.exec(entry?.text ?? "") ?? [];
  if (username === undefined || password === undefined || extra)
    throw new UsageError("--user takes NAME:PASSWORD, or @FILE with that as its one line");
  return { username, password };
}

/** The parts of the headers and the address that may be credentials. A server can quote them back in an error. */
export function secretsIn(headers: readonly Header[], url: URL): string[] {
  const values = headers
    .filter(([name]) => !/^(accept|content-|origin$|referer$|user-agent$)/i.test(name))
    .flatMap(([, value]) => [value, ...value.replace(/^[a-z]+ +/i, "").split(/[ ;=,"]/)]);
  const query = [...url.searchParams].filter(([name]) =>
    /token|secret|passw|auth|key|sig|session/i.test(name),
  );
  return [...values, ...query.flatMap(([, value]) => [value, encodeURIComponent(value)])];
}
