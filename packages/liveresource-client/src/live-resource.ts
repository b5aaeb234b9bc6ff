import { type Attempt, Fallback, startPolling, TidewireError, type UrlSource } from "@tidewire/transport";
import {
  causedBy,
  checkArgument,
  checkPositive,
  isRecord,
  now,
  reconnectNow,
  redactUrl,
} from "@tidewire/transport/internal";
import { subscribeByStream, subscribeByWait } from "./direct.js";
import { Feed } from "./feed.js";
import { FIRST_RETRY_MS } from "./follow-ups.js";
import { subscribeByMultiplexStream, subscribeByMultiplexWait } from "./multiplex-http.js";
import { subscribeBySocket } from "./multiplex-socket.js";
import type { LiveResourceOptions, Mechanism } from "./options.js";
import { type LiveResourceEvents, Resource } from "./resource.js";
import type { Subscribe } from "./subscriber.js";

/** In the default order of preference. */
const SUBSCRIBE: Record<Mechanism, Subscribe> = {
  "multiplex-ws": subscribeBySocket,
  "multiplex-stream": subscribeByMultiplexStream,
  stream: subscribeByStream,
  "multiplex-wait": subscribeByMultiplexWait,
  wait: subscribeByWait,
};

/** How long a lesser mechanism is used before the better ones are tried again. */
const UPGRADE_AFTER_MS = 5 * 60_000;

const isPush = (mechanism: Mechanism): boolean => !mechanism.endsWith("wait");

/**
 * A REST object or collection that keeps itself up to date by the best mechanism that its server offers.
 * `T` is the object's value, or one item of the collection. The first data listener connects.
 */
