import {
  type Attempt,
  Client,
  type ClientEvents,
  type ConnectionState,
  type MessagesOptions,
  type OperationOptions,
  Outbox,
  type TidewireError,
  type UrlSource,
} from "@tidewire/transport";
import {
  causedBy,
  checkArgument,
  need,
  pageIsLeaving,
  soon,
  startTimer,
  throwIfAborted,
  tooLarge,
} from "@tidewire/transport/internal";
import { handlerConsumer, type MbwsHandler, messageLoop } from "./consumers.js";
import { Dispatcher } from "./link/dispatcher.js";
import { LightLink } from "./link/light-link.js";
import type { Link, LinkHost } from "./link/link.js";
import { checkOptions, type MbwsOptions } from "./link/options.js";
import { encodeMessage, Outgoing } from "./link/outgoing.js";
import { RecoverableLink } from "./link/recoverable-link.js";
import { Session } from "./link/session.js";
import type { MbwsMessage, MbwsOutgoingMessage } from "./wire/message.js";

/** Messages may have been missed or, on MBWS, may come a second time. */
export interface MbwsGap {
  /**
   * `session-lost`: an MBWS connection ended or was not recovered. `connection-lost`: an MBLWS socket
   * ended. `discarded`: the client closed with messages that it had received and not handled.
   */
  reason: "session-lost" | "connection-lost" | "discarded";
  /** The failure behind it, if there was one. */
  cause: TidewireError | undefined;
}

/** How full the recovery window is. On MBLWS, which has none, `count` and `bytes` stay 0. */
export interface MbwsWindow {
  /** Messages sent and not yet acknowledged. */
  count: number;
  /** Their size on the wire. */
  bytes: number;
  maxCount: number;
  maxBytes: number;
  /** Messages not yet sent, which wait for a connection or for room. */
  queued: number;
}

/** What `subscribe` returns. */
export interface MbwsSubscription {
  /** Stops the handler from getting more. Once none is left, messages wait unacknowledged. */
  unsubscribe(): void;
}

