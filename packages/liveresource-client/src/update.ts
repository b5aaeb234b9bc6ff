import { parseJson, TidewireError } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import type { Freshness } from "./freshness.js";
import { type Links, parseLinks } from "./links.js";

/** News of one resource, whichever way it came. */
export interface Update {
  /** Undefined when there is none, which is how a deletion is pushed. */
  body?: unknown;
  etag?: string | undefined;
  links?: Links | undefined;
}

/** An update that came unasked. */
export interface Push extends Update {
  /** The length of the text that it was parsed from. */
  size: number;
  /** Where the resource's own stream resumes, once this push has been dealt with. */
  eventId?: string;
}

/** An update that answers a request. */
export interface Answer extends Update {
  status: number;
  freshness: Freshness;
}

/** Whether a status says that an object was deleted, or that a checkpoint has expired. */
export const isGone = (status: number | undefined): boolean => status === 404 || status === 410;

/** Parses a socket frame, or a multiplexed reply or event. */
export function parseEnvelope(data: string | Uint8Array): Record<string, unknown> {
  return checkEnvelope(typeof data === "string" && parseJson(data));
}

/** Refuses anything but a JSON object. */
export function checkEnvelope(value: unknown): Record<string, unknown> {
  if (isRecord(value)) return value;
  throw new TidewireError("protocol", "A multiplexed message is not a JSON object");
}

/** Reads the `headers` and `body` of a multiplexed message about the resource at `base`. */
export function readUpdate({ headers, body }: Record<string, unknown>, base: URL): Update {
  let etag: string | undefined;
  let links: Links | undefined;
  if (isRecord(headers)) {
    for (const name in headers) {
      const value = headers[name];
      const key = name.toLowerCase();
      if (key === "etag" && typeof value === "string") etag = value;
      else if (key === "link") {
        // A repeated header comes as a list.
        const lines = [value].flat().filter((line) => typeof line === "string");
        links = parseLinks(lines.join(), base);
      }
    }
  }
  return { body, etag, links };
}

/**
 * Reads a multiplexed event. One without a `body` is a deletion, unless it has an ETag or members that we do
 * not know: then it reads as null, which has a GET decide.
 */
export function readPush(message: Record<string, unknown>, base: URL, size: number): Push {
  const { body, etag, links } = readUpdate(message, base);
  const isUnclear =
    body === undefined && (etag || Object.keys(message).some((key) => !/^(id|type|uri|headers)$/.test(key)));
  return { body: isUnclear ? null : body, etag, links, size };
}

/** Whether the name of an event or message is one that servers give to a mere sign of life. */
export const isHeartbeat = (name: unknown): boolean =>
  typeof name === "string" && /^(p[io]ng|heartbeat|keep-?alive)$/i.test(name);

/** Whether two parsed JSON values are equal, whatever the order of their keys. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return a === b;
  const keys = Object.keys(a) as (keyof object)[];
  return (
    keys.every((key) => Object.hasOwn(b, key) && sameJson(a[key], b[key])) &&
    keys.length === Object.keys(b).length &&
    Array.isArray(a) === Array.isArray(b)
  );
}
