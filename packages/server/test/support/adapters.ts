import { createServer } from "node:http";
import { connect, createServer as createRelay } from "node:net";
import * as node from "@tidewire/server";
import * as web from "@tidewire/server/web";
import { onTestFinished } from "vitest";
import { listen } from "../../../../e2e/support/listen.js";

/** `npm run test:runtimes` runs these tests on each runtime, and names its adapter. */
export const ADAPTER = process.env.TIDEWIRE_ADAPTER ?? "node";

/** What a request comes to when the server cuts it off, which a fetch handler cannot do. */
export const CUT_OFF = ADAPTER === "node" ? "fetch failed" : 502;

const notFound = (_request, response) => response.writeHead(404).end();

async function serveOnNode(options, port, serve = notFound) {
  const realtime = node.createRealtime(options);
  const server = createServer(serve);
  realtime.attach(server);
  return { realtime, server, ...(await listen(server, port)) };
}

async function serveOnWeb({ authenticate, ...options }, port) {
  const realtime = web.createRealtime({
    ...options,
    authenticate: ({ headers }, context) => authenticate({ headers: Object.fromEntries(headers) }, context),
  });
  const address = { hostname: "127.0.0.1", port: 0 };
  const server =
    ADAPTER === "bun"
      ? globalThis.Bun.serve({ ...address, fetch: realtime.fetch, websocket: realtime.websocket })
      : globalThis.Deno.serve({ ...address, onListen: () => undefined }, realtime.fetch);
  onTestFinished(() => void (server.stop?.(true) ?? server.shutdown()));
  // Neither runtime shows its connections, so they pass through a relay, where a test can cut them.
  const relay = createRelay({ noDelay: true }, (near) => {
    const far = connect({ port: server.port ?? server.addr.port, host: "127.0.0.1", noDelay: true });
    near.on("error", () => undefined).on("close", () => far.destroy());
    far
      .on("error", () => near.end())
      .pipe(near)
      .pipe(far);
  });
  return { realtime, ...(await listen(relay, port)) };
}

/** Starts a server with these options of `createRealtime`, until the test ends. Only Node's has the app's own routes. */
export const serveRoutes = ADAPTER === "node" ? serveOnNode : serveOnWeb;
