import {
  type Attempt,
  Client,
  type ClientEvents,
  type ConnectionState,
  type OperationOptions,
  Outbox,
  TidewireError,
  type UrlSource,
} from "@tidewire/transport";
import {
  causedBy,
  checkArgument,
  checkPositive,
  CLOSE_TIMEOUT_MS,
  need,
  pageIsLeaving,
  reconnectNow,
  throwIfAborted,
  tooLarge,
} from "@tidewire/transport/internal";
import { Link, type LinkSettings } from "./link/link.js";
import { Operation } from "./link/operation.js";
import { callsToResend } from "./link/resend.js";
import { createSenders } from "./streams/stream-sender.js";
import type {
  Arguments,
  BlueRpcGap,
  BlueRpcOptions,
  CallOptions,
  MethodMap,
  Received,
  UntypedMethods,
} from "./types.js";
import { packMessage, Preparation } from "./wire/encode.js";
import { conformingMessageBytes, MAX_INT32, resolveLimits } from "./wire/limits.js";
import { NOTIFICATION, REQUEST } from "./wire/message-types.js";

const MAX_RESENDS = 3;
/** Each is closed by its server, and one that never does so must not cost a socket for every call. */
const MAX_RETIRED_LINKS = 4;
/** Ids start again from here, which leaves room for the streams of one more message. */
const LAST_ID = MAX_INT32 - 2 ** 24;
/** A server that closes with one of these objects to something that we sent. */
const REFUSING_CLOSE_CODES = [1003, 1008, 1009];

/** A BlueRPC 1.0 client. `Methods` maps each method's name to its signature. */
export class BlueRpcClient<Methods extends MethodMap<Methods> = UntypedMethods> extends Client<
  Link,
  ClientEvents<BlueRpcGap>
