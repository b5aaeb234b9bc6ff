import { checkArgument, isRecord } from "@tidewire/transport/internal";
import { flag, rule, type Rule, type SettingsOf, whole } from "../../base/options.js";

/** What {@link redisStore} takes. */
export interface RedisStoreOptions {
  /** `redis://[[user]:password@]host[:port][/db]`, or `rediss://` for TLS. With `cluster`, that of one node or of several. */
  url: string | readonly string[];
  /** Starts every key. Nodes with the same prefix and route paths are one server. Default: `"tidewire"`. */
  prefix?: string | undefined;
  /** Whether it is a Redis Cluster. Default: false. */
  cluster?: boolean | undefined;
  /** The longest that anything but a queue's messages is kept. Default: 24 h. */
  retentionMs?: number | undefined;
  /** How long Redis may take over an answer before it counts as away. Default: 5 s. */
  timeoutMs?: number | undefined;
  /** For `rediss://`: options of `tls.connect`, such as `ca`, `cert` and `key`. */
  tls?: object | undefined;
}

export type RedisSettings = SettingsOf<typeof REDIS_RULES>;

function parse(text: unknown): URL | undefined {
  try {
    const url = new URL(text as string);
    decodeURIComponent(url.username + url.password);
    return url;
  } catch {
    return undefined;
  }
}

/** The error does not quote the address, which may hold a password. */
const readUrls: Rule<URL[]> = (value, name) => {
  const urls = [value].flat().map(parse);
  checkArgument(
    urls.length > 0 &&
      urls.every(
        (url) => url?.hostname && /^rediss?:$/.test(url.protocol) && /^(\/\d*)?$/.test(url.pathname),
      ),
    `${name} must be like "redis://127.0.0.1:6379" or "rediss://user:password@host:6379/0", with the password percent-encoded`,
  );
  return urls as URL[];
};

export const REDIS_RULES = {
  url: readUrls,
  // Braces would put every key in one slot.
  prefix: rule<string>(
    "text with no braces",
    (value) => typeof value === "string" && /^[^{}]+$/.test(value),
    "tidewire",
  ),
  cluster: flag(false),
  retentionMs: whole(24 * 3_600_000, undefined, 1000),
  timeoutMs: whole(5000, undefined, 100),
  tls: rule<object>("an object", isRecord, {}),
};
