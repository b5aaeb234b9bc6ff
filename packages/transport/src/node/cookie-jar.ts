import { type Cookie, CookieJar as ToughCookieJar } from "tough-cookie";
import type { CookieJar } from "../platform.js";

/** The sizes that browsers allow. */
const MAX_COOKIES = 180;
const MAX_COOKIE_LENGTH = 4096;

/** One jar per client: load balancers and CometD recognise a client by cookie, and Node's `fetch` keeps none. */
export function createCookieJar(): CookieJar {
  let jar: ToughCookieJar | undefined;
  /** Oldest first. */
  const stored = new Map<string, Cookie>();

  return {
    attach(url, headers) {
      const cookies = jar?.getCookieStringSync(url.href);
      if (cookies) headers.set("cookie", [headers.get("cookie"), cookies].filter(Boolean).join("; "));
    },
    store(url, lines) {
      for (const line of lines) {
        if (line.length > MAX_COOKIE_LENGTH) continue;
        jar ??= new ToughCookieJar();
        const cookie = jar.setCookieSync(line, String(url), { ignoreError: true });
        if (!cookie) continue;
        const identity = `${cookie.domain};${cookie.path};${cookie.key}`;
        stored.delete(identity);
        stored.set(identity, cookie);
        for (const [oldIdentity, { domain, path, key }] of stored) {
          if (stored.size <= MAX_COOKIES) break;
          stored.delete(oldIdentity);
          void jar.store.removeCookie(domain, path, key);
        }
      }
    },
  };
}
