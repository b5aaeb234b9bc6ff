import { AsyncLocalStorage } from "node:async_hooks";
import { onTestFinished } from "vitest";

const clocks = new AsyncLocalStorage();
const trueNow = Date.now;

/** Runs `work` with a wall clock of its own, which it moves by `offsetMs`. Other runs in the process keep theirs. */
export function withOwnClock(work) {
  // Not a spy, which would record every call.
  Date.now = () => trueNow() + (clocks.getStore()?.offsetMs ?? 0);
  onTestFinished(() => void (Date.now = trueNow));
  const clock = { offsetMs: 0 };
  return clocks.run(clock, work, clock);
}

/** Runs `work`, and all that it starts, on the true clock. */
export const onTrueClock = (work) => clocks.run({ offsetMs: 0 }, work);
