import { type Attempt, startPolling, TidewireError } from "@tidewire/transport";
import { redactUrl } from "@tidewire/transport/internal";
import type { Reader } from "../reading/reader.js";
import { FIRST_RETRY_MS } from "../wire/freshness.js";

/** Follows a resource that offers no mechanism. Without an interval, it throws why there is none. */
export function pollInstead(attempt: Attempt, reader: Reader, intervalMs: number | undefined): void {
  if (!intervalMs) throw noMechanism(reader.position.url, [...reader.position.links.keys()]);
  let pauseMs = intervalMs;
  let retryMs = 0;
  startPolling(attempt, {
    pauseFirst: true,
    pauseMs: () => pauseMs,
    // The interval is the app's choice, so an empty reply is no reason to slow down.
    async poll() {
      const more = await reader.read(attempt);
      retryMs = reader.reconciler.hasDeferred ? 2 * retryMs || FIRST_RETRY_MS : 0;
      pauseMs = more ? 0 : Math.min(retryMs || Infinity, intervalMs);
      return true;
    },
  });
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
