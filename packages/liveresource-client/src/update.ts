import { parseJson, TidewireError } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import { type Links, parseLinks } from "./links.js";

/** News of one resource, whichever way it came. */
export interface Update {
  /** Undefined when there is none, which is how a deletion is pushed. */
  body?: unknown;
  etag?: string | undefined;
  links?: Links | undefined;
}

/** An update that answers a request. */
export interface Answer extends Update {
  status: number;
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
