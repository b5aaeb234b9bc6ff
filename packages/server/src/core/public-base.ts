import { checkArgument } from "@tidewire/transport/internal";
import type { Rule } from "../base/options.js";
import { quote, type Reporter } from "../base/reporter.js";
import type { Exchange } from "../io/exchange.js";

/** Where clients reach the server's root. The prefix is empty, or a path with no final slash. */
export interface PublicBase {
  readonly origin?: string | undefined;
  readonly prefix: string;
}

/** Nothing in it can lead to another host, or out of a `Link` header's brackets. */
const PLAIN_PATH = /^(\/(?!(\.|%2e){1,2}(\/|$))[\w.~%@+-]+)*\/?$/i;

export const readPublicBase: Rule<PublicBase> = (value, name) => {
  const [, origin, path = "?"] =
    /^(https?:\/\/[^/?#@]+)?(.*)$/.exec(typeof value === "string" ? value : "?") ?? [];
  checkArgument(
    PLAIN_PATH.test(path) && (!origin || URL.canParse(origin)),
    `${name} must be a path such as "/shop", or an address such as "https://example.com/shop"`,
  );
  return { origin: origin && new URL(origin).origin, prefix: path.replace(/\/$/, "") };
};

/** The path at which this request's client knows the route at `mount`. Every link starts with it. */
export function publicPath(
  exchange: Exchange,
  mount: string,
  base: PublicBase | undefined,
  reporter: Reporter,
): string {
  if (base) return base.prefix + mount;
  const header = exchange.request.headers["x-forwarded-prefix"] ?? "";
  const prefix = header.replace(/\/$/, "");
  exchange.extendHeader("vary", "X-Forwarded-Prefix");
  // Some proxies name a prefix that they have left on.
  if (PLAIN_PATH.test(header)) return `${mount}/`.startsWith(`${prefix}/`) ? mount : prefix + mount;
  reporter.warn(
    `X-Forwarded-Prefix is no plain path, and was ignored: ${quote(header)}. Set publicBase instead`,
  );
  return mount;
}
