import type { IncomingMessage } from "node:http";
import type { Outlet } from "./session.js";

export type Message = Record<string, unknown>;

/** The request or socket that a batch of messages came by. */
export interface Peer {
  readonly request: IncomingMessage;
  /** Set for a WebSocket. */
  readonly outlet?: Outlet;
  /** Sends messages that are already JSON. An HTTP request takes one call. */
  send(messages: string[]): void;
  /** Calls `listener`, in place of any earlier one, when the request or socket closes. */
  onClose(listener: () => void): void;
}

/** Thrown to refuse one message with a Bayeux error, `code:args:text`. */
export class Refusal extends Error {
  readonly advice: Message | undefined;

  constructor(error: string, advice?: Message) {
    super(error);
    this.advice = advice;
  }
}
