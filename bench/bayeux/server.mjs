import { once } from "node:events";
import { createServer } from "node:http";
import faye from "faye";
import { serve } from "../support/harness.mjs";

const server = createServer();
const adapter = new faye.NodeAdapter({ mount: "/bayeux", timeout: 45 });
adapter.attach(server);
await once(server.listen(0, "127.0.0.1"), "listening");

serve({
  url: () => `http://127.0.0.1:${server.address().port}/bayeux`,
  async publish(channel, count) {
    const publisher = adapter.getClient();
    for (let sent = 0; sent < count;) {
      const burst = Array.from({ length: 100 }, () =>
        publisher.publish(channel, { n: sent++, text: "The quick brown fox" }),
      );
      await Promise.all(burst);
    }
  },
});
