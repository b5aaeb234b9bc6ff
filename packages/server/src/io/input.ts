import { decodeText, findAbsurdShape } from "@tidewire/transport/internal";
import { fromOctets, toOctets } from "../base/bytes.js";
import type { Exchange } from "./exchange.js";
import { HttpError } from "./http-error.js";

/** The server copies what it parses and writes it out again, so it allows less than a client does. */
const MAX_JSON_VALUES = 250_000;
/** About what an empty object takes in V8. */
const BYTES_PER_VALUE = 64;

/** The address that the client asked for, as far as we can tell, less any prefix that a proxy took off. Throws a 400. */
export function parseRequestUrl({ request: { headers, url }, isSecure }: Exchange, origin?: string): URL {
  const host = `${headers.host ?? headers[":authority"]}`;
  const scheme = isSecure || headers["x-forwarded-proto"] === "https" ? "https" : "http";
  const address = `${origin ?? `${scheme}://${host}`}${url}`;
  if (!url.startsWith("/") || (!origin && /^$|[/\\?#@]/.test(host)) || !URL.canParse(address))
    throw new HttpError(400, "The request's address is malformed");
  return new URL(address);
}

/** Undoes percent-encoding, or throws a 400. */
export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new HttpError(400, "The path's percent-encoding is malformed");
  }
}

/** Parses a client's JSON, or throws a 400 that says what is wrong with it. */
export function parseJsonInput(text: string): unknown {
  const absurdity = findAbsurdShape(text, MAX_JSON_VALUES);
  if (absurdity) throw new HttpError(400, absurdity);
  try {
    return JSON.parse(text);
  } catch (thrown) {
    throw new HttpError(400, `Not JSON: ${(thrown as Error).message}`);
  }
}

/** An upper estimate of the memory that `text` takes once parsed. */
export function weighJson(text: string): number {
  let values = 1;
  for (const mark of ",[{") for (let at = -1; (at = text.indexOf(mark, at + 1)) >= 0;) values++;
  return text.length * 2 + Math.min(values, MAX_JSON_VALUES) * BYTES_PER_VALUE;
}

/** Refuses a JSONP callback that is not a plain, possibly dotted, name: it is sent back as code. */
export function checkCallbackName(name: string): string {
  if (name.length <= 128 && /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$/.test(name)) return name;
  throw new HttpError(400, "The JSONP callback must be a JavaScript name of at most 128 characters");
}

/** By its byte-order mark, else as UTF-8 if it is that, else by the charset in `contentType`. Throws a 400. */
export function decodeBody(bytes: Uint8Array, contentType: string | undefined, what = "The body"): string {
  try {
    return decodeText(bytes, contentType);
  } catch {
    throw new HttpError(400, `${what} is not UTF-8, nor in a charset that a Content-Type names`);
  }
}

/**
 * Every value of a field in a form, or in a query without its `?`. `URLSearchParams` would put U+FFFD in place of
 * whatever is not UTF-8. Throws a 400.
 */
export function readField(form: Uint8Array | string, name: string, contentType?: string): string[] {
  const unescape = (octets: string): string =>
    octets.replace(/\+|%([\da-f]{2})/gi, (_, hex?: string) =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : " ",
    );
  const fields = (typeof form === "string" ? form : toOctets(form)).replace(/^(\xEF\xBB\xBF)?[ \r\n]*/, "");
  return fields.split("&").flatMap((field) => {
    const [key = ""] = field.split("=", 1);
    if (key.length > name.length * 3 || unescape(key) !== name) return [];
    return decodeBody(fromOctets(unescape(field.slice(key.length + 1))), contentType, `The field ${name}`);
  });
}
