import { onAbort } from "../base/abort.js";
import type { TidewireError } from "../base/errors.js";
import type { OperationOptions } from "../base/options.js";
import type { BasicAttempt } from "../lifecycle/basic-attempt.js";
import { Connection, type ConnectionState } from "../lifecycle/connection.js";
import { quietWhenClosed } from "../queues/pending.js";
import { Emitter, type EventMap } from "./emitter.js";

/** Where the host has no such symbol, compilers look for the registered one. */
// eslint-disable-next-line tidewire/oldest-browsers
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

/** Messages may have been missed. Each client adds what it knows. */
export interface Gap {
  reason: string;
}

/** The events of every client. */
export interface ClientEvents<ClientGap extends Gap = Gap> {
  /** The state changed. `cause` is the failure that changed it, if one did. */
  state: [state: ConnectionState, cause: TidewireError | undefined];
  /** Messages may have been missed. */
  gap: [gap: ClientGap];
  /** Something went wrong that belongs to no one operation, or that closed the client. */
  error: [error: TidewireError];
}

/** What all clients share: state, events, `connect` and `close`. A protocol fills in the protected methods. */
export abstract class BasicClient<
  Link,
  Events extends EventMap<Events> & ClientEvents,
  Try extends BasicAttempt,
> extends Emitter<Events> {
  protected readonly connection: Connection<Link, Try>;
  readonly #announcing: Events["state"][] = [];

  /** @internal */
  constructor(endpoint: Try["endpoint"], newAttempt: () => Try) {
    super();
    const { signal } = endpoint.options;
    let constructed = false;
    const detach = onAbort(signal, () => void this.close());
    this.connection = new Connection<Link, Try>(endpoint, {
      newAttempt,
      open: (attempt) => this.openLink(attempt),
      hasWork: () => constructed && this.hasWork?.(),
      closeTimeoutMs: () => this.closeTimeoutMs?.(),
      leave: async (link, attempt, remainingMs) => this.leaveLink?.(link, attempt, remainingMs),
      onLeft: (reason) => constructed && this.left?.(reason),
      onError: (error) => this.report(error),
      onState: (state, cause) => {
        if (state === "closed") detach();
        // A subclass has no fields yet while this constructor runs.
        if (constructed) this.stateChanged?.(state, cause);
        if (this.state === state) this.#announce([state, cause] as Events["state"]);
      },
    });
    if (signal?.aborted) void this.connection.close();
    constructed = true;
  }

  /** Where the client stands. */
  get state(): ConnectionState {
    return this.connection.state;
  }

  /**
   * Connects now rather than on first use, and resolves once open. It waits through outages unless given a
   * `timeoutMs` or `signal`, and rejects if the client closes first.
   */
  connect(options?: OperationOptions): Promise<void> {
    return quietWhenClosed(this.connection.ready(options).then(() => undefined));
  }

  /**
   * For after a login: leaves the present connection, and asks for the address and credentials now. Subscriptions
   * and queued work are kept, and `gap` fires as for a lost connection. It resolves as `connect()` does, and need
   * not be awaited: a failure that closes the client is also an `error` event.
   */
  reconnect(options?: OperationOptions): Promise<void> {
    if (this.state !== "closed" && !options?.signal?.aborted) {
      this.credentialsChanged?.();
      this.connection.restart();
    }
    const opened = this.connect(options);
    opened.catch(() => undefined);
    return opened;
  }

  /** Closes for good and settles all pending operations. It never rejects and can be called again. */
  close(): Promise<void> {
    return this.connection.close();
  }

  /** @internal A store that holds a client may be written into a page, so this shows no address or credential. */
  toJSON(): { state: ConnectionState } {
    return { state: this.state };
  }

  /** Closes the client at the end of an `await using` block. */
  [ASYNC_DISPOSE](): Promise<void> {
    return this.close();
  }

  /** Connects and greets, under the connect deadline. Failures after that go to `attempt.end`. */
  protected abstract openLink(attempt: Try): Promise<Link>;

  /** Takes leave on an open link after `close()`. It has what remains of 2 s, unless it sets another deadline. */
  protected leaveLink?(link: Link, attempt: Try, remainingMs?: number): Promise<unknown>;

  /** @internal Whether `close()` should finish or make a connection. `openLink` then runs on a closed client. */
  protected hasWork?(): boolean;

  /** @internal `reconnect()` is about to end the attempt: the place to forget what the old login was given. */
  protected credentialsChanged?(): void;

  /** @internal Replaces the 2 s that closing has. */
  protected closeTimeoutMs?(): number;

  /** @internal The client has closed and taken its leave: the place to reject what is still unsent. */
  protected left?(reason: TidewireError): void;

  /** Runs before the app's `state` listeners: the place to flush on `open` and to clean up on `closed`. */
  protected stateChanged?(state: ConnectionState, cause: TidewireError | undefined): void;

  /** A listener may change the state again, and the listeners after it must still hear of the two in order. */
  #announce(change: Events["state"]): void {
    if (this.#announcing.push(change) > 1) return;
    for (const each of this.#announcing) this.emit("state", ...each);
    this.#announcing.length = 0;
  }
}
