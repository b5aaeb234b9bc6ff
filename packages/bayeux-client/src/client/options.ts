import type { ClientOptions, Provided, QueueLimits } from "@tidewire/transport";
import { checkArgument, checkPositive } from "@tidewire/transport/internal";
import type { BayeuxDialect } from "../dialects/dialect.js";
import { standard } from "../dialects/standard.js";
import type { BayeuxExtension } from "../hooks/extension.js";
import type { Settings } from "../session/context.js";
import { Credentials } from "../session/credentials.js";
import type { BayeuxTransport } from "../transports/carrier.js";

/** The 0.1 draft's credentials. The server may replace the token with each reply. */
export interface DraftAuth {
  authScheme?: string;
  authUser?: string;
  authToken?: string;
}

/** What a Bayeux client takes from either entry, beside what every client does. */
export interface CommonOptions extends ClientOptions {
  extensions?: readonly BayeuxExtension[];
  /**
   * The `ext` of handshakes, subscribes and unsubscribes, for servers that want a token there. It never goes
   * on a publish, because servers forward that to subscribers. A function is asked as `headers` is, and
   * again when a subscribe or unsubscribe is refused.
   */
  ext?: Provided<Record<string, unknown>>;
  /** Credentials for the draft's handshake. A function is asked as `headers` is. */
  auth?: Provided<DraftAuth>;
  /** Bounds on publishes and calls that wait to be sent. */
  queue?: QueueLimits;
  /** Messages sent in one tick share a request or frame up to this size, as sent. Default: 64,000; with `replay`, 32,768. */
  maxBatchBytes?: number;
}

/** What the core entry's client takes. */
export interface CoreOptions extends CommonOptions {
  /** The imported `websocket`, `eventSource`, `longPolling` or `callbackPolling`, in order of preference. */
  transports: readonly BayeuxTransport[];
  /** The imported `draft`. Default: Bayeux 1.0. */
  dialect?: BayeuxDialect | undefined;
}

/** Throws `invalid-argument` for a bad option. */
export function readSettings(options: CoreOptions): Settings {
  const { transports, dialect = standard, extensions = [], queue } = options ?? {};
  checkArgument(dialect?.rules, "dialect must be the imported draft");
  checkArgument(transports?.length, "transports must not be empty");
  checkArgument(
    transports.every((transport) => transport?.open),
    "transports must be imported ones, such as websocket",
  );
  // By default, what CometD's frames and the extensions' servers allow.
  const known = extensions.map((extension) => extension.maxBatchBytes ?? Infinity);
  return {
    rules: dialect.rules,
    transports: transports.map(dialect.rules.transportFor),
    extensions: [...extensions],
    credentials: new Credentials(options),
    queue,
    maxBatchBytes: checkPositive("maxBatchBytes", options.maxBatchBytes ?? Math.min(64_000, ...known)),
  };
}
