import type { ErrorCode } from "@tidewire/transport";
import type { BayeuxMessage } from "./message.js";
import { Refusal } from "./refusal.js";
import { diagnose, failureReasonOf } from "./remedy.js";

/** The server's refusal of a request. `status` is the number in its `code:args:text` error, if it has that form. */
export class BayeuxError extends Refusal {
  constructor(reply: BayeuxMessage) {
    const { remedy, overrulesAdvice } = diagnose(reply);
    let code: ErrorCode = "refused";
    if (remedy === "handshake" || (remedy === "retry" && overrulesAdvice)) code = "unreachable";
    else if (remedy === "credentials") code = "unauthorized";
    super(reply, code, failureReasonOf(reply));
  }
}
