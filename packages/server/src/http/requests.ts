import type { IncomingMessage } from "node:http";
import type { TLSSocket } from "node:tls";
import { findAbsurdShape } from "@tidewire/transport/internal";
import { HttpError } from "./http-error.js";

/** The server copies what it parses and writes it out again, so it allows less than a client does. */
const MAX_JSON_VALUES = 250_000;
/** About what an empty object takes in V8. */
const BYTES_PER_VALUE = 64;

/** The address that the client asked for, as far as we can tell. Throws a 400. */
export function parseRequestUrl({ headers, socket, url = "" }: IncomingMessage): URL {
  const isSecure = (socket as TLSSocket).encrypted || headers["x-forwarded-proto"] === "https";
  const address = `${isSecure ? "https" : "http"}://${headers.host}${url}`;
  if (!url.startsWith("/") || /^$|[/\\?#@]/.test(`${headers.host}`) || !URL.canParse(address))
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

export const wantsEventStream = (request: IncomingMessage): boolean =>
  !!request.headers.accept?.includes("text/event-stream");

/** The subprotocols that an upgrade request offers, if it names any. */
export const offeredSubprotocols = (request: IncomingMessage): string[] | undefined =>
  request.headers["sec-websocket-protocol"]?.split(",").map((name) => name.trim());
