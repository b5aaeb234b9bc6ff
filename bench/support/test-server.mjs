import { startTestServer } from "@tidewire/test-server";
import { serve } from "./harness.mjs";

const server = await startTestServer({ bluerpc: { heartbeatTries: 256 } });

serve({
  urls: () => server.urls,
  memory() {
    globalThis.gc();
    return process.memoryUsage();
  },
});
