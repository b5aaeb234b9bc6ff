import type { UrlSource } from "@tidewire/transport";
import { checkArgument } from "@tidewire/transport/internal";
import { BayeuxClient as CoreClient } from "./core.js";
import { draft } from "./dialects/draft.js";
import type { CommonOptions, CoreOptions } from "./client/options.js";
import type { BayeuxTransport } from "./transports/carrier.js";
import { eventSource } from "./transports/event-source.js";
import { httpPolling, longPolling } from "./transports/polling.js";
import { websocket } from "./transports/websocket.js";

/** The transports that are chosen by name. `http-polling` is the draft's. */
type TransportName = "websocket" | "eventsource" | "long-polling" | "http-polling";

/** What a {@link BayeuxClient} takes, beside what every client does. */
export interface BayeuxOptions extends CommonOptions {
  /** In order of preference. Default: websocket, eventsource, long-polling; in the draft, http-polling. */
  transports?: readonly (TransportName | BayeuxTransport)[];
  /** `"0.1"` is the 2006 draft. Default: `"1.0"`. */
  dialect?: "1.0" | "0.1";
}

function byName(choice: TransportName | BayeuxTransport): BayeuxTransport {
  if (typeof choice === "object") return choice;
  const transport = [websocket, eventSource, longPolling, httpPolling].find(({ name }) => name === choice);
  checkArgument(transport, `Unknown transport "${choice}"; callbackPolling is an import`);
  return transport;
}

/** @internal Puts the imported dialect and transports in place of their names. */
export function toCoreOptions(options: BayeuxOptions): CoreOptions {
  const { dialect = "1.0" } = options;
  checkArgument(dialect === "1.0" || dialect === "0.1", 'dialect must be "1.0" or "0.1"');
  const [chosen, defaults] =
    dialect === "0.1" ? [draft, [httpPolling]] : [undefined, [websocket, eventSource, longPolling]];
  const transports = options.transports?.map(byName) ?? defaults;
  // Not a copy: the options may be inherited, or getters.
  return Object.create(options, {
    dialect: { value: chosen },
    transports: { value: transports },
  }) as CoreOptions;
}

/** A Bayeux client. `Channels` maps channel names and wildcards to their data, and services to functions. */
export class BayeuxClient<Channels extends object = Record<string, unknown>> extends CoreClient<Channels> {
  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: BayeuxOptions = {}) {
    super(url, toCoreOptions(options));
  }
}
