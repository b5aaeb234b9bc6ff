import type { ClientOptions, Provided, QueueLimits, UrlSource } from "@tidewire/transport";
import { checkArgument, parseUrl, valueOf } from "@tidewire/transport/internal";
import type { BayeuxExtension } from "./extension.js";
import type { Session } from "./session.js";
import { type BayeuxTransport, BUILT_IN, type TransportName } from "./transports.js";

/** The 0.1 draft's credentials. The server may replace the token with each reply. */
export interface DraftAuth {
  authScheme?: string;
  authUser?: string;
  authToken?: string;
}

/** What a {@link BayeuxClient} takes, beside what every client does. */
export interface BayeuxOptions extends ClientOptions {
  /** In order of preference. Default: websocket, eventsource, long-polling; in the draft, http-polling. */
  transports?: readonly (TransportName | BayeuxTransport)[];
  /** `"0.1"` is the 2006 draft. Default: `"1.0"`. */
  dialect?: "1.0" | "0.1";
  extensions?: readonly BayeuxExtension[];
  /**
   * The `ext` of handshakes, subscribes and unsubscribes, for servers that want a token there. It never goes
   * on a publish, because servers forward that to subscribers. A function is asked as `headers` is.
   */
  ext?: Provided<Record<string, unknown>>;
  /** Credentials for the draft's handshake. A function is asked as `headers` is. */
  auth?: Provided<DraftAuth>;
  /** Bounds on publishes and calls that wait to be sent. */
  queue?: QueueLimits;
  /** Messages sent in one tick share a request or frame up to this size, as sent. Default: 64,000. */
  maxBatchBytes?: number;
}

export function chooseTransports({ transports, dialect = "1.0" }: BayeuxOptions): BayeuxTransport[] {
  checkArgument(dialect === "1.0" || dialect === "0.1", 'dialect must be "1.0" or "0.1"');
  const isDraft = dialect === "0.1";
  const choices =
    transports ??
    (isDraft ? ["http-polling" as const] : (["websocket", "eventsource", "long-polling"] as const));
  checkArgument(choices.length > 0, "transports must not be empty");
  return choices.map((choice) => {
    if (typeof choice === "object") return choice;
    const name = isDraft && choice === "long-polling" ? "http-polling" : choice;
    checkArgument(Object.hasOwn(BUILT_IN, name), `Unknown transport "${name}"; callbackPolling is an import`);
    return { name, open: BUILT_IN[name] };
  });
}

/** Has `ext` and `auth` functions asked along with the address, under the same deadline and 401 rules. */
export function askingForCredentials(
  url: UrlSource,
  { ext, auth }: BayeuxOptions,
  { credentials }: Session,
): UrlSource {
  if (typeof ext !== "function" && typeof auth !== "function") {
    Object.assign(credentials, { ext, auth });
    return url;
  }
  const address = typeof url === "function" ? url : parseUrl(url);
  return async () => {
    Object.assign(credentials, { ext: await valueOf(ext), auth: await valueOf(auth) });
    return valueOf(address);
  };
}
