// React Native's URL has no setters, takes only strings, and knows only http(s). So addresses are built as text.
import { checkArgument } from "../base/errors.js";

const SCHEME = /^\s*[a-z][\w+.-]*:/i;

let resolvesRightly: boolean | undefined;

function pageAddress(): string | undefined {
  const page = globalThis as { document?: Document; location?: Location };
  return page.document?.baseURI ?? page.location?.href;
}

/** Whether `address` is relative with no page to resolve it against, as when rendering on a server. */
export const lacksPage = (address: unknown): boolean =>
  typeof address === "string" && !!address && !SCHEME.test(address) && !pageAddress();

/** For a URL class that resolves a reference by appending it to the base. */
function resolveAsText(reference: string, base: URL): string {
  if (SCHEME.test(reference)) return reference;
  if (reference.startsWith("//")) return base.protocol + reference;
  const [, given = "", query] = /^([^?#]*)(\?[^#]*)?/.exec(reference) ?? [];
  if (!given) return withoutQuery(base) + (query ?? base.search);
  const steps = (given.startsWith("/") ? given : base.pathname.replace(/[^/]*$/, () => given)).split("/");
  const path = [""];
  for (const step of steps.slice(1)) {
    if (step === ".." && path.length > 1) path.pop();
    if (!/^\.\.?$/.test(step)) path.push(step);
  }
  return base.origin + path.join("/") + (/(^|\/)\.\.?$/.test(given) ? "/" : "") + (query ?? "");
}

function resolve(reference: string, base: string | undefined): string {
  if (!base) return new URL(reference).href;
  resolvesRightly ??= new URL("b", "http://a.test/a").pathname === "/b";
  return resolvesRightly ? new URL(reference, base).href : resolveAsText(reference, new URL(base));
}

/** Resolves an address against `base` or the page, and gives it an `http(s)` scheme. */
export const parseUrl = (address: string | URL, base?: string | URL): URL =>
  parseAddress(address, base, resolve);

/** `parseUrl` for an address that can be relative only to a page, and so only where `URL` resolves rightly. */
export function parseAddress(
  address: string | URL,
  base?: string | URL,
  join = (reference: string, page: string | undefined): string => new URL(reference, page).href,
): URL {
  checkArgument(
    base || !lacksPage(address),
    "The URL must be an http(s) or ws(s) address: only a page has relative ones",
  );
  let href = "";
  try {
    // Without the test, `undefined` would pass as a relative address.
    if (address) href = join(String(address), base ? String(base) : pageAddress());
  } catch {
    // The parser's own error quotes the address, which may hold a token.
  }
  const [, secure, host, rest] = /^(?:http|ws)(s?):\/\/([^/?#]+)\/?([^#]*)/i.exec(href) ?? [];
  checkArgument(host, "The URL must be an http(s) or ws(s) address");
  checkArgument(!host.includes("@"), "Put credentials in `headers`, not before the URL's host");
  return new URL(`http${secure && "s"}://${host}/${rest}`);
}

/** An address up to the end of its path. */
export function withoutQuery(url: URL): string {
  return url.origin + url.pathname;
}

/** A copy of `url` with another path, which must be encoded already. */
export const withPath = (url: URL, path: string): URL => new URL(url.origin + path + url.search);

/** A copy of `url` on another host, which keeps the port unless it names one. A malformed host changes nothing. */
export function withHost(url: URL, host: string): URL {
  const [, name, port = url.port] = /^(\[[\da-f:.]+]|[^\s/?#@:\\]+)(?::(\d+))?(?:[/?#]|$)/i.exec(host) ?? [];
  try {
    return name ? new URL(`${url.protocol}//${name}${port && `:${port}`}${url.pathname}${url.search}`) : url;
  } catch {
    return url;
  }
}

/** A copy of `url` with one more parameter, in place of any of that name. The rest of its query stays as written. */
export function withParameter(url: URL, name: string, value: string): URL {
  const added = String(new URLSearchParams({ [name]: value }));
  const start = added.slice(0, added.indexOf("=") + 1);
  const others = url.search
    ? url.search
        .slice(1)
        .split("&")
        .filter((pair) => !pair.startsWith(start))
    : [];
  return new URL(`${withoutQuery(url)}?${[...others, added].join("&")}`);
}

/** Channel names and client ids in a path are long, unguessable, and all that is needed to listen in. */
const SECRET_SEGMENT = /\/[\w-]{20,}(?=\/|$)/g;

/** An address fit for messages and logs: without its query, where tokens live, or long random segments. */
export function redactUrl(url: URL): string {
  return url.origin + url.pathname.replace(SECRET_SEGMENT, "/[redacted]");
}
