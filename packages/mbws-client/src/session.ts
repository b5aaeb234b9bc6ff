import type { TidewireError } from "@tidewire/transport";
import type { Limits } from "./bounded-list.js";
import type { Outgoing } from "./link.js";
import { RetainedWindow } from "./retained-window.js";

/** What outlives a socket: the state of one named MBWS connection. */
export class Session {
  /** Empty until the broker has given one. */
  name = "";
  /** The last message taken into the buffer. */
  received = 0;
  /** The last message that the consumers finished with. */
  handled = 0;
  readonly retained: RetainedWindow<Outgoing>;

  constructor(limits: Limits) {
    this.retained = new RetainedWindow(limits);
  }

  /** Rejects each unacknowledged send. The messages stay: they have numbers, which recovery must honour. */
  giveUp(cause: TidewireError): void {
    for (const outgoing of this.retained.items()) outgoing.giveUp(cause);
  }
}
