import type { IncomingMessage } from "node:http";
import type { Rate } from "../access/rate.js";
import type { Caller } from "../access/user.js";
import type { Line } from "../base/line.js";
import type { HttpError } from "../http/http-error.js";
import type { Barrier } from "./barrier.js";
import type { Outlet, Session } from "./session.js";

/** The request or socket that a batch of messages came by. */
export interface Peer {
  readonly request: IncomingMessage;
  /** For messages that name no session. */
  readonly rate: Rate;
  /** Set for a WebSocket. */
  readonly outlet?: Outlet;
  /** Set for a WebSocket. Requests wait in their session's. */
  readonly line?: Line;
  /** Set for a WebSocket. A request is answered before its client sends the next. */
  readonly barrier?: Barrier;
  /** Set for a WebSocket, once it has a user. */
  readonly caller?: Caller | undefined;
  /** Whether it has closed, or is being sent off. */
  readonly isClosed: boolean;
  /** Who it has shown itself to be for this session, which need not be asked again. */
  callerFor(session: Session): Caller | undefined;
  /** Takes note of who it is. Throws an HttpError if that user may not have it. */
  admit(caller: Caller, session?: Session): void;
  /** It is about to be held open. Throws an HttpError if there is no room for that. */
  hold(caller: Caller, release: () => void): void;
  /** Sends messages that are already JSON. An HTTP request takes one call. */
  send(messages: string[]): void;
  /** Refuses all that it sent. */
  refuse(error: HttpError): void;
  /** Ends it with no answer, which leaves its client in the doubt that we are in. */
  cut(): void;
  /** Calls `listener`, in place of any earlier one, when the request or socket closes. */
  onClose(listener: () => void): void;
}
