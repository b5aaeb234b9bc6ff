import { once } from "node:events";
import { startTestServer } from "@tidewire/test-server";
import { WebSocketServer } from "ws";
import { serve } from "../support/harness.mjs";

serve({
  broker: async () => (await startTestServer()).urls.mbws,
  async echo() {
    const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
    server.on("connection", (socket) =>
      socket.on("message", (data, binary) => socket.send(data, { binary })),
    );
    await once(server, "listening");
    return `ws://127.0.0.1:${server.address().port}`;
  },
});
