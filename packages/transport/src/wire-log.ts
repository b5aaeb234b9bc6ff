import { endOfString } from "./json-shape.js";

/** One thing sent or received. */
export interface WireEvent {
  direction: "in" | "out";
  transport: "http" | "eventsource" | "websocket" | "jsonp";
  url: string;
  /** The method of an HTTP request, or the status of its reply. */
  label?: string;
  /** The body, event or frame. */
  data: string | Uint8Array;
}

const HIDDEN = "[redacted]";
/** The start of a JSON string member whose name suggests a credential. A Bayeux client id is one too. */
const SECRET_MEMBER =
  /"[^"\\]{0,64}(?:token|secret|passw|authoriz|credential|cookie|signature|api.?key|clientId)[^"\\]{0,64}"\s*:\s*"/gi;
/** Channel names and client ids in a path are long, unguessable, and all that is needed to listen in. */
const SECRET_SEGMENT = /\/[\w-]{20,}(?=\/|$)/g;

/**
 * Builds the `onWire` option. The listener never sees headers, the values in a URL's query, long random
 * path segments, or JSON strings under names like `token` and `password`. Binary frames are copied as they are.
 */
export function wireLog(listener: (event: WireEvent) => void): (event: WireEvent) => void {
  return (event) => {
    const url = new URL(event.url);
    const query = [...url.searchParams]
      .map(([name, value]) => (value ? `${name}=${HIDDEN}` : HIDDEN))
      .join("&");
    listener({
      ...event,
      url: url.origin + url.pathname.replace(SECRET_SEGMENT, `/${HIDDEN}`) + (query && `?${query}`),
      data: typeof event.data === "string" ? redactText(event.data) : Uint8Array.from(event.data),
    });
  };
}

function redactText(text: string): string {
  // A form body would hide its JSON from the pattern.
  const readable = /^\w+=\S*$/.test(text)
    ? [...new URLSearchParams(text)].map(([name, value]) => `${name}=${value}`).join("&")
    : text;
  let shown = "";
  let from = 0;
  for (const match of readable.matchAll(SECRET_MEMBER)) {
    if (match.index < from) continue;
    const start = match.index + match[0].length;
    shown += readable.slice(from, start) + HIDDEN;
    // A pattern for the value would overflow the stack on a long one.
    from = endOfString(readable, start - 1);
  }
  return shown + readable.slice(from);
}
