import { fromBase64 } from "./bytes.js";

/** Where a client's credentials can be. */
export interface Credentials {
  readonly request: { readonly url: string; readonly headers: Record<string, string | undefined> };
  readonly ext?: unknown;
  readonly user?: unknown;
}

/** Anything shorter is no secret, and would blank out parts of ordinary words. */
const MIN_SECRET_LENGTH = 5;
const MAX_SECRETS = 200;
const MAX_DEPTH = 5;
const PLAIN_HEADERS =
  /^(accept.*|cache-control|connection|content-.*|core|origin|pragma|sec-fetch-.*|sec-ch-.*|upgrade|user-agent|wait)$/;
const SECRET_NAMES = /token|secret|passw|key|session|cookie|auth|jwt/i;

function* textsIn(value: unknown, depth = 0): Generator<string> {
  if (typeof value === "string") yield* [value, JSON.stringify(value).slice(1, -1)];
  if (typeof value === "number") yield String(value);
  if (typeof value !== "object" || !value || depth === MAX_DEPTH) return;
  for (const member of Object.values(value)) yield* textsIn(member, depth + 1);
}

const decode = (text: string): string => new URLSearchParams(`=${text}`).get("") ?? "";

/** A header or query, and each piece that an app might take from it. */
function* piecesOf(text: string): Generator<string> {
  yield text;
  if (/^basic /i.test(text)) {
    const login = new TextDecoder().decode(fromBase64(text.slice(6)));
    yield* [login, login.slice(login.indexOf(":") + 1)];
  }
  for (const piece of text.split(/[\s;,&?]+/)) {
    const value = piece.replace(/^[^=]+=(?=[^=])/, "").replaceAll('"', "");
    const decoded = decode(value.replaceAll("+", "%2B"));
    // A signed cookie is "s:id.signature".
    yield* [value, decode(value), decoded, decoded.replace(/^s:([^.]*)\..*/, "$1")];
  }
}

function* secretsOf({ request, ext, user }: Credentials): Generator<string> {
  yield* piecesOf(request.headers.authorization ?? "");
  yield* piecesOf(/\?(.*)/.exec(request.url)?.[1] ?? "");
  for (const [name, value] of Object.entries(user ?? {})) if (SECRET_NAMES.test(name)) yield* textsIn(value);
  for (const [name, value] of Object.entries(request.headers))
    if (!PLAIN_HEADERS.test(name)) yield* piecesOf(String(value));
  yield* textsIn(ext);
}

/** Blanks out whatever in `text` came from the client's credentials, since errors like to quote what they refused. */
export function redact(text: string, credentials: Credentials | undefined): string {
  const found = new Set<string>();
  for (const secret of credentials ? secretsOf(credentials) : []) {
    if (secret.length >= MIN_SECRET_LENGTH && text.includes(secret)) found.add(secret);
    if (found.size > MAX_SECRETS) return "[redacted]";
  }
  return (
    [...found]
      .sort((a, b) => b.length - a.length)
      .reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), text)
      // Client ids, connection names and Backplane channels are secrets too.
      .replace(/\b[\da-f]{32}\b/g, "[redacted]")
  );
}
