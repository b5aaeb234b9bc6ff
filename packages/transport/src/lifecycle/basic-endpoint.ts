import { now } from "../base/clock.js";
import { causedBy, checkPositive } from "../base/errors.js";
import type { Backoff, ClientOptions, Provided } from "../base/options.js";

/** After this long an unanswered provider is given up on and asked afresh. */
const PROVIDER_PATIENCE_MS = 60_000;

/** An option's value, asking for it if it is a function. */
export function valueOf<T>(source: Provided<T>): T | Promise<T> {
  return typeof source === "function" ? (source as () => T | Promise<T>)() : source;
}

/** The same, where a function that fails costs the attempt and not the client. `names` is for the error. */
export async function ask<T>(source: Provided<T>, names: string): Promise<T> {
  try {
    return await valueOf(source);
  } catch (cause) {
    throw causedBy("unreachable", `The ${names} function failed`, cause);
  }
}

/** A client's checked settings, and the asking for each attempt's `Target`: its address and credentials. */
export class BasicEndpoint<Target extends { url: URL } = { url: URL }> {
  /** @internal */
  readonly backoff: Backoff;
  readonly connectTimeoutMs: number;
  readonly maxMessageBytes: number;
  /** @internal Whether asking again can give other credentials. */
  readonly refreshable: boolean;
  /** @internal Resolves once the close frame of the socket that was closed last has left. */
  socketClosed: Promise<void> | undefined;
  readonly #options: ClientOptions;
  readonly #askProviders: () => Promise<Target>;
  #asking: { answer: Promise<Target>; since: number } | undefined;

  /** @internal Does no I/O. Throws `invalid-argument` for a bad option. */
  constructor(options: ClientOptions, refreshable: boolean, askProviders: () => Promise<Target>) {
    const { backoff, connectTimeoutMs = 10_000, maxMessageBytes = 16 * 1024 * 1024 } = options;
    this.#options = options;
    this.#askProviders = askProviders;
    this.refreshable = refreshable;
    this.backoff = {
      baseMs: checkPositive("backoff.baseMs", backoff?.baseMs ?? 1000),
      maxMs: checkPositive("backoff.maxMs", backoff?.maxMs ?? 30_000),
    };
    this.connectTimeoutMs = checkPositive("connectTimeoutMs", connectTimeoutMs);
    this.maxMessageBytes = checkPositive("maxMessageBytes", maxMessageBytes);
  }

  /** @internal Not a field, so that logging a client prints no credentials. */
  get options(): ClientOptions {
    return this.#options;
  }

  /** @internal Asks the providers. Overlapping callers share one answer, since a refresh token may work only once. */
  resolve(): Promise<Target> {
    if (!this.#asking || now() - this.#asking.since > PROVIDER_PATIENCE_MS) {
      const answer: Promise<Target> = this.#askProviders().finally(() => {
        if (this.#asking?.answer === answer) this.#asking = undefined;
      });
      this.#asking = { answer, since: now() };
    }
    return this.#asking.answer;
  }

  /** @internal An answer that is still on its way belongs to the app's last login. */
  forgetLogin(): void {
    this.#asking = undefined;
  }
}
