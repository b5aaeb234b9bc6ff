import { expect, test } from "vitest";
import { TidewireError } from "../src/index.js";
import { Endpoint, runOnce } from "../src/internal.js";

const endpoint = new Endpoint("https://server.test/");

test("an attempt is among the running ones only while it lives", async () => {
  const running = new Set();
  expect(await runOnce(endpoint, undefined, async (attempt) => running.has(attempt), running)).toBe(true);
  expect(running.size).toBe(0);
});

test("ending it before the work starts rejects with that reason", async () => {
  const running = new Set();
  const reason = new TidewireError("closed", "Closed");
  const result = runOnce(endpoint, undefined, async () => "ran", running);
  for (const attempt of running) attempt.end(reason);
  await expect(result).rejects.toBe(reason);
});
