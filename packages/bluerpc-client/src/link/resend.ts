import type { TidewireError } from "@tidewire/transport";
import { refusedAsTooLarge } from "@tidewire/transport/internal";
import { MIN_MESSAGE_BYTES } from "../wire/limits.js";
import type { Operation } from "./operation.js";

/** How a connection ended, and what beside its calls could be to blame. */
export interface Ending {
  cause: TidewireError;
  /** Whether notifications or uploads were on their way. */
  wasSending: boolean;
  /** Whether streams from the server were open. */
  wasReceiving: boolean;
}

/** Of the calls that were cut off, those that may be sent again without ending the next connection the same way. */
export function callsToResend(calls: Operation[], { cause, wasSending, wasReceiving }: Ending): Operation[] {
  const safe = calls.filter((call) => call.resends > 0);
  // The server objects to something that we sent, and there is no telling what.
  if (cause.status === 1003 || cause.status === 1008) return [];
  if (cause.status === 1009) {
    // With nothing else on its way, even a call of a size that every server must take is to blame.
    const [largest] = refusedAsTooLarge(calls, wasSending ? MIN_MESSAGE_BYTES : 0);
    return safe.filter(({ bytes }) => bytes !== largest?.bytes);
  }
  // We refused a message for its size, and it can only have been this call's answer.
  return cause.code === "limit" && calls.length === 1 && !wasReceiving ? [] : safe;
}