export class LiveResource<T = unknown> extends Resource<T, Mechanism | "poll", LiveResourceEvents<T>> {
  readonly #mechanisms: readonly Mechanism[];
  readonly #pollIntervalMs: number | undefined;
  readonly #fallback = new Fallback<Mechanism>();
  /** Mechanisms whose nonsense has been reported. */
  readonly #garbled = new Set<Mechanism>();
  /** When each mechanism was last left without backoff. */
  readonly #leftAt = new Map<Mechanism, number>();

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options?: LiveResourceOptions<T>);
  /** Follows a collection from a changes link, with no initial request. If the link expires, it fails. */
  constructor(options: LiveResourceOptions<T> & { updates: string | URL });
  constructor(source: UrlSource | LiveResourceOptions<T>, options: LiveResourceOptions<T> = {}) {
    const url = isRecord(source) && !(source instanceof URL) ? undefined : (source as UrlSource);
    if (url === undefined && source) options = source as LiveResourceOptions<T>;
    const all = Object.keys(SUBSCRIBE) as Mechanism[];
    const { mechanisms = all, pollIntervalMs } = options;
    checkArgument(
      Array.isArray(mechanisms) && mechanisms.every((name: Mechanism) => all.includes(name)),
      `mechanisms must be a list of: ${all.join(", ")}`,
    );
    if (pollIntervalMs !== undefined) checkPositive("pollIntervalMs", pollIntervalMs);
    super(url, options);
    this.#mechanisms = [...(mechanisms as Mechanism[])];
    this.#pollIntervalMs = pollIntervalMs;
  }

  /** The mechanism in use, or `poll` under `pollIntervalMs`. Undefined unless open. */
  get mechanism(): Mechanism | "poll" | undefined {
    return this.connection.link;
  }

  protected async openLink(attempt: Attempt): Promise<Mechanism | "poll"> {
    await this.synchronize(attempt);
    const offered = this.#mechanisms.filter((mechanism) => this.#linkFor(mechanism));
    if (offered.length === 0) return this.#pollInstead(attempt);

    const [mechanism, feed] = await this.#fallback.open(attempt, offered, (choice, trial) =>
      this.#subscribe(choice, trial, offered.slice(offered.indexOf(choice) + 1)),
    );
    if (mechanism !== "stream") {
      // Only a resumed stream can push what happened before it opened.
      this.reader.resumeAfter("");
      this.reader.arbiter.trustPushes();
    }
    await feed?.catchUp();
    for (const better of offered.slice(0, offered.indexOf(mechanism)).filter(isPush))
      this.#tryLater(better, attempt);
    return mechanism;
  }

  #linkFor(mechanism: Mechanism): URL | undefined {
    const { links, mode } = this.reader;
    return links.get(mechanism.includes("-") ? mechanism : `${mode}-${mechanism}`);
  }

  /** Starts one mechanism, seeing to it that a fault of its own leads to the `rest` and closes nothing. */
  async #subscribe(mechanism: Mechanism, trial: Attempt, rest: Mechanism[]): Promise<[Mechanism, Feed?]> {
    const { reader } = this;
    const link = this.#linkFor(mechanism) as URL;
    const attempt = trial.child();
    // With nothing to step down to, reconnecting for the same nonsense again would never end.
    const isTolerant = rest.length === 0 && this.#garbled.has(mechanism);
    const feed = isPush(mechanism) ? new Feed(attempt, reader, isTolerant) : undefined;
    let opened = false;
    attempt.onEnd((reason) => {
      if (reason.code === "unauthorized" && link.origin !== trial.url.origin && !reader.settings.trusts(link))
        reason = causedBy(
          "refused",
          `${link.origin} is not in trustedOrigins, so got no credentials`,
          reason,
        );
      if (reason.code === "protocol") this.#garbled.add(mechanism);
      if (opened && rest.length > 0 && /refused|protocol|limit/.test(reason.code)) {
        this.#fallback.demote(mechanism);
        if (reason.code === "refused") reason = this.#leave(mechanism, reason);
      }
      trial.end(reason);
    });
    // A feed goes back over pushed changes by itself. A long poll has to start from before them.
    if (!feed) reader.rewind();
    await SUBSCRIBE[mechanism]({ attempt, reader, feed, canWait: !rest.every(isPush) }, link).catch(
      attempt.end,
    );
    opened = true;
    return [mechanism, feed];
  }

  /** Stepping down costs no backoff, unless the steps below have failed and led back to the same refusal. */
  #leave(mechanism: Mechanism, refusal: TidewireError): TidewireError {
    const why = `Leaving ${mechanism}`;
    const isRepeat = now() < (this.#leftAt.get(mechanism) ?? -Infinity) + UPGRADE_AFTER_MS;
    this.#leftAt.set(mechanism, now());
    return isRepeat ? causedBy("unreachable", why, refusal) : reconnectNow(why, refusal);
  }

  /** Tries a better mechanism beside the one in use, and reconnects if it stays up. */
  #tryLater(mechanism: Mechanism, current: Attempt): void {
    const { connectTimeoutMs } = current.endpoint;
    current.after(UPGRADE_AFTER_MS, () => {
      const attempt = current.child();
      attempt.onEnd(() => this.#tryLater(mechanism, current));
      attempt.setDeadline(connectTimeoutMs);
      SUBSCRIBE[mechanism](
        { attempt, reader: this.reader, canWait: true },
        this.#linkFor(mechanism) as URL,
      ).then(() => {
        attempt.setDeadline();
        // Long enough for a stream to miss its first byte.
        attempt.after(2 * connectTimeoutMs, () => {
          this.#fallback.restore(mechanism);
          current.end(reconnectNow(`Moving up to ${mechanism}`));
        });
      }, attempt.end);
    });
  }

  #pollInstead(attempt: Attempt): "poll" {
    const { reader } = this;
    const intervalMs = this.#pollIntervalMs;
    if (!intervalMs) throw noMechanism(reader.url, [...reader.links.keys()]);
    let pauseMs = intervalMs;
    let retryMs = 0;
    startPolling(attempt, {
      pauseFirst: true,
      pauseMs: () => pauseMs,
      // The interval is the app's choice, so an empty reply is no reason to slow down.
      async poll() {
        const more = await reader.read(attempt);
        retryMs = reader.arbiter.hasDeferred ? 2 * retryMs || FIRST_RETRY_MS : 0;
        pauseMs = more ? 0 : Math.min(retryMs || Infinity, intervalMs);
        return true;
      },
    });
    return "poll";
  }
}

function noMechanism(url: URL, relations: string[]): TidewireError {
  const page = (globalThis as { location?: Location }).location;
  const why =
    relations.length > 0
      ? `its links (${relations.join(", ")}) match none of \`mechanisms\``
      : page && page.origin !== url.origin
        ? "no Link header is visible, and across origins the server must send Access-Control-Expose-Headers: Link, ETag"
        : "it has no Link header";
  return new TidewireError(
    "refused",
    `${redactUrl(url)} cannot be followed: ${why}. To poll it, set pollIntervalMs`,
  );
}
