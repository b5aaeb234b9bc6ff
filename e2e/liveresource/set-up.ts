import { startTestServer } from "@tidewire/test-server";
import { onTestFinished } from "vitest";

/** Each mechanism, with the only relations that a server needs for it. */
export const RELATIONS = {
  "multiplex-ws": ["changes", "multiplex-ws"],
  "multiplex-stream": ["changes", "multiplex-stream"],
  stream: ["changes", "value-stream", "changes-stream"],
  "multiplex-wait": ["changes", "multiplex-wait"],
  wait: ["value-wait", "changes-wait"],
};
export const MECHANISMS = Object.keys(RELATIONS);
export const backoff = { baseMs: 5, maxMs: 40 };

export async function startServer(liveresource = {}) {
  const server = await startTestServer({ liveresource });
  onTestFinished(server.close);
  const base = server.urls.liveresource;
  /** Writes `value`, or with none, deletes. Both can be repeated if a fault cuts the request off. */
  async function write(path, value?) {
    const init = { method: value === undefined ? "DELETE" : "PUT", body: JSON.stringify(value) };
    for (let tries = 1; ; tries++) {
      try {
        return await (await fetch(base + path, init)).text();
      } catch (error) {
        if (tries === 5) throw error;
      }
    }
  }
  return { server, base, write };
}