/** A client for a message broker that speaks MBWS or MBLWS. */
export class MbwsClient extends Client<Link, ClientEvents<MbwsGap>> {
  readonly #host: LinkHost;
  readonly #outbox: Outbox<Outgoing>;
  #session: Session;
  /** Unlike `connection.link`, it stays while `close()` waits for the window to drain. */
  #link: Link | undefined;
  #cancelGivingUp: (() => void) | undefined;
  /** Whether closing has left a message unhandled, and whether the app has been told. */
  #loss: "none" | "unreported" | "reported" = "none";
  /** Set once closing is over. */
  #leftFor: TidewireError | undefined;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: MbwsOptions = {}) {
    const settings = checkOptions(options);
    super(url, options);
    const dispatcher = new Dispatcher(settings.buffer, (bytes) => this.#link?.consumed(bytes));
    this.#outbox = new Outbox(this.connection, options.queue);
    this.#session = new Session(settings.window);
    this.#host = {
      settings,
      dispatcher,
      received: () => {
        // A backlog can arrive in the same read as Connect, before the app has seen "open".
        if (this.state === "open") dispatcher.run();
        else if (this.state === "closed") this.#discard();
      },
      discarded: () => this.#discarded(),
      flush: () => this.#flush(),
      requeue: (sends) => this.#requeue(sends),
      lost: (cause) => this.#lost(cause),
      overflowed: (cause) => void this.connection.close(cause),
    };
  }

  /** A snapshot of what is unacknowledged and what is unsent. */
  get window(): MbwsWindow {
    const { length, bytes, limits } = this.#session.retained;
    return { count: length, bytes, ...limits, queued: this.#outbox.size };
  }

  /**
   * Sends a message, and resolves when the broker acknowledges it; on MBLWS, when it has left the process.
   * `invalid-argument`, `limit`, `unreachable` and `closed` mean that the broker never took it. If it was sent and
   * the connection cannot be recovered, it rejects with an {@link UnacknowledgedError}. An abort or a timeout
   * withdraws only a message that is still unsent.
   */
  send(message: MbwsOutgoingMessage, options?: OperationOptions): Promise<void> {
    try {
      const { maxMessageBytes } = this.connection.endpoint;
      const encoded = encodeMessage(message, this.#host.settings.lengthUnit);
      if (encoded.bytes > maxMessageBytes) throw tooLarge(maxMessageBytes);
      throwIfAborted(options?.signal);
      this.connection.start();
      const outgoing = new Outgoing(encoded, options, this.#withdraw);
      const link = this.#outbox.size === 0 && this.#linkWithRoom(outgoing.bytes);
      if (link) link.transmit(outgoing);
      else this.#outbox.add(outgoing);
      return outgoing.promise;
    } catch (thrown) {
      return Promise.reject(thrown);
    }
  }

  /**
   * Calls `handler` with each message, one at a time, and acknowledges it when the handler has finished. A
   * handler that throws is reported as a `listener` error, and its message is still acknowledged. Throws
   * `closed` on a closed client.
   */
  subscribe(handler: MbwsHandler): MbwsSubscription {
    checkArgument(typeof handler === "function", "The handler must be a function");
    this.connection.start();
    const { dispatcher } = this.#host;
    const consumer = handlerConsumer(handler, (error) => this.report(error));
    dispatcher.add(consumer);
    return { unsubscribe: () => void dispatcher.consumers.delete(consumer) };
  }

  /**
   * The messages, for `for await`. Each is acknowledged when the loop asks for the next, or leaves. The loop
   * ends on `close()`, and throws the cause if a failure closed the client.
   */
  messages(options?: Pick<MessagesOptions, "signal">): AsyncIterableIterator<MbwsMessage> {
    return messageLoop(this.#host.dispatcher, (inbox) => this.startFor(inbox), options?.signal);
  }

  protected openLink(attempt: Attempt): Promise<Link> {
    // Now, and not at the first message that needs it.
    need("TextDecoder");
    return this.#recovers
      ? new RecoverableLink(attempt, this.#host, () => this.#session).open()
      : new LightLink(attempt, this.#host).open();
  }

  /** @internal */
  protected override hasWork(): boolean {
    const session = this.#session;
    const isHandling = this.#host.dispatcher.busy && session.received > session.handled;
    return this.#outbox.size > 0 || isHandling || session.owesAcknowledgement || !!session.awaited;
  }

  /** @internal */
  protected override closeTimeoutMs(): number {
    return this.#host.settings.closeTimeoutMs;
  }

  protected override leaveLink(link: Link, _attempt: Attempt, remainingMs: number): Promise<void> {
    this.#link = link;
    this.#flush();
    return link.leave(remainingMs);
  }

  /** @internal */
  protected override left(reason: TidewireError): void {
    const session = this.#session;
    const cause = reason.code === "closed" ? undefined : reason;
    this.#session = new Session(this.#host.settings.window);
    this.#link = undefined;
    this.#leftFor = reason;
    this.#outbox.rejectAll(reason);
    session.giveUp(reason);
    // After a normal close, a broker may take it that we have all that it sent.
    const isHandling = this.#recovers && this.#host.dispatcher.busy;
    if (this.#loss === "unreported" || isHandling || session.seen > session.handled) this.#discarded(cause);
    if (session.owesAcknowledgement) this.emit("gap", { reason: "session-lost", cause });
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    this.#cancelGivingUp?.();
    if (state === "closed") return this.#closed(cause);
    const { settings, dispatcher } = this.#host;
    this.#link = this.connection.link;
    this.#flush();
    soon(dispatcher.run);
    if (state === "reconnecting") {
      this.#cancelGivingUp = startTimer(settings.recoveryTimeoutMs - this.#session.interrupted(), () =>
        this.#session.giveUp(this.connection.lastFailure ?? (cause as TidewireError)),
      );
    }
  }

  get #recovers(): boolean {
    return this.#host.settings.protocol === "mbws";
  }

  #linkWithRoom(bytes: number): Link | undefined {
    const link = this.#link;
    if (!link || link.attempt.endedBy) return undefined;
    // A page that closes on its way out cannot wait for room.
    return link.fits(bytes) || (this.state === "closed" && pageIsLeaving()) ? link : undefined;
  }

  #flush(): boolean {
    for (const outgoing of this.#outbox.items()) {
      const link = this.#linkWithRoom(outgoing.bytes);
      if (!link) return false;
      this.#outbox.delete(outgoing);
      link.transmit(outgoing);
    }
    return true;
  }

  /** Smaller messages may have been waiting behind one that is rejected. */
  readonly #withdraw = (outgoing: Outgoing): void => {
    if (this.#outbox.delete(outgoing)) this.#flush();
    else soon(this.#host.flush);
  };

  #requeue(sends: Outgoing[]): void {
    this.#outbox.restore(sends.filter((outgoing) => !outgoing.settled));
    if (this.#leftFor) this.#outbox.rejectAll(this.#leftFor);
  }

  #lost(cause: TidewireError): void {
    const session = this.#session;
    // Without a name, no MBWS connection had begun.
    if (cause.code === "closed" || (this.#recovers && !session.name)) return;
    this.#session = new Session(this.#host.settings.window);
    this.#requeue(session.end(cause));
    this.emit("gap", { reason: this.#recovers ? "session-lost" : "connection-lost", cause });
    // On MBLWS the message's promise has probably resolved.
    if (cause.status === 1009 && !this.#recovers)
      this.report(causedBy("limit", "The broker refused a message as too large", cause));
  }

  #closed(cause: TidewireError | undefined): void {
    const { dispatcher } = this.#host;
    // An MBLWS broker has no copy of what we hold, so a failure should not cost the app those too.
    if (this.#recovers || !cause || dispatcher.consumers.size === 0) this.#discard();
    dispatcher.end(cause);
  }

  #discard(): void {
    const { buffer } = this.#host.dispatcher;
    while (buffer.shift()) this.#discarded();
  }

  /** The app is told once, when closing is over. */
  #discarded(cause?: TidewireError): void {
    if (this.#loss === "reported") return;
    this.#loss = this.#leftFor ? "reported" : "unreported";
    if (this.#leftFor) this.emit("gap", { reason: "discarded", cause });
  }
}
