import { type Attempt, httpRequest, parseJson } from "@tidewire/transport";

/** A way to read a channel. Use `jsonpPolling`; the members of this type are not public. */
export interface BackplaneTransport {
  readonly name: string;
  /** @internal */
  read(attempt: Attempt, url: URL): Promise<unknown>;
}

/** The transports that an option can name. The script-tag file adds JSONP, so that no bundle has to hold it. */
export const namedTransports: BackplaneTransport[] = [
  { name: "fetch", read: async (attempt, url) => parseJson((await httpRequest(attempt, { url })).text) },
];
