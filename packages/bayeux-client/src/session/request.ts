import type { TidewireError } from "@tidewire/transport";
import type { Asked, Retry } from "../wire/decision.js";
import type { BayeuxMessage } from "../wire/message.js";

/** What a request says. */
export interface Payload {
  readonly channel: string;
  /** The rest of the message, but for `data` and what the session adds. */
  readonly fields?: BayeuxMessage;
  /** A copy of the app's data. */
  readonly dataJson?: string;
  /** For a service call, which an acknowledgement does not finish. */
  readonly awaitsAnswer?: boolean;
}

/** One message to send, from the call that made it to its outcome. A link adds to it what it needs for each try. */
export interface Request extends Payload, Asked {
  /** How long its caller waits in all. */
  readonly timeoutMs?: number | undefined;
  /** Whether its caller has stopped waiting, so that it need not be sent. */
  isAbandoned?: boolean;
  /** Stops the wait for its reply. Whoever has it in flight sets this. */
  withdraw?(): void;
  resolve(reply: BayeuxMessage): void;
  reject(error: TidewireError, retry?: Retry): void;
  /** Whether something other than a reply shows that the server has acted on it. */
  isEvident?(): boolean;
  /** The server has a call, and its answer is yet to come. */
  onAcknowledged?(): void;
}
