import type { CallMessage, Id, StreamReceiver } from "@tidewire/bluerpc-client/internal";
import type { User } from "../core/user.js";
import type { RequestHeaders } from "../io/exchange.js";

/** What a method gets beside its parameter. */
export interface MethodContext<U extends User = User, HeaderMap = RequestHeaders> {
  readonly user: U;
  /** Aborts when the call or a stream in its result is cancelled, or the connection ends before they do. */
  readonly signal: AbortSignal;
  /** Whether the result will be thrown away. */
  readonly isNotification: boolean;
  /** The upgrade request. All calls on one connection share this object. */
  readonly connection: { readonly url: URL; readonly headers: HeaderMap };
}

export type Method = (param: unknown, context: MethodContext) => unknown;

/** What all calls on one connection share. */
export type SharedContext = Pick<MethodContext, "user" | "connection">;

/** One run of a method, from its arrival until it has returned and the streams in its result are over. */
export class Invocation {
  /** Undefined for a notification. */
  readonly id: Id | undefined;
  readonly name: string;
  readonly context: MethodContext;
  readonly heldBytes: number;
  readonly streams: StreamReceiver[] | undefined;
  abortedBy: Error | undefined;
  /** Made on demand: most methods never look, and it costs more than the rest of a small call. */
  #controller: AbortController | undefined;

  constructor(message: CallMessage, isNotification: boolean, shared: SharedContext) {
    this.id = isNotification ? undefined : message.id;
    this.name = message.method;
    this.heldBytes = message.heldBytes;
    this.streams = message.streams;
    this.context = new Context(this, shared);
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.abortedBy) this.#controller.abort(this.abortedBy);
    return this.#controller.signal;
  }

  abort(reason: Error): void {
    this.abortedBy ??= reason;
    this.#controller?.abort(reason);
  }
}

/** The part of an invocation that its method sees. */
class Context implements MethodContext {
  readonly user: User;
  readonly isNotification: boolean;
  readonly connection: MethodContext["connection"];
  readonly #invocation: Invocation;

  constructor(invocation: Invocation, { user, connection }: SharedContext) {
    this.#invocation = invocation;
    this.user = user;
    this.isNotification = invocation.id === undefined;
    this.connection = connection;
  }

  get signal(): AbortSignal {
    return this.#invocation.signal;
  }
}
