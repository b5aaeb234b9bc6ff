import { TidewireError } from "@tidewire/transport";
import { now, refusedAsTooLarge } from "@tidewire/transport/internal";
import type { Limits } from "../wire/bounded-list.js";
import { RetainedWindow } from "../wire/retained-window.js";
import type { Outgoing } from "./outgoing.js";

/** Every WebSocket takes frames of this size, so a broker that calls one too large means something else. */
const ALWAYS_FITS_BYTES = 125;

/** What outlives a socket: the state of one named MBWS connection. */
export class Session {
  /** Empty until the broker has given one. */
  name = "";
  /** The last message to arrive, even if it was passed over. */
  seen = 0;
  /** The last message taken into the buffer. */
  received = 0;
  /** The last message that the consumers finished with. */
  handled = 0;
  /** The last message that we have acknowledged. */
  acknowledged = 0;
  readonly retained: RetainedWindow<Outgoing>;
  /** The oldest send that was waiting when the last socket ended, and when it first lost one. */
  #stuck: { send: Outgoing | undefined; since: number } | undefined;

  constructor(limits: Limits) {
    this.retained = new RetainedWindow(limits);
  }

  /** Whether the broker has yet to be told of a message that was handled. */
  get owesAcknowledgement(): boolean {
    return this.handled > this.acknowledged;
  }

  /** The oldest message whose acknowledgement the app waits for. */
  get awaited(): Outgoing | undefined {
    return this.retained.items().find((outgoing) => !outgoing.settled);
  }

  /** A socket has ended. Says how long the outage has lasted: a recovery that got no send through did not end it. */
  interrupted(): number {
    const send = this.awaited;
    if (!send || this.#stuck?.send !== send) this.#stuck = { send, since: now() };
    return now() - this.#stuck.since;
  }

  /** Rejects each unacknowledged send. The messages stay: they have numbers, which recovery must honour. */
  giveUp(cause: TidewireError): void {
    for (const outgoing of this.retained.items()) outgoing.giveUp(cause);
  }

  /**
   * The connection is over. Rejects each unacknowledged send, except those that the broker cannot have read,
   * which it returns.
   */
  end(cause: TidewireError): Outgoing[] {
    const sends = this.retained.items();
    const unread = cause.status === 1009 ? refusedAsTooLarge(sends, ALWAYS_FITS_BYTES) : [];
    sends.length -= unread.length;
    for (const outgoing of sends) outgoing.giveUp(cause);
    for (const outgoing of unread) {
      if (outgoing.bytes !== unread[0]?.bytes) continue;
      const message = `The broker refused a message of ${outgoing.bytes} bytes as too large`;
      outgoing.reject(new TidewireError("limit", message, { cause, status: 1009 }));
    }
    return unread;
  }
}
