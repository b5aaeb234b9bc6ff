import { type Attempt, httpRequest } from "@tidewire/transport";
import { readFrames, type WireFrame } from "./frames.js";

/** A way to read a channel. Use `jsonpPolling`; the members of this type are not public. */
export interface BackplaneTransport {
  readonly name: string;
  /** @internal */
  read(attempt: Attempt, url: URL): Promise<WireFrame[]>;
}

/** The transports that an option can name. The script-tag file adds JSONP, so that no bundle has to hold it. */
export const namedTransports: BackplaneTransport[] = [
  { name: "fetch", read: async (attempt, url) => readFrames((await httpRequest(attempt, { url })).text) },
];
