import { checkArgument } from "@tidewire/transport/internal";
import type { Rule } from "../base/options.js";
import { quote } from "../base/reporter.js";
import type { Exchange } from "../io/exchange.js";
import type { Core, CoreSettings } from "./core.js";

/** Nothing in it can lead to another host, or out of a `Link` header's brackets. */
const PLAIN_PATH = /^(\/(?!(\.|%2e){1,2}(\/|$))[\w.~%@+-]+)*\/?$/i;

export const readPublicBase: Rule<CoreSettings["publicBase"]> = (value, name) => {
  const [, origin, path = "?"] =
    /^(https?:\/\/[^/?#@]+)?(.*)$/.exec(typeof value === "string" ? value : "?") ?? [];
  checkArgument(
    PLAIN_PATH.test(path) && (!origin || URL.canParse(origin)),
    `${name} must be a path such as "/shop", or an address such as "https://example.com/shop"`,
  );
  return { origin: origin && new URL(origin).origin, prefix: path.replace(/\/$/, "") };
};

/** The path at which this request's client knows the route at `mount`. Every link starts with it. */
export function publicPath({ settings, reporter }: Core, exchange: Exchange, mount: string): string {
  if (settings.publicBase) return settings.publicBase.prefix + mount;
  const header = exchange.request.headers["x-forwarded-prefix"] ?? "";
  const prefix = header.replace(/\/$/, "");
  exchange.extendHeader("vary", "X-Forwarded-Prefix");
  // Some proxies name a prefix that they have left on.
  if (PLAIN_PATH.test(header)) return `${mount}/`.startsWith(`${prefix}/`) ? mount : prefix + mount;
  reporter.warn(`X-Forwarded-Prefix ${quote(header)} is no plain path, and was ignored. Set publicBase`);
  return mount;
}
