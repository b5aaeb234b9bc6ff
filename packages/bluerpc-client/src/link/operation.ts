import { type OperationOptions, Pending, TidewireError, type Unsent } from "@tidewire/transport";
import { causedBy } from "@tidewire/transport/internal";
import type { StreamSender } from "../streams/stream-sender.js";

/** A call that this many servers in a row have refused while draining is given up. */
const MAX_DRAIN_REFUSALS = 4;

/** A call or notification, from when it is made until it settles. */
export class Operation extends Pending<unknown> implements Unsent {
  /** The Request ID, or 0 for a notification. */
  readonly id: number;
  readonly method: string;
  bytes = 0;
  /** A copy of the message, kept only while it waits or may be sent again. */
  frame: Uint8Array | undefined;
  senders: StreamSender[] | undefined;
  /** How many more times it may be sent after a connection is lost. */
  resends = 0;
  /** How many draining servers have not taken it. */
  drainRefusals = 0;
  /** Whether a server may have taken it. */
  sent = false;
  /** Why its connection ended, until it is sent again. */
  cutOffBy: TidewireError | undefined;
  /** Where its message ends among the bytes sent on its connection. Its answer shows that those arrived. */
  endsAtByte = 0;
  /** Whether its answer may be the one that was too large. It is then sent alone, to find out. */
  mustGoAlone = false;
  /** What `cutOffBy` was when it last went out. */
  #earlierCutOff: TidewireError | undefined;

  /** `onAbandon` runs when the caller aborts it or its time runs out. */
  constructor(id: number, method: string, options?: OperationOptions, onAbandon?: () => void) {
    super(options, onAbandon);
    this.id = id;
    this.method = method;
  }

  /** Rejects the promise, and cancels streams that were never sent. */
  override reject(reason: unknown): void {
    // Once a call has been cut off it may have run, whatever keeps it from being sent again.
    const unknown = this.cutOffBy && reason instanceof TidewireError && reason.code !== "timeout";
    super.reject(unknown ? this.#outcomeUnknown() : reason);
    if (!this.sent) for (const sender of this.senders ?? []) sender.stop(reason);
  }

  /** Its message has been handed to a socket. `copy` is for a notification that may have to be handed to another. */
  wentOut(endsAtByte: number, copy?: Uint8Array): void {
    this.sent = true;
    this.#earlierCutOff = this.cutOffBy;
    this.cutOffBy = undefined;
    this.endsAtByte = endsAtByte;
    if (!this.id) this.frame = copy;
  }

  /** Lets go of the message, unless the loss of its connection would have it sent again. */
  releaseFrame(): void {
    if (this.resends === 0) this.frame = undefined;
  }

  /** A draining server did not run it. Returns whether it can go to another, and rejects it if not. */
  refusedByDrain(cause: TidewireError): boolean {
    this.sent = false;
    this.cutOffBy = this.#earlierCutOff;
    // An upload's source has been read from, and cannot start again.
    if (++this.drainRefusals < MAX_DRAIN_REFUSALS && this.frame && !this.senders) return true;
    this.reject(causedBy("unreachable", `The call to "${this.method}" was not run`, cause));
    return false;
  }

  /** Its connection has ended. Unless it is to be sent again, it rejects with `outcome-unknown`. */
  cutOff(cause: TidewireError, willResend = false): void {
    this.cutOffBy = cause;
    if (!willResend) return super.reject(this.#outcomeUnknown());
    this.resends--;
    this.mustGoAlone ||= cause.code === "limit";
  }

  #outcomeUnknown(): TidewireError {
    const what = this.id
      ? `The call to "${this.method}" got no answer`
      : `The notification "${this.method}" may not have been sent`;
    return causedBy("outcome-unknown", what, this.cutOffBy);
  }
}
