import { expect, onTestFinished, test, vi } from "vitest";
import { startApp } from "./support/app.js";

test("a handler that does not end is logged once, after 30 s, and one that ends in time is not", async () => {
  const app = await startApp();
  for (const body of ["1", "2"]) await app.mbws.send({ to: "jobs", body });
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  let onCall;
  const nextCall = () => new Promise((resolve) => (onCall = resolve));
  app.mbws.consume("jobs", () => new Promise((finish) => onCall(finish)));

  const finishFirst = await nextCall();
  vi.advanceTimersByTime(29_999);
  finishFirst();
  await nextCall();
  vi.advanceTimersByTime(29_999);
  expect(app.log).toEqual([]);
  vi.advanceTimersByTime(1);
  expect(app.log).toEqual([expect.stringContaining('"jobs" has been handling one message for 30 s')]);
  vi.advanceTimersByTime(300_000);
  expect(app.log).toHaveLength(1);
});
