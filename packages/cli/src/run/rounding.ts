import type { Log } from "../output/log.js";

function holdsHugeNumber(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === "object" && value !== null && Object.values(value).some(holdsHugeNumber);
}

/** The Bayeux and Backplane clients hand over parsed JSON, so lost digits can only be owned up to. It says so once. */
export function roundingNotice(log: Log): (value: unknown) => void {
  let isSaid = false;
  return (value) => {
    if (isSaid || !holdsHugeNumber(value)) return;
    isSaid = true;
    log.say(
      "note",
      "a number beyond 2^53 arrived, and may be rounded in the output; --wire shows its digits",
    );
  };
}
