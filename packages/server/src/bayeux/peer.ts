import type { OrderedQueue } from "../base/ordered-queue.js";
import type { Core } from "../core/core.js";
import type { Rate } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import type { Exchange, RequestHead } from "../io/exchange.js";
import type { HttpError } from "../io/http-error.js";
import type { Writer } from "../io/writer.js";
import type { Barrier } from "./barrier.js";
import type { Session } from "./session.js";

/** The request or socket that a batch of messages came by. */
export interface Peer {
  readonly request: RequestHead;
  /** Whether its server has WebSockets. */
  readonly canUpgrade: boolean;
  /** For messages that name no session. */
  readonly rate: Rate;
  /** Set for a WebSocket. */
  readonly outlet?: Writer;
  /** Set for a WebSocket. Requests wait in their session's. */
  readonly queue?: OrderedQueue;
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

/** One HTTP request. */
export class RequestPeer implements Peer {
  readonly request: RequestHead;
  readonly canUpgrade: boolean;
  readonly #exchange: Exchange;
  readonly #core: Core;
  readonly #callback: string | undefined;
  #isAdmitted = false;

  /** With `callback`, the reply is JSONP. */
  constructor(core: Core, exchange: Exchange, callback?: string) {
    this.request = exchange.request;
    this.canUpgrade = !exchange.whyNoSockets;
    this.#core = core;
    this.#exchange = exchange;
    this.#callback = callback;
  }

  get rate(): Rate {
    return this.#core.authenticator.rateOf(this.#exchange);
  }

  get isClosed(): boolean {
    return !this.#exchange.isUnanswered;
  }

  callerFor(): undefined {
    return undefined;
  }

  admit(): void {
    this.#isAdmitted = true;
  }

  hold(caller: Caller, release: () => void): void {
    this.#core.slots.take(this.#exchange, caller).onEnd(release);
  }

  send(messages: string[]): void {
    const exchange = this.#exchange;
    const json = `[${messages.join()}]`;
    // In a drain, a client that still has a session must come back here, and any other should go elsewhere.
    if (this.#core.state !== "open" && !this.#isAdmitted) exchange.setHeaders({ connection: "close" });
    if (this.#callback === undefined) exchange.sendJson(json);
    else exchange.sendJsonp(this.#callback, json);
  }

  refuse(error: HttpError): void {
    this.#exchange.refuse(error);
  }

  cut(): void {
    this.#exchange.terminate();
  }

  onClose(listener: () => void): void {
    this.#exchange.onClose(listener);
  }
}
