import { readFile } from "node:fs/promises";
import { extname, join, resolve, sep } from "node:path";
import { type Exchange, HttpError } from "@tidewire/server/internal";

const TYPES: Record<string, string> = {
  ".css": "text/css; charset=utf-8",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".mjs": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".map": "application/json",
  ".png": "image/png",
  ".svg": "image/svg+xml",
};

/** Serves a file from the folder whose URL prefix is the longest match. Hidden files are never served. */
export async function serveFile(
  folders: Record<string, string>,
  exchange: Exchange,
  url: URL,
): Promise<void> {
  const notFound = new HttpError(404, "Nothing is served at this path");
  const [mount] = Object.entries(folders)
    .filter(([prefix]) => url.pathname.startsWith(prefix))
    .sort(([a], [b]) => b.length - a.length);
  if (!mount) throw notFound;
  const root = resolve(mount[1]);
  try {
    const path = decodeURIComponent(url.pathname.slice(mount[0].length));
    const file = join(root, path, url.pathname.endsWith("/") ? "index.html" : "");
    if (!file.startsWith(root + sep) || /(^|[\\/])\./.test(path)) throw notFound;
    // Unlike no-store, this lets a page into the back/forward cache.
    const headers = {
      "cache-control": "no-cache",
      "content-type": TYPES[extname(file)] ?? "application/octet-stream",
    };
    exchange.respond(200, headers, await readFile(file));
  } catch {
    throw notFound;
  }
}
