import { createServer, request as forward } from "node:http";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { listen } from "../support/listen.js";

export const LAG_MS = 400;
export const MAX_AGE_SECONDS = 1;

/**
 * An HTTP proxy before a LiveResource server. Sockets and streams always go to the server. By its `mode`:
 *
 * - `"replica"`: GETs that do not wait show the resource as it was `LAG_MS` ago, with no header to say so.
 * - `"cache"`: every GET, long polls too, is answered from a cache that heeds no request header, with `Age`.
 *
 * Await `beforeWrite(url)` before each write to the resource. `hits` counts the answers that were not live.
 */
export async function startStaleFront(targetPort) {
  const target = { host: "127.0.0.1", port: targetPort };
  /** What the resource was before each recent write. */
  let history = [];
  const cache = new Map();
  const front = {
    mode: undefined,
    hits: 0,
    async beforeWrite(url) {
      if (front.mode !== "replica") return;
      const reply = await fetch(url);
      const body = await reply.text();
      const { "content-length": _, ...headers } = Object.fromEntries(reply.headers);
      history.push({ until: performance.now() + LAG_MS, status: reply.status, headers, body });
    },
  };

  function fromReplica({ url, headers }) {
    history = history.filter(({ until }) => until > performance.now());
    const [past] = history;
    if (!past || headers.wait || url.includes("u=")) return undefined;
    if (url.includes("after="))
      return { status: 200, headers: { link: `<${url}>; rel=changes` }, body: "[]" };
    return past.headers.etag && past.headers.etag === headers["if-none-match"]
      ? { ...past, status: 304 }
      : past;
  }

  function fromCache({ url }) {
    const entry = cache.get(url);
    const age = entry && Math.floor((performance.now() - entry.storedAt) / 1000);
    return age < MAX_AGE_SECONDS ? { ...entry, headers: { ...entry.headers, age } } : undefined;
  }

  const proxy = createServer((request, response) => {
    const { method, url: path, headers } = request;
    const isStream = headers.accept === "text/event-stream";
    const stale = !isStream && { replica: fromReplica, cache: fromCache }[front.mode]?.(request);
    if (stale) {
      front.hits++;
      return response.writeHead(stale.status, stale.headers).end(stale.body);
    }
    const upstream = forward({ ...target, method, path, headers, agent: false }, async (reply) => {
      const { connection: _, ...kept } = reply.headers;
      reply.on("error", () => response.destroy());
      if (front.mode !== "cache" || isStream || reply.statusCode !== 200) {
        response.writeHead(reply.statusCode, kept).flushHeaders();
        return reply.pipe(response);
      }
      const body = await buffer(reply).catch(() => undefined);
      if (!body) return;
      const cacheable = { ...kept, "cache-control": `max-age=${MAX_AGE_SECONDS}` };
      cache.set(path, { status: 200, headers: cacheable, body, storedAt: performance.now() });
      response.writeHead(200, cacheable).end(body);
    });
    upstream.on("error", () => response.destroy());
    response.on("close", () => upstream.destroy());
    request.pipe(upstream);
  });
  proxy.on("upgrade", ({ url, headers }, client) => {
    const server = connect({ ...target, noDelay: true });
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    server.write(`GET ${url} HTTP/1.1\r\n${lines.join("")}\r\n`);
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      from.on("error", () => undefined).on("close", () => to.destroy());
      from.pipe(to);
    }
  });
  return Object.assign(front, { port: (await listen(proxy)).port });
}
