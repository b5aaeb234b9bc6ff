import type { CallMessage, Id, StreamReceiver } from "@tidewire/bluerpc-client/internal";
import type { User } from "../core/user.js";
import type { MethodContext } from "./method.js";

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
