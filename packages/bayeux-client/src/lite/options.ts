import type { ClientOptions, Provided, QueueLimits, UrlSource } from "@tidewire/transport";
import { ask, BasicEndpoint, checkArgument, lacksPage, parseAddress } from "@tidewire/transport/internal";

type Ext = Record<string, unknown>;

/** What the lite client takes. Each means what it does for the full client. */
export interface LiteOptions extends Pick<
  ClientOptions,
  "backoff" | "connectTimeoutMs" | "maxMessageBytes" | "signal" | "WebSocket"
> {
  /** The `ext` of handshakes, subscribes and unsubscribes. A function is asked for each connection. */
  ext?: Provided<Record<string, unknown>>;
  /** Bounds on publishes and calls that wait to be sent. */
  queue?: QueueLimits;
}

export type LiteEndpoint = BasicEndpoint<{ url: URL; ext: Ext | undefined }>;

/** Ignoring one could leave out a credential or a check that the app relies on. */
const FULL_CLIENT_OPTIONS =
  "agent auth credentials dialect EventSource extensions fetch headers maxBatchBytes onWire transports";

/** Throws `invalid-argument` for a bad address or option, or one that only the full client has. */
export function createEndpoint(url: UrlSource, options: LiteOptions): LiteEndpoint {
  for (const name of FULL_CLIENT_OPTIONS.split(" "))
    checkArgument(
      (options as Record<string, unknown>)[name] === undefined,
      `The lite client has no ${name} option; import from tidewire/bayeux or @tidewire/bayeux-client`,
    );
  const { ext } = options;
  const source = typeof url === "function" || lacksPage(url) ? url : parseAddress(url);
  return new BasicEndpoint(options, typeof url === "function" || typeof ext === "function", async () => ({
    ext: await ask(ext, "ext"),
    url: parseAddress(await ask(source, "url")),
  }));
}
