import { checkArgument } from "@tidewire/transport/internal";
import type { Rule } from "../base/options.js";
import { quote } from "../base/reporter.js";
import type { Exchange, RequestHead } from "../io/exchange.js";
import { HttpError } from "../io/http-error.js";
import type { Core, CoreSettings } from "./core.js";

/** A proxy may have ended TLS without saying so, so an https page may use what looks like http, but not the reverse. */
const isOwnOrigin = (origin: string, url: URL): boolean =>
  origin === url.origin || origin === `https://${url.host}`;

/** Written out, since `URL.origin` is "null" for the schemes of Capacitor, Tauri and browser extensions. */
function originOf(address: unknown): string | undefined {
  const url = typeof address === "string" && URL.canParse(address) ? new URL(address) : undefined;
  return url?.host ? `${url.protocol}//${url.host}` : undefined;
}

export const readOrigins: Rule<CoreSettings["origins"]> = (value, name) => {
  if (value === undefined) return isOwnOrigin;
  if (typeof value === "function") return (origin) => (value as (origin: string) => unknown)(origin);
  checkArgument(Array.isArray(value), `${name} must be a list of origins, or a function`);
  const origins = value.map((entry: unknown) => {
    const origin = originOf(entry);
    checkArgument(
      origin && /^[^/*]+\/\/[^/*?#@]+\/?$/.test(entry as string),
      `${name} takes origins such as "https://app.example.com", with no path or wildcard, not ${JSON.stringify(entry)}`,
    );
    return origin;
  });
  return (origin) => origins.includes(origin);
};

/**
 * Keeps other sites' pages from using a visitor's cookies here. Throws a 403. A request with no Origin is not from
 * another site's page, or its page cannot read the reply.
 */
export function checkOrigin({ settings, reporter }: Core, origin: string | undefined, url: URL): void {
  const outcome = origin === undefined || settings.origins(origin, url);
  if (outcome === true) return;
  if (outcome) throw new TypeError("The origins function must return true or false, and at once");
  const cure = "if it is yours, add it to origins, or have your proxy pass on Host";
  reporter.warn(`A page of ${quote(`${origin}`)} was refused at ${quote(url.host)}; ${cure}`);
  throw new HttpError(403, "This origin is not among the server's origins");
}

/** The exception is JSONP, where only the Referer names the page, and a page can withhold that. */
export function checkScriptOrigin(core: Core, { headers }: RequestHead, url: URL): void {
  const isAnonymous = headers.cookie === undefined && headers.authorization === undefined;
  if (headers.origin !== undefined || (headers.referer === undefined && isAnonymous)) return;
  checkOrigin(core, originOf(headers.referer) ?? "null", url);
}

/** Lets the page that asks read the reply, cookies included. Returns true if the request was a preflight, now answered. */
export function allowCrossOrigin(exchange: Exchange): boolean {
  const { method, headers } = exchange.request;
  exchange.setHeaders({
    vary: "Origin",
    ...(headers.origin && {
      "access-control-allow-origin": headers.origin,
      "access-control-allow-credentials": "true",
      "access-control-expose-headers": "Link, ETag, Location, Retry-After",
    }),
  });
  if (method !== "OPTIONS") return false;
  exchange.respond(204, {
    "access-control-allow-methods": "GET, HEAD, POST, PUT, DELETE",
    "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
    "access-control-max-age": "600",
  });
  return true;
}
