import { explainFailure, IS_NODE, send } from "#platform";
import { TidewireError, tooLarge } from "../base/errors.js";
import { need } from "../base/host.js";
import { type Attempt, finished } from "../lifecycle/attempt.js";
import { pageIsLeaving } from "../lifecycle/page.js";
import type { Body, Reply } from "../platform/contract.js";
import { exceeds, utf8Length } from "../platform/size.js";
import { statusError } from "../text/status.js";
import { redactUrl } from "../text/url.js";
import { appendBytes, decodeText } from "./charsets.js";

/** One HTTP request within an attempt. */
export interface HttpRequest {
  /** Default: the attempt's address. */
  url?: URL;
  /** Default: GET. */
  method?: string;
  /** The protocol's own headers, added to the app's. */
  headers?: Record<string, string>;
  body?: string;
  /** A deadline for the whole exchange. Without one, it ends when nothing arrives for `connectTimeoutMs`. */
  timeoutMs?: number;
  /** @internal Replaces `connectTimeoutMs` there, for a request that the server may hold. */
  maxSilenceMs?: number;
  /** Statuses outside 2xx to return rather than throw for. */
  allow?: readonly number[];
  /** Whether `url` gets the app's headers and `credentials` even on another origin. */
  trusted?: boolean;
  /** Whether it changes nothing, so that a lost answer is `unreachable`. Default: true for GET and HEAD. */
  safe?: boolean;
}

/** A reply, read whole. */
export interface HttpReply {
  status: number;
  headers: Headers;
  /** The address that answered, after redirects. */
  url: URL;
  /** @internal After a 301, 302 or 303, fetch may have asked again with GET, which succeeds and does nothing. */
  redirected: boolean;
  text: string;
}

/** Browsers refuse to keep more than 64 KiB alive for a page that has gone. */
const MAX_KEEPALIVE_BYTES = 60_000;

const isSafe = ({ method = "GET", safe }: HttpRequest): boolean => safe ?? /^(GET|HEAD)$/.test(method);

function networkError(scope: Attempt, request: HttpRequest, cause: unknown): TidewireError {
  if (scope.endedBy) return scope.endedBy;
  if (cause instanceof TidewireError && cause.code === "invalid-argument") return cause;
  const { message, sentNothing } = explainFailure(cause);
  return new TidewireError(
    isSafe(request) || sentNothing ? "unreachable" : "outcome-unknown",
    `The request to ${redactUrl(request.url ?? scope.url)} failed (${message})`,
    { cause },
  );
}

/**
 * Sends a request that lives until `scope` ends and aborts `controller`, or with none, beyond the page. Returns once its
 * status is known to be wanted.
 */
export async function sendRequest(
  scope: Attempt,
  request: HttpRequest,
  controller: AbortController | undefined,
): Promise<Reply> {
  const { url = scope.url, method = "GET", body, trusted } = request;
  const headers = scope.headersFor(url, trusted);
  const credentials = scope.cookieModeFor(url, trusted);
  for (const [name, value] of Object.entries(request.headers ?? {})) headers.set(name, value);
  if (scope.endedBy) throw scope.endedBy;
  // Before sending, since `invalid-argument` says that nothing was.
  need("TextDecoder");
  scope.trace("out", "http", url, body ?? "", method);

  let reply: Reply;
  try {
    reply = await send(scope, url, { method, headers, body, credentials, controller }, request.headers);
  } catch (thrown) {
    throw networkError(scope, request, thrown);
  }
  const { status } = reply;
  const isFromProxy = IS_NODE && reply.isFromProxy;
  if (!isFromProxy && ((status >= 200 && status < 300) || request.allow?.includes(status))) return reply;
  scope.trace("in", "http", url, "", `${status}`);
  const error = statusError(
    url,
    status,
    reply.headers.get("retry-after"),
    isFromProxy || isSafe(request),
    reply.headers.get("date"),
  );
  if (isFromProxy) error.message += " by way of the proxy, which refused the tunnel";
  const { origin } = new URL(reply.url || url.href);
  if (origin !== url.origin) error.message += ` by a redirect to ${origin}, where credentials do not follow`;
  throw error;
}

/** Hands each chunk of a reply's body to `onChunk` until the body or `scope` ends. */
export async function readBody(
  scope: Attempt,
  request: HttpRequest,
  body: Body,
  onChunk: (chunk: Uint8Array) => void,
): Promise<void> {
  const reader = body.getReader();
  // The signal is not enough: a replacement `fetch` may ignore it, and Deno's does after a garbage collection.
  const detach = scope.onEnd(() => void reader.cancel().catch(() => undefined));
  while (!scope.endedBy) {
    const { value } = await reader.read().catch((thrown: unknown) => {
      throw networkError(scope, request, thrown);
    });
    if (!value) break;
    if (!scope.endedBy) onChunk(value);
  }
  detach();
}

async function exchange(
  scope: Attempt,
  request: HttpRequest,
  controller?: AbortController,
): Promise<HttpReply> {
  const response = await sendRequest(scope, request, controller);
  const { status, headers, body } = response;
  scope.progress();
  const { maxMessageBytes } = scope.endpoint;
  const asked = request.url ?? scope.url;
  const url = response.url ? new URL(response.url) : asked;
  // A replacement `fetch` may give only the address, which never has a fragment.
  const redirected = response.redirected || url.href.split("#")[0] !== asked.href.split("#")[0];
  // One buffer, since a list of tiny chunks would take many times the limit.
  let buffer: Uint8Array = new Uint8Array();
  let bytes = 0;
  const take = (chunk: Uint8Array): void => {
    if (bytes + chunk.length > maxMessageBytes) throw tooLarge(maxMessageBytes);
    buffer = appendBytes(buffer, bytes, chunk);
    bytes += chunk.length;
    scope.progress();
  };
  // React Native has no streams, and node-fetch has those of Node.
  if (body?.getReader) await readBody(scope, request, body, take);
  else if (response.arrayBuffer) take(new Uint8Array(await response.arrayBuffer()));
  if (scope.endedBy) throw scope.endedBy;
  const text = decodeText(buffer.subarray(0, bytes), headers.get("content-type"));
  scope.trace("in", "http", url, text, `${status}`);
  return { status, headers, url, redirected, text };
}

/** Makes one request and reads its reply. A failure rejects and leaves `attempt` itself alive. */
export async function httpRequest(attempt: Attempt, request: HttpRequest = {}): Promise<HttpReply> {
  const scope = attempt.child();
  // One controller per request: Node's fetch leaves listeners behind on a shared signal.
  const controller = new AbortController();
  const detach = scope.onEnd(() => controller.abort());
  const { timeoutMs, maxSilenceMs = attempt.endpoint.connectTimeoutMs, body = "" } = request;
  if (timeoutMs === undefined) scope.expectWithin(maxSilenceMs, utf8Length(body));
  else scope.setTimeLimit(timeoutMs);
  const outlivesPage = pageIsLeaving() && !isSafe(request) && !exceeds(body, MAX_KEEPALIVE_BYTES);
  try {
    const reply = await scope.race(exchange(scope, request, outlivesPage ? undefined : controller));
    detach();
    return reply;
  } finally {
    scope.end(finished());
  }
}
