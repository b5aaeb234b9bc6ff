import { redactUrl } from "./url.js";
import { type ErrorCode, TidewireError } from "./errors.js";

/** Reads `Retry-After`, which holds either seconds or a date. */
function parseRetryAfterMs(header: string | null | undefined): number | undefined {
  if (!header) return undefined;
  const ms = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms >= 0 ? ms : undefined;
}

/** The error for an unwanted HTTP status. Its code decides whether a connection tries again. */
export function statusError(
  url: URL,
  status: number,
  retryAfter?: string | null,
  safe = true,
): TidewireError {
  const retryAfterMs = parseRetryAfterMs(retryAfter);
  let code: ErrorCode = "refused";
  if (status === 401) code = "unauthorized";
  else if (status === 408 || status === 429) code = "unreachable";
  // A server or gateway can fail after the work is done. Retry-After marks a deliberate "not now".
  else if (status >= 500) code = safe || retryAfterMs !== undefined ? "unreachable" : "outcome-unknown";
  // A login page or a redirect to one, which may well be gone next time.
  else if (status < 400) code = "protocol";
  return new TidewireError(code, `${redactUrl(url)} answered HTTP ${status}`, { status, retryAfterMs });
}
