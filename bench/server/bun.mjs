// One server on Bun.serve, named by the first argument. The second is Tidewire's `limits`, as JSON.
/* global Bun */
import assert from "node:assert/strict";
import { serve } from "../support/harness.mjs";
import { authenticate, authorize } from "./logins.mjs";

const [name, limits = "{}"] = process.argv.slice(2);

const servers = {
  async tidewire() {
    assert.match(import.meta.resolve("@tidewire/server/web"), /dist/);
    const { bayeux, createRealtime } = await import("@tidewire/server/web");
    const { fetch, websocket } = createRealtime({
      routes: { "/bayeux": bayeux({ authorize }) },
      authenticate: ({ headers }) => authenticate({ headers: { cookie: headers.get("cookie") } }),
      limits: JSON.parse(limits),
    });
    return { fetch, websocket };
  },
  /** No protocol and no checks: each frame goes unread to a topic, and an empty one answers it. */
  publish: () => ({
    fetch: (request) => void server.upgrade(request),
    websocket: {
      open: (socket) => socket.subscribe("news"),
      message(socket, text) {
        // Everyone is subscribed at first, since only a message shows which socket is the publisher's.
        socket.unsubscribe("news");
        server.publish("news", text);
        socket.send("");
      },
    },
  }),
};

const server = Bun.serve({ hostname: "127.0.0.1", port: 0, ...(await servers[name]()) });

serve({
  url: () => `http://127.0.0.1:${server.port}`,
  cpuSeconds() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  },
});
