import { conformingMessageBytes } from "@tidewire/bluerpc-client/internal";
import { checkArgument, encodeUtf8 } from "@tidewire/transport/internal";
import { concatBytes, toOctets } from "../../base/bytes.js";
import { hasMethods } from "../../base/options.js";
import type { Runtime } from "../../core/core.js";
import type { ServerOptions } from "../../core/options.js";
import { type RealtimeControls, startServer } from "../../core/realtime.js";
import type { User } from "../../core/user.js";
import { bunHandler, bunServer, type BunWebSocketHandler } from "./bun.js";
import { denoServer } from "./deno.js";
import { WebExchange, type WebServer } from "./exchange.js";

/** What {@link createRealtime} takes. */
export type RealtimeOptions<U extends User = User> = ServerOptions<U, Request>;

/** The protocols of one app, as a handler of requests. */
export interface Realtime extends RealtimeControls {
  /**
   * Answers a request, with 404 if its path is no route's. It can be passed on as it is. `context` is the second
   * argument that `Bun.serve` or `Deno.serve` gives its handler; Bun has no WebSockets without it.
   */
  readonly fetch: (request: Request, context?: unknown) => Promise<Response>;
  /** For `Bun.serve`. */
  readonly websocket: BunWebSocketHandler;
}

const NO_UPGRADES: WebServer = {
  whyNoSockets:
    "This runtime gives a handler no way to upgrade; use attach, Deno.serve, or Bun.serve with realtime.fetch(request, server)",
};
/** How many connections are remembered for their rate, in each of two generations. */
const MAX_CONNECTIONS = 20_000;

const plainText = (status: number, text: string): Response =>
  new Response(`${text}\n`, { status, headers: { "content-type": "text/plain; charset=utf-8" } });

const WEB: Runtime = {
  sha256: async (text) =>
    btoa(toOctets(new Uint8Array(await crypto.subtle.digest("SHA-256", encodeUtf8(text))))),
  async decompress(body, coding, maxBytes) {
    const format = (coding === "br" ? "brotli" : coding) as CompressionFormat;
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    const write = (chunk: Uint8Array): void => {
      if ((bytes += chunk.length) > maxBytes) throw new RangeError("It is too large");
      chunks.push(chunk);
    };
    await new Blob([body as BlobPart])
      .stream()
      .pipeThrough(new DecompressionStream(format))
      .pipeTo(new WritableStream({ write }));
    return concatBytes(chunks);
  },
};

// TypeScript checks the routes against U's default before it reads `(request) => …`, and every route takes `never`.
/** Puts routes behind one `authenticate`. Throws `invalid-argument` for an unusable option. */
export function createRealtime<U extends User = never>(options: RealtimeOptions<U>): Realtime {
  const { core, router, controls } = startServer(options, WEB);
  let websocket: BunWebSocketHandler | undefined;
  let [recent, older] = [new Map<string, object>(), new Map<string, object>()];

  /** No runtime says when a connection has ended, so one is forgotten when enough others have come since. */
  function connectionOf({ peer }: WebServer): object {
    if (!peer) return {};
    const connection = recent.get(peer) ?? older.get(peer) ?? {};
    if (recent.set(peer, connection).size > MAX_CONNECTIONS)
      [recent, older] = [new Map<string, object>(), recent];
    return connection;
  }

  return {
    ...controls,
    get websocket() {
      return (websocket ??= bunHandler(conformingMessageBytes(core.limits.maxMessageBytes)));
    },
    async fetch(request, context) {
      checkArgument(hasMethods(request?.headers, "get"), "fetch takes a Request, such as Hono's c.req.raw");
      if (!URL.canParse(request.url)) return plainText(400, "The request's address is malformed");
      const url = new URL(request.url);
      if (!router.owns(url.pathname)) return plainText(404, "Nothing is served at this path");
      const server = bunServer(request, context, !!websocket) ?? denoServer(request, context) ?? NO_UPGRADES;
      const exchange = new WebExchange(request, url, server, connectionOf(server));
      router.serve(exchange);
      return exchange.response;
    },
  };
}
