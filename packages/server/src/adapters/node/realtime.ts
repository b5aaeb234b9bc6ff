import { createHash } from "node:crypto";
import type { IncomingMessage, Server as HttpServer } from "node:http";
import type { Http2SecureServer, Http2Server } from "node:http2";
import type { Server as HttpsServer } from "node:https";
import { brotliDecompressSync, gunzipSync, inflateSync } from "node:zlib";
import { checkArgument } from "@tidewire/transport/internal";
import type { Runtime } from "../../core/core.js";
import type { ServerOptions } from "../../core/options.js";
import { type RealtimeControls, startServer } from "../../core/realtime.js";
import type { User } from "../../core/user.js";
import { AppRequests } from "./app-requests.js";
import { attach } from "./attach.js";

/** What {@link createRealtime} takes. */
export type RealtimeOptions<U extends User = User> = ServerOptions<U, IncomingMessage>;

/** The protocols of one app, ready to be put on its HTTP server. */
export interface Realtime extends RealtimeControls {
  /** Serves the routes on this server, ahead of its own listeners. Other paths and upgrades stay the app's. */
  attach(server: HttpServer | HttpsServer | Http2Server | Http2SecureServer): void;
}

const DECOMPRESSORS = { gzip: gunzipSync, deflate: inflateSync, br: brotliDecompressSync };

export const NODE: Runtime = {
  sha256: (text) => createHash("sha256").update(text).digest("base64"),
  decompress: (body, coding, maxBytes) =>
    DECOMPRESSORS[coding](body, { maxOutputLength: Math.min(maxBytes, 2 ** 31) }),
};

// TypeScript checks the routes against U's default before it reads `(request) => …`, and every route takes `never`.
/** Puts routes behind one `authenticate`. Throws `invalid-argument` for an unusable option. */
export function createRealtime<U extends User = never>(options: RealtimeOptions<U>): Realtime {
  const servers = new WeakSet<object>();
  const appRequests = new AppRequests();
  const { router, controls } = startServer(options, NODE, () => appRequests.isBusy);
  return {
    ...controls,
    attach(server) {
      checkArgument(!servers.has(server), "It is already attached to this server");
      attach(server as HttpServer, router, appRequests);
      servers.add(server);
    },
  };
}
