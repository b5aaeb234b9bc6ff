import { httpRequest, openEventStream, TidewireError } from "@tidewire/transport";
import { expect, test, vi } from "vitest";
import { attemptFor } from "./support/set-up.js";

test.each([
  ["a request", (attempt) => httpRequest(attempt)],
  ["an event stream", (attempt) => openEventStream(attempt, { onEvent() {} })],
])("%s lets go of a silent body even if fetch ignores the abort", async (_, start) => {
  const cancel = vi.fn();
  const body = new ReadableStream({ cancel });
  const fetch = async () => new Response(body, { headers: { "content-type": "text/event-stream" } });
  const attempt = await attemptFor("http://127.0.0.1/x", { fetch });
  const started = Promise.allSettled([start(attempt)]);
  await expect.poll(() => body.locked).toBe(true);
  attempt.end(new TidewireError("closed", "Done"));
  await started;
  expect(cancel).toHaveBeenCalledOnce();
});
