import type { WireEvent } from "../base/options.js";
import { endOfString } from "./json-shape.js";
import { redactUrl } from "./url.js";

const HIDDEN = "[redacted]";
/** The start of a JSON string member whose name suggests a credential. Client ids and channel names are too. */
const SECRET_MEMBER =
  /"[^"\\]{0,64}(?:token|secret|passw|authoriz|credential|cookie|signature|api.?key|clientId|channel_name)[^"\\]{0,64}"\s*:\s*"/gi;
/** The parameters that say where a reader has got to. A credential can have any name, so all others are hidden. */
const CURSOR = /^(?:since|after|cursor|checkpoint|lastEventId|inm|offset|max)$/;

/**
 * Builds the `onWire` option. The listener never sees headers, the values in a URL's query other than cursors such as
 * `since` and `after`, long random path segments, or JSON strings under names like `token` and `password`. Binary
 * frames are copied as they are.
 */
export function wireLog(listener: (event: WireEvent) => void): (event: WireEvent) => void {
  return (event) => {
    const url = new URL(event.url);
    const query = redactQuery(url.search);
    listener({
      ...event,
      url: redactUrl(url) + (query && `?${query}`),
      data: typeof event.data === "string" ? redactText(event.data) : Uint8Array.from(event.data),
    });
  };
}

function redactQuery(search: string, isNested = false): string {
  return [...new URLSearchParams(search)]
    .map(([name, value]) => {
      if (!value) return HIDDEN;
      // What follows a stray "?" or ";" is another parameter, as when a token was appended carelessly.
      if (CURSOR.test(name)) return `${name}=${value.replace(/[?;].*/s, HIDDEN)}`;
      // A multiplexed request names each resource by an address, whose own query holds the cursor.
      const start = name === "u" && !isNested ? value.indexOf("?") : -1;
      return `${name}=${HIDDEN}${start < 0 ? "" : `?${redactQuery(value.slice(start), true)}`}`;
    })
    .join("&");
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
