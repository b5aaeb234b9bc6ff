import { checkAgent, createCookieJar, IS_NODE } from "#platform";
import { now } from "../base/clock.js";
import { causedBy, checkPositive, TidewireError } from "../base/errors.js";
import { need } from "../base/host.js";
import type { Backoff, ClientOptions, Provided, UrlSource } from "../base/options.js";
import type { CookieJar } from "../platform/contract.js";
import { lacksPage, parseUrl } from "../text/url.js";
import { Patience } from "./patience.js";

/** Where one attempt goes and what it presents there. */
export interface Target {
  url: URL;
  headers: Headers;
  /** The jar of the login that these belong to. */
  cookies: CookieJar | undefined;
}

/** After this long an unanswered provider is given up on and asked afresh. */
const PROVIDER_PATIENCE_MS = 60_000;

function parseHeaders(init: HeadersInit | undefined): Headers {
  const Parsed = need("Headers");
  try {
    return new Parsed(init);
  } catch {
    // The platform's own error quotes the value.
    throw new TidewireError("invalid-argument", "`headers` holds an invalid name or value");
  }
}

/** An option's value, asking for it if it is a function. */
export function valueOf<T>(source: Provided<T>): T | Promise<T> {
  return typeof source === "function" ? (source as () => T | Promise<T>)() : source;
}

async function ask<T>(source: Provided<T>): Promise<T> {
  try {
    return await valueOf(source);
  } catch (cause) {
    throw causedBy("unreachable", "The url or headers function failed", cause);
  }
}

/** A client's checked settings, and what outlives each attempt: its cookies and its credential providers. */
export class Endpoint {
  /** @internal */
  readonly backoff: Backoff;
  readonly connectTimeoutMs: number;
  readonly maxMessageBytes: number;
  /** @internal Whether asking again can give other credentials. */
  readonly refreshable: boolean;
  /** @internal */
  readonly patience: Patience;
  /** @internal Resolves once the close frame of the socket that was closed last has left. */
  socketClosed: Promise<void> | undefined;
  readonly #options: ClientOptions;
  readonly #url: UrlSource;
  #cookies: CookieJar | undefined;
  #asking: { answer: Promise<Target>; since: number } | undefined;

  /** @internal Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: ClientOptions = {}, cookies?: CookieJar) {
    const { headers, backoff, connectTimeoutMs = 10_000, maxMessageBytes = 16 * 1024 * 1024 } = options;
    this.#options = options;
    this.#url = typeof url === "function" || lacksPage(url) ? url : parseUrl(url);
    if (typeof headers !== "function") parseHeaders(headers);
    checkAgent(options);
    this.refreshable = typeof url === "function" || typeof headers === "function";
    this.backoff = {
      baseMs: checkPositive("backoff.baseMs", backoff?.baseMs ?? 1000),
      maxMs: checkPositive("backoff.maxMs", backoff?.maxMs ?? 30_000),
    };
    this.connectTimeoutMs = checkPositive("connectTimeoutMs", connectTimeoutMs);
    this.maxMessageBytes = checkPositive("maxMessageBytes", maxMessageBytes);
    this.patience = new Patience(this.backoff.maxMs);
    if (IS_NODE && options.credentials !== "omit") this.#cookies = cookies ?? createCookieJar();
  }

  /** @internal Not a field, so that logging a client prints no credentials. */
  get options(): ClientOptions {
    return this.#options;
  }

  /** @internal Asks the providers. Overlapping callers share one answer, since a refresh token may work only once. */
  resolve(): Promise<Target> {
    if (!this.#asking || now() - this.#asking.since > PROVIDER_PATIENCE_MS) {
      const cookies = this.#cookies;
      const answer: Promise<Target> = Promise.all([ask(this.#url), ask(this.options.headers)])
        .then(([url, headers]) => ({ url: parseUrl(url), headers: parseHeaders(headers), cookies }))
        .finally(() => {
          if (this.#asking?.answer === answer) this.#asking = undefined;
        });
      this.#asking = { answer, since: now() };
    }
    return this.#asking.answer;
  }

  /** @internal The cookies so far, and an answer that is still on its way, belong to the app's last login. */
  forgetLogin(): void {
    this.#asking = undefined;
    if (IS_NODE) this.#cookies &&= createCookieJar();
  }
}
