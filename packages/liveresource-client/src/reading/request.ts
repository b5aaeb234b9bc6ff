import { type Attempt, httpRequest, type HttpReply, TidewireError } from "@tidewire/transport";
import { causedBy, now } from "@tidewire/transport/internal";
import { type Parse, readBody } from "../wire/body.js";
import { freshnessOf } from "../wire/freshness.js";
import { type Links, parseLinks } from "../wire/links.js";
import type { Answer } from "../wire/update.js";

/** One request for a resource or its changes. */
interface ResourceRequest {
  url: URL;
  method: string;
  trusted: boolean;
  parse: Parse | undefined;
  /** Makes it conditional. */
  etag?: string | undefined;
  /** Makes it a long poll. */
  waitSeconds?: number | undefined;
}

/** An answer that came in an HTTP reply of its own. */
export interface Reply extends Answer {
  links: Links;
  reply: HttpReply;
}

/** How long past its `Wait` a long poll may take. */
const WAIT_GRACE_MS = 10_000;

/** What makes a request a long poll. */
export const longPoll = (seconds: number): { headers: Record<string, string>; maxSilenceMs: number } => ({
  headers: { wait: `${seconds}` },
  maxSilenceMs: seconds * 1000 + WAIT_GRACE_MS,
});

/** Asks, and reads the reply. 304, 404 and 410 are answers; any other failure rejects. */
export async function request(
  attempt: Attempt,
  { etag, waitSeconds, parse, ...resourceRequest }: ResourceRequest,
): Promise<Reply> {
  const { method } = resourceRequest;
  const { headers = {}, maxSilenceMs } = waitSeconds ? longPoll(waitSeconds) : {};
  if (etag) headers["if-none-match"] = etag;
  const askedAt = now();
  const reply = await httpRequest(attempt, {
    ...resourceRequest,
    headers,
    maxSilenceMs,
    allow: [304, 404, 410],
  });
  const { status } = reply;
  // A reply to HEAD has no body to give a login page away.
  if (
    method === "HEAD" &&
    status < 300 &&
    !reply.headers.has("link") &&
    /html/.test(reply.headers.get("content-type") ?? "")
  )
    throw new TidewireError(
      "protocol",
      "Expected JSON but the server has an HTML page, perhaps a login page",
    );
  return {
    reply,
    status,
    freshness: freshnessOf(reply.headers, waitSeconds ? now() : askedAt),
    etag: reply.headers.get("etag") ?? undefined,
    links: parseLinks(reply.headers.get("link"), reply.url),
    ...(status < 300 && status !== 204 && method === "GET" && readBody(reply.text, parse)),
  };
}

/** Explains a 401 from a link that was sent no credentials, which fresh ones would not cure. */
export function explainUntrusted(
  error: TidewireError,
  link: URL,
  attempt: Attempt,
  trusted: boolean,
): TidewireError {
  return error.code === "unauthorized" && link.origin !== attempt.url.origin && !trusted
    ? causedBy("refused", `${link.origin} is not in trustedOrigins, so got no credentials`, error)
    : error;
}
