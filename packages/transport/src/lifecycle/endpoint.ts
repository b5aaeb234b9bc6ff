import { checkAgent, createCookieJar, IS_NODE } from "#platform";
import { TidewireError } from "../base/errors.js";
import { need } from "../base/host.js";
import type { ClientOptions, UrlSource } from "../base/options.js";
import type { CookieJar } from "../platform/contract.js";
import { lacksPage, parseUrl } from "../text/url.js";
import { ask, BasicEndpoint } from "./basic-endpoint.js";
import { Patience } from "./patience.js";

/** Where one attempt goes and what it presents there. */
export interface Target {
  url: URL;
  headers: Headers;
  /** The jar of the login that these belong to. */
  cookies: CookieJar | undefined;
}

const PROVIDERS = "url or headers";

function parseHeaders(init: HeadersInit | undefined): Headers {
  const Parsed = need("Headers");
  try {
    return new Parsed(init);
  } catch {
    // The platform's own error quotes the value.
    throw new TidewireError("invalid-argument", "`headers` holds an invalid name or value");
  }
}

/** An endpoint with what the full clients need: headers, cookies, an agent, and extra time for slow messages. */
export class Endpoint extends BasicEndpoint<Target> {
  /** @internal */
  readonly patience: Patience;
  #cookies: CookieJar | undefined;

  /** @internal Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: ClientOptions = {}, cookies?: CookieJar) {
    const source = typeof url === "function" || lacksPage(url) ? url : parseUrl(url);
    if (typeof options.headers !== "function") parseHeaders(options.headers);
    checkAgent(options);
    super(options, typeof url === "function" || typeof options.headers === "function", async () => {
      const cookies = IS_NODE ? this.#cookies : undefined;
      const [address, headers] = await Promise.all([ask(source, PROVIDERS), ask(options.headers, PROVIDERS)]);
      return { url: parseUrl(address), headers: parseHeaders(headers), cookies };
    });
    this.patience = new Patience(this.backoff.maxMs);
    if (IS_NODE && options.credentials !== "omit") this.#cookies = cookies ?? createCookieJar();
  }

  /** @internal The cookies so far belong to the app's last login too. */
  override forgetLogin(): void {
    super.forgetLogin();
    if (IS_NODE) this.#cookies &&= createCookieJar();
  }
}
