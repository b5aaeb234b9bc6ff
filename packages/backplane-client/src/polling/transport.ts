import { type Attempt, type ClientOptions, TidewireError } from "@tidewire/transport";
import { checkArgument } from "@tidewire/transport/internal";
import { readFrames, type WireFrame } from "../wire/frames.js";
import { askServer } from "../wire/replies.js";

/** A way to read a channel. Use `jsonpPolling`; the members of this type are not public. */
export interface BackplaneTransport {
  readonly name: string;
  /** @internal */
  read(attempt: Attempt, url: URL): Promise<WireFrame[]>;
}

const fetchPolling: BackplaneTransport = {
  name: "fetch",
  read: async (attempt, url) => readFrames(await askServer(attempt, { url })),
};

/** The transports that an option can name. The script-tag file adds JSONP, so that no bundle has to hold it. */
export const namedTransports: BackplaneTransport[] = [fetchPolling];

const named = (wanted: unknown): BackplaneTransport | undefined =>
  namedTransports.find(({ name }) => name === wanted);

/** One failure is more likely the network's. */
const FAILURES_BEFORE_ADVICE = 3;

/** A browser does not say whether a request failed for want of CORS headers, which the original servers never send. */
function mayLackCors(url: URL, { code, status }: TidewireError): boolean {
  const { location, navigator } = globalThis as { location?: Location; navigator?: Navigator };
  const isForeign = !!location && location.origin !== url.origin;
  return isForeign && code === "unreachable" && !status && navigator?.onLine !== false;
}

/** Janrain's script gives the global its JSONP callback. A page that loads it has already chosen to trust JSONP. */
const hasJanrainScript = (): boolean =>
  !!(globalThis as { Backplane?: { response?: unknown } }).Backplane?.response;

/** `fetch`, for a server that may turn out to send no CORS headers. The first transport that works is kept. */
function tryingFetch(mayUseJsonp: boolean, report: (error: TidewireError) => void): BackplaneTransport {
  let working: BackplaneTransport | undefined;
  let failures = 0;
  const readBy = async (transport: BackplaneTransport, attempt: Attempt, url: URL): Promise<WireFrame[]> => {
    const frames = await transport.read(attempt, url);
    working = transport;
    return frames;
  };
  const readByAny: BackplaneTransport["read"] = (attempt, url) =>
    readBy(fetchPolling, attempt, url).catch((cause: TidewireError) => {
      if (attempt.endedBy || !mayLackCors(url, cause)) throw cause;
      const jsonp = mayUseJsonp && hasJanrainScript() && named("jsonp");
      if (jsonp) return readBy(jsonp, attempt, url);
      if (++failures < FAILURES_BEFORE_ADVICE) throw cause;
      const advice = 'If the server sends no CORS headers, set `transport` to jsonpPolling or "jsonp"';
      const error = new TidewireError("unreachable", `${cause.message}. ${advice}`, { cause });
      if (failures === FAILURES_BEFORE_ADVICE) report(error);
      throw error;
    });
  return { name: "fetch", read: (attempt, url) => working?.read(attempt, url) ?? readByAny(attempt, url) };
}

/** The transport that the options ask for. Throws `invalid-argument`. */
export function chooseTransport(
  { transport, headers, fetch, credentials }: ClientOptions & { transport?: string | BackplaneTransport },
  report: (error: TidewireError) => void,
): BackplaneTransport {
  if (transport === undefined) return tryingFetch(!headers && !fetch && credentials !== "omit", report);
  if (transport === "fetch") return tryingFetch(false, report);
  const chosen = named(transport) ?? (transport as BackplaneTransport);
  checkArgument(chosen?.read, 'transport must be "fetch" or the imported jsonpPolling');
  return chosen;
}
