import { checkArgument } from "./errors.js";

/** Resolves an address against `base` or the page, and gives it an `http(s)` scheme. */
export function parseUrl(address: string | URL, base?: string | URL): URL {
  const page = globalThis as { document?: Document; location?: Location };
  let url: URL | undefined;
  try {
    // Without the first test, `undefined` would pass as a relative address.
    if (address) url = new URL(address, base ?? page.document?.baseURI ?? page.location?.href);
  } catch {
    // The parser's own error quotes the address, which may hold a token.
  }
  checkArgument(url && /^(http|ws)s?:$/.test(url.protocol), "The URL must be an http(s) or ws(s) address");
  checkArgument(!url.username && !url.password, "Put credentials in `headers`, not before the URL's host");
  url.protocol = url.protocol.replace("ws", "http");
  url.hash = "";
  return url;
}

/** An address up to the end of its path. */
export function withoutQuery(url: URL): string {
  return url.origin + url.pathname;
}

/** Channel names and client ids in a path are long, unguessable, and all that is needed to listen in. */
const SECRET_SEGMENT = /\/[\w-]{20,}(?=\/|$)/g;

/** An address fit for messages and logs: without its query, where tokens live, or long random segments. */
export function redactUrl(url: URL): string {
  return url.origin + url.pathname.replace(SECRET_SEGMENT, "/[redacted]");
}
