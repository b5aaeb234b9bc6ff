import type { Attempt, TidewireError, Unsent } from "@tidewire/transport";
import type { Dispatcher } from "./dispatcher.js";
import type { Settings } from "./options.js";

/** An encoded message, from `send` until it is acknowledged. */
export interface Outgoing extends Unsent {
  readonly data: string | Uint8Array;
  resolve(): void;
  /** It went out, and we have stopped waiting for its acknowledgement. */
  giveUp(cause: TidewireError): void;
}

/** One socket, speaking either subprotocol. */
export interface Link {
  readonly attempt: Attempt;
  /** Whether a message of this size can go out now. */
  fits(bytes: number): boolean;
  transmit(outgoing: Outgoing): void;
  /** The consumers finished with a message of this size. */
  consumed(bytes: number): void;
  /** Resolves when nothing is left to send, acknowledge or wait for. Takes at most `closeTimeoutMs`. */
  leave(): Promise<void>;
}

/** What a link needs from its client. */
export interface LinkHost {
  readonly settings: Settings;
  readonly dispatcher: Dispatcher;
  /** A message has been added to the dispatcher's buffer. */
  received(): void;
  /** There may be room for messages that wait in the queue. */
  flush(): void;
  /** The connection is over, and cannot be recovered. */
  lost(cause: TidewireError): void;
  /** The client cannot go on without losing messages. */
  overflowed(cause: TidewireError): void;
}
