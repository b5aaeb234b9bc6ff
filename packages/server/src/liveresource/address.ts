import { HttpError } from "../io/http-error.js";
import { decodeSegment } from "../io/input.js";

/** An object or a collection, with what its query asks for. */
export interface Address {
  /** Below the route's path, percent-encoded in one fixed way. A collection's ends in a slash. */
  path: string;
  /** The path of the collection: this one, or the one that holds this object. */
  collection: string;
  /** Decoded. Empty for a collection. */
  id: string;
  after: string | undefined;
  max: number | undefined;
  offset: number;
}

const MAX_PATH_LENGTH = 512;

function readCount(query: URLSearchParams, name: string, min: number): number | undefined {
  const text = query.get(name);
  if (text === null) return undefined;
  if (/^\d{1,9}$/.test(text) && Number(text) >= min) return Number(text);
  throw new HttpError(400, `${name} must be a whole number from ${min} to 999999999`);
}

/** Reads a path below the route's own, such as `/users/1`, and its query. */
export function parseAddress(rawPath: string, query = new URLSearchParams()): Address {
  const segments = rawPath.split("/").map(decodeSegment);
  const path = segments.map(encodeURIComponent).join("/");
  if (path.length > MAX_PATH_LENGTH)
    throw new HttpError(414, `The path is longer than ${MAX_PATH_LENGTH} characters`);
  if (!path.startsWith("/") || path.startsWith("/_") || path.includes("//"))
    throw new HttpError(
      404,
      "Use /<collection>/ or /<collection>/<id>; names that start with _ are reserved",
    );
  return {
    path,
    collection: path.slice(0, path.lastIndexOf("/") + 1),
    id: segments.at(-1) ?? "",
    after: query.get("after") ?? undefined,
    max: readCount(query, "max", 1),
    offset: readCount(query, "offset", 0) ?? 0,
  };
}

/** Reads a URI that a multiplex client gave. Its host is ignored, since a proxy may have changed ours. `mount` is the public one. */
export function parseUri(uri: string, mount: string): Address {
  const base = "http://localhost";
  if (!URL.canParse(uri, base)) throw new HttpError(400, "The URI is malformed");
  const { pathname, searchParams } = new URL(uri, base);
  if (!pathname.startsWith(`${mount}/`)) throw new HttpError(404, `The URI is not below ${mount}/`);
  return parseAddress(pathname.slice(mount.length), searchParams);
}