> {
  readonly #settings: LinkSettings;
  readonly #outbox: Outbox<Operation>;
  /** The open link. Unlike `connection.link`, it is still there while the client takes leave. */
  #link: Link | undefined;
  /** Links to draining servers, which are finishing their calls and streams. Oldest first. */
  readonly #retired = new Set<Link>();
  /** Set once closing is over. */
  #leftFor: TidewireError | undefined;
  #lastId = 0;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: BlueRpcOptions = {}) {
    const {
      compression = true,
      maxIdleMs = 6000,
      maxSilenceMs = 15_000,
      probeMethod = "tidewire.probe",
    } = options;
    const limit = options.maxMessageBytes;
    const limits = resolveLimits(options);
    checkPositive("maxIdleMs", maxIdleMs);
    checkPositive("maxSilenceMs", maxSilenceMs);
    checkArgument(typeof probeMethod === "string", "probeMethod must be a string");
    super(url, {
      ...options,
      maxMessageBytes:
        limit === undefined ? limit : conformingMessageBytes(checkPositive("maxMessageBytes", limit)),
    });
    this.#outbox = new Outbox(this.connection, options.queue);
    this.#settings = {
      limits: {
        ...limits,
        maxMessageBytes: this.connection.endpoint.maxMessageBytes,
        maxHeldBytes: Infinity,
      },
      compression,
      maxIdleMs,
      maxSilenceMs,
      probeMethod,
      nextId: () => ++this.#lastId,
      flush: () => this.#flush(),
      onError: (error) => this.report(error),
      onIdleClose: () => {
        this.connection.release(
          new TidewireError("timeout", "The server's heartbeat ran out", { status: 1001 }),
        );
        this.#sendQueued();
      },
      onRetired: (link, calls) => this.#linkRetired(link, calls),
    };
  }

  /**
   * Calls a method, connecting first if need be. Rejects with a `RemoteError` if the method fails, with
   * `unreachable` if no server took the call, and with `outcome-unknown` if it was cut off. An abort or
   * `timeoutMs` cancels it on the server too.
   */
  call<Name extends keyof Methods & string>(
    method: Name,
    ...rest: Arguments<Methods[Name], CallOptions>
  ): Promise<Received<Awaited<ReturnType<Methods[Name]>>>>;
  call(method: string, param?: unknown, options?: CallOptions): Promise<unknown> {
    return this.#submit(true, method, param, options);
  }

  /**
   * Runs a method without an answer. Resolves once the notification has left the process, and rejects with
   * `outcome-unknown` if the connection ends before that. If it may not have arrived, a `gap` event says so.
   */
  notify<Name extends keyof Methods & string>(
    method: Name,
    ...rest: Arguments<Methods[Name], OperationOptions>
  ): Promise<void>;
  notify(method: string, param?: unknown, options?: OperationOptions): Promise<unknown> {
    return this.#submit(false, method, param, options);
  }

  /** @internal */
  override async close(): Promise<void> {
    await super.close();
    for (const link of this.#retired) await link.ended;
    await this.connection.endpoint.socketClosed;
  }

  protected override openLink(attempt: Attempt): Promise<Link> {
    // Now, and not at the first answer that needs it.
    need("TextDecoder");
    const link = new Link(attempt, this.#settings);
    link.attempt.onEnd((cause) => this.#linkEnded(link, cause));
    return link.open();
  }

  /** @internal */
  protected override hasWork(): boolean {
    return this.#outbox.size > 0;
  }

  protected override leaveLink(link: Link, attempt: Attempt, remainingMs: number): Promise<void> {
    this.#link = link;
    // The link keeps the time, so that it can end with a normal close.
    attempt.setDeadline();
    link.leave(remainingMs);
    return link.ended;
  }

  /** @internal */
  protected override credentialsChanged(): void {
    for (const link of this.#retired) link.attempt.end(reconnectNow("reconnect() was called"));
  }

  /** @internal */
  protected override left(reason: TidewireError): void {
    this.#leftFor = reason;
    this.#outbox.rejectAll(reason);
  }

  protected override stateChanged(state: ConnectionState, cause?: TidewireError): void {
    if (state === "closed") {
      this.#link?.closing();
      for (const link of this.#retired) {
        if (cause) link.attempt.end(cause);
        else link.leave(CLOSE_TIMEOUT_MS);
      }
    } else this.#link = this.connection.link;
    if (state === "open") this.#flush();
  }

  #submit(
    isCall: boolean,
    method: string,
    param: unknown,
    options: CallOptions | undefined,
  ): Promise<unknown> {
    try {
      throwIfAborted(options?.signal);
      checkArgument(typeof method === "string", "The method's name must be a string");
      if (this.#lastId >= LAST_ID) this.#restartIds();
      const id = isCall ? ++this.#lastId : 0;
      const values = new Preparation(this.#settings.nextId);
      values.prepare(method, "the method's name");
      const prepared = values.prepare(param, "param");
      // A page on its way out has no time for a new connection.
      if (this.#outbox.size === 0 && this.connection.link?.expiring && !pageIsLeaving())
        this.connection.release();
      this.connection.start();

      // From here until the frame is sent or copied, none of the app's code may run: it could pack another.
      const frame = packMessage(isCall ? [REQUEST, id, method, prepared] : [NOTIFICATION, method, prepared]);
      const { maxMessageBytes } = this.#settings.limits;
      if (frame.length > maxMessageBytes) throw tooLarge(maxMessageBytes);
      const operation: Operation = new Operation(id, method, options, () => this.#abandon(operation));
      if (isCall && options?.idempotent && !values.streams) operation.resends = MAX_RESENDS;
      const link = this.connection.link;
      const ready = link && this.#outbox.size === 0 && link.hasRoom();
      // Any call may be refused by a server that has just begun to drain.
      const kept = isCall || !ready || values.streams;
      operation.frame = kept ? frame.slice() : undefined;
      operation.bytes = frame.length;
      operation.senders = createSenders(values);
      if (ready && !link.attempt.endedBy) link.send(operation, operation.frame ?? frame);
      else {
        this.#outbox.add(operation);
        this.#flush();
      }
      return operation.promise;
    } catch (thrown) {
      const ours = thrown instanceof TidewireError || options?.signal?.aborted;
      return Promise.reject(ours ? thrown : causedBy("invalid-argument", "Cannot send the call", thrown));
    }
  }

  /** No id may be used twice on one connection. */
  #restartIds(): void {
    this.#lastId = 0;
    for (const link of [this.connection.link, ...this.#retired])
      link?.socket.close(1000, reconnectNow("The connection ran out of ids"));
  }

  /** Connects if anything is queued. If the client closes instead, that rejects it. */
  #sendQueued(): void {
    if (this.#outbox.size > 0) this.connect().then(this.#settings.flush, () => undefined);
  }

  #flush(): boolean {
    const link = this.#link;
    // A page that closes on its way out cannot wait for room.
    const mustGo = this.state === "closed" && pageIsLeaving();
    for (const operation of this.#outbox.items()) {
      if (!link || link.attempt.endedBy || !(mustGo || link.hasRoom())) return false;
      this.#outbox.delete(operation);
      link.send(operation, operation.frame as Uint8Array);
    }
    return true;
  }

  #abandon(operation: Operation): void {
    if (this.#outbox.delete(operation)) this.#link?.continueLeaving();
    else for (const link of [this.#link, ...this.#retired]) link?.cancel(operation);
  }

  #linkRetired(link: Link, calls: Operation[]): void {
    const why = "The server is shutting down";
    const cause = new TidewireError("unreachable", why);
    // Otherwise a server that accepts connections only to turn them away would be dialled without a pause.
    const isFirstTry = this.connection.link === link && calls.every((call) => call.drainRefusals === 0);
    this.#link = undefined;
    this.#retired.add(link);
    this.#outbox.restore(calls.filter((call) => call.refusedByDrain(cause)));
    if (isFirstTry && this.#outbox.size === 0) this.connection.release();
    link.openedBy.end(isFirstTry ? reconnectNow(why) : cause);
    if (this.state === "closed") link.leave(CLOSE_TIMEOUT_MS);
    if (this.#retired.size > MAX_RETIRED_LINKS) [...this.#retired][0]?.attempt.end(cause);
  }

  #linkEnded(link: Link, cause: TidewireError): void {
    const { peer, unconfirmed, neverLeft } = link;
    const notifications = unconfirmed.notifications - neverLeft.length;
    const isClosing = cause.code === "closed";
    const uploads = peer.senders.size + unconfirmed.uploads;
    // An app that closes wants nothing more, but may not know that an upload was unfinished.
    const streams = uploads + (isClosing ? 0 : peer.receivers.size);
    const calls = link.takeCalls();
    const ending = { cause, wasSending: notifications + uploads > 0, wasReceiving: peer.receivers.size > 0 };
    const resent = new Set(isClosing ? [] : callsToResend(calls, ending));
    for (const call of calls) call.cutOff(cause, resent.has(call));
    this.#outbox.restore([...resent, ...neverLeft]);
    if (this.#leftFor) this.#outbox.rejectAll(this.#leftFor);
    if (this.#retired.delete(link)) this.#sendQueued();
    peer.end(isClosing ? cause : causedBy("outcome-unknown", "The stream was cut off", cause));
    if (notifications + streams > 0) this.emit("gap", { reason: "connection-lost", notifications, streams });
    // No promise has carried the reason to the app.
    if (resent.size === calls.length && REFUSING_CLOSE_CODES.includes(cause.status ?? 0))
      this.report(
        causedBy(cause.status === 1009 ? "limit" : "refused", "The server refused a message", cause),
      );
  }
}
