import {
  type Attempt,
  Client,
  type ClientEvents,
  type ConnectionState,
  type MessagesOptions,
  type OperationOptions,
  Outbox,
  Pending,
  type TidewireError,
  type UrlSource,
} from "@tidewire/transport";
import { checkArgument, closingReason, startTimer, tooLarge } from "@tidewire/transport/internal";
import { handlerConsumer, type MbwsHandler, messageLoop } from "./consumers.js";
import { Dispatcher } from "./dispatcher.js";
import { encodeFrame } from "./encode.js";
import { wireBytes } from "./frame-socket.js";
import { openLightLink } from "./light-link.js";
import type { Link, LinkHost, Outgoing } from "./link.js";
import { type MbwsMessage, type MbwsOutgoingMessage, toFrame, UnacknowledgedError } from "./message.js";
import { checkOptions, type MbwsOptions } from "./options.js";
import { RecoverableLink } from "./recoverable-link.js";
import { Session } from "./session.js";

/** Messages may have been missed or, on MBWS, may come a second time. */
export interface MbwsGap {
  /**
   * `session-lost`: an MBWS connection ended or was not recovered. `connection-lost`: an MBLWS socket
   * ended. `discarded`: an MBLWS client closed with messages that no handler will get.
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
        // A backlog can arrive in the same read as the greeting, before the app has seen "open".
        if (this.state === "open") dispatcher.run();
        else if (this.state === "closed") this.#discard();
      },
      flush: () => this.#flush(),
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
   * Sends a message, and resolves when the broker acknowledges it; on MBLWS, when the socket has taken it.
   * `invalid-argument`, `limit`, `unreachable` and `closed` mean that it was never sent. If it was sent and
   * the connection cannot be recovered, it rejects with an {@link UnacknowledgedError}. An abort or a timeout
   * withdraws only a message that is still unsent.
   */
  send(message: MbwsOutgoingMessage, options?: OperationOptions): Promise<void> {
    try {
      const { maxMessageBytes } = this.connection.endpoint;
      const data = encodeFrame(toFrame(message), this.#host.settings.lengthUnit);
      const bytes = wireBytes(data);
      if (bytes > maxMessageBytes) throw tooLarge(maxMessageBytes);
      options?.signal?.throwIfAborted();
      this.connection.start();
      const pending = new Pending<void>(options, () => this.#outbox.delete(outgoing) && this.#flush());
      const outgoing: Outgoing = {
        data,
        bytes,
        resolve: () => pending.resolve(),
        reject: (reason) => {
          pending.reject(reason);
          // Smaller messages may have been waiting behind this one.
          queueMicrotask(this.#host.flush);
        },
        giveUp: (cause) => pending.reject(new UnacknowledgedError(message, cause)),
      };
      const link = this.#outbox.size === 0 && this.#linkWithRoom(bytes);
      if (link) link.transmit(outgoing);
      else this.#outbox.add(outgoing);
      return pending.promise;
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
    return this.#recovers
      ? new RecoverableLink(attempt, this.#host, () => this.#session).open()
      : openLightLink(attempt, this.#host);
  }

  protected override leaveLink(link: Link): Promise<void> {
    return link.leave();
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    this.#cancelGivingUp?.();
    if (state === "closed") return this.#closed(cause);
    const { settings, dispatcher } = this.#host;
    this.#link = this.connection.link;
    this.#flush();
    queueMicrotask(dispatcher.run);
    if (state === "reconnecting") {
      this.#cancelGivingUp = startTimer(settings.recoveryTimeoutMs, () =>
        this.#session.giveUp(this.connection.lastFailure ?? (cause as TidewireError)),
      );
    }
  }

  get #recovers(): boolean {
    return this.#host.settings.protocol === "mbws";
  }

  #linkWithRoom(bytes: number): Link | undefined {
    const link = this.#link;
    return link && !link.attempt.endedBy && link.fits(bytes) ? link : undefined;
  }

  #flush(): void {
    for (const outgoing of this.#outbox.items()) {
      const link = this.#linkWithRoom(outgoing.bytes);
      if (!link) return;
      this.#outbox.delete(outgoing);
      link.transmit(outgoing);
    }
  }

  #lost(cause: TidewireError): void {
    const session = this.#session;
    // Without a name, no MBWS connection had begun.
    if (cause.code === "closed" || (this.#recovers && !session.name)) return;
    this.#session = new Session(this.#host.settings.window);
    session.giveUp(cause);
    this.emit("gap", { reason: this.#recovers ? "session-lost" : "connection-lost", cause });
  }

  #closed(cause: TidewireError | undefined): void {
    const { dispatcher } = this.#host;
    const reason = closingReason(cause);
    const settleSends = (): void => {
      this.#outbox.rejectAll(reason);
      this.#session.giveUp(reason);
      this.#session = new Session(this.#host.settings.window);
      this.#link = undefined;
    };
    if (this.#link) this.#link.attempt.onEnd(settleSends);
    else settleSends();
    // An MBLWS broker has no copy of what we hold, so a failure should not cost the app those too.
    if (this.#recovers || !cause || dispatcher.consumers.size === 0) this.#discard(cause);
    dispatcher.end(cause);
  }

  #discard(cause?: TidewireError): void {
    const { buffer } = this.#host.dispatcher;
    if (buffer.length === 0) return;
    while (buffer.shift());
    if (!this.#recovers) this.emit("gap", { reason: "discarded", cause });
  }
}
