import { startTestServer } from "@tidewire/test-server";
import { onTestFinished } from "vitest";

/** A test server that closes when the test ends. */
export async function startServer(options = {}) {
  const server = await startTestServer(options);
  onTestFinished(() => server.close());
  return server;
}
