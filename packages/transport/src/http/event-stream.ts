import { createParser } from "eventsource-parser";
import { checkArgument, TidewireError, tooLarge } from "../base/errors.js";
import type { Attempt } from "../lifecycle/attempt.js";
import { exceeds } from "../platform/size.js";
import { statusError } from "../text/status.js";
import { redactUrl, withParameter } from "../text/url.js";
import { encodeUtf8 } from "../text/utf8.js";
import { createStreamDecoder } from "./charsets.js";
import { readBody, sendRequest } from "./request.js";

/** One stream of server-sent events within an attempt. */
export interface EventStreamRequest {
  /** Default: the attempt's address. */
  url?: URL;
  /** Whether `url` gets the app's headers and `credentials` even on another origin. */
  trusted?: boolean;
  /**
   * Where to resume; `id` is kept current as events arrive. It is sent as `Last-Event-ID`, or as the query
   * parameter `lastEventId` by a native EventSource, which cannot be given the header.
   */
  cursor?: { id: string };
  /** Gets each unnamed (`message`) event. Whatever it throws ends the attempt. */
  onEvent(data: string): void;
  /** @internal Gets each named event in the same way. A native EventSource hides them. */
  onNamedEvent?(data: string, name: string): void;
  /** Something arrived, if only a comment. A native EventSource hides comments. */
  onLife?(): void;
}

/** Field names and line ends, which the parser holds beside an event's data. */
const FRAMING_ALLOWANCE = 64;
/** The parser counts only data, yet each line of an unfinished event costs memory and keeps its chunk alive. */
const MAX_EVENT_LINES = 1_000_000;
const MAX_EVENT_OVERHEAD = 16_777_216;

/**
 * Opens a stream and resolves when its headers arrive; a proxy that buffers it runs into the attempt's
 * deadline. The stream never reconnects by itself: its end or failure ends `attempt`.
 */
export function openEventStream(attempt: Attempt, request: EventStreamRequest): Promise<void> {
  const { options, maxMessageBytes } = attempt.endpoint;
  const url = request.url ?? attempt.url;
  const deliver = (data: string, name = "message"): void => {
    if (attempt.endedBy) return;
    attempt.trace("in", "eventsource", url, data);
    try {
      if (exceeds(data, maxMessageBytes)) throw tooLarge(maxMessageBytes);
      if (name === "message") request.onEvent(data);
      else request.onNamedEvent?.(data, name);
    } catch (thrown) {
      attempt.end(thrown);
    }
  };
  const canStream = !options.EventSource && (!globalThis.Response || "body" in Response.prototype);
  const opened = (canStream ? openWithFetch : openNative)(attempt, { ...request, url, onEvent: deliver });
  opened.catch(attempt.end);
  return attempt.race(opened);
}

type Resolved = Omit<EventStreamRequest, "onEvent"> & {
  url: URL;
  onEvent(data: string, name?: string): void;
};

const ended = (url: URL): TidewireError =>
  new TidewireError("unreachable", `The event stream from ${redactUrl(url)} ended`);

async function openWithFetch(
  attempt: Attempt,
  { url, trusted, cursor, onEvent, onLife }: Resolved,
): Promise<void> {
  const { maxMessageBytes } = attempt.endpoint;
  const controller = new AbortController();
  attempt.onEnd(() => controller.abort());
  const headers: Record<string, string> = { accept: "text/event-stream" };
  // A header holds bytes, and the standard asks for the id's UTF-8.
  if (cursor?.id)
    headers["last-event-id"] = Array.from(encodeUtf8(cursor.id), (byte) => String.fromCharCode(byte)).join(
      "",
    );
  const request = { url, trusted, headers };
  const { status, headers: replyHeaders, body } = await sendRequest(attempt, request, controller);
  // Our server words a passing refusal as a stream that ends, since any other status stops an EventSource for good.
  const refusal = Number(replyHeaders.get("tidewire-status"));
  if (refusal) throw statusError(url, refusal, replyHeaders.get("retry-after"));
  if (status === 204)
    throw new TidewireError("refused", `${redactUrl(url)} has no more events (HTTP 204)`, { status });
  const type = replyHeaders.get("content-type");
  if (!body || !type || !/^text\/event-stream\s*(;|$)/i.test(type)) {
    throw new TidewireError("protocol", `Expected an event stream but ${redactUrl(url)} sent ${type}`);
  }
  checkArgument(body.getReader, "This `fetch` gives no ReadableStream, which an event stream needs");

  let unfinishedLines = 0;
  let unfinishedLength = 0;
  const parser = createParser({
    maxBufferSize: maxMessageBytes + FRAMING_ALLOWANCE,
    onId(id) {
      if (cursor && !attempt.endedBy) cursor.id = id;
    },
    onEvent({ event, data }) {
      // Its blank line may have straddled two chunks.
      unfinishedLines = unfinishedLength = 0;
      onEvent(data, event);
    },
    onError: ({ type }) => type === "max-buffer-size-exceeded" && attempt.end(tooLarge(maxMessageBytes)),
  });
  const decode = createStreamDecoder(type);
  readBody(attempt, request, body, (chunk) => {
    onLife?.();
    const text = decode(chunk);
    if (/\n\r?\n|\r\r/.test(text)) unfinishedLines = unfinishedLength = 0;
    else {
      unfinishedLines += text.match(/\r\n?|\n/g)?.length ?? 0;
      unfinishedLength += text.length;
    }
    parser.feed(text);
    // Comments and whole events are for the protocol to judge: a server can send them and never answer.
    if (unfinishedLength > 0 && /^[^:\r\n]/m.test(text)) attempt.progress();
    if (unfinishedLines > MAX_EVENT_LINES || unfinishedLength > maxMessageBytes + MAX_EVENT_OVERHEAD)
      throw new TidewireError("limit", "An event has too many lines or comments");
  }).then(() => attempt.end(ended(url)), attempt.end);
}

async function openNative(
  attempt: Attempt,
  { url, trusted, cursor, onEvent, onLife }: Resolved,
): Promise<void> {
  const { options } = attempt.endpoint;
  const Source = (options.EventSource ?? globalThis.EventSource) as typeof EventSource | undefined;
  checkArgument(Source, "EventSource is not available here");
  checkArgument(
    attempt.headersFor(url, trusted).keys().next().done,
    "A native EventSource cannot send `headers`",
  );
  const address = cursor?.id ? withParameter(url, "lastEventId", cursor.id) : url;
  const withCredentials = options.credentials === "include" && (trusted || url.origin === attempt.url.origin);
  const source = new Source(address.href, { withCredentials });
  attempt.onEnd(() => source.close());
  // Left alone it would reconnect without backoff, or give up for good on a 5xx.
  source.onerror = () => attempt.end(ended(url));
  source.onmessage = ({ data, lastEventId }: MessageEvent<string>) => {
    onLife?.();
    if (cursor && lastEventId && !attempt.endedBy) cursor.id = lastEventId;
    onEvent(data);
  };
  await new Promise((resolve) => (source.onopen = resolve));
  attempt.hideProgress();
}
