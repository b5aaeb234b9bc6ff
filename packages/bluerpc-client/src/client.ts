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
  closingReason,
  tooLarge,
} from "@tidewire/transport/internal";
import { packMessage, Preparation } from "./encode.js";
import { conformingMessageBytes, MAX_INT32, resolveLimits } from "./limits.js";
import { Link, type LinkSettings } from "./link.js";
import { NOTIFICATION, REQUEST } from "./message-types.js";
import { Operation } from "./operation.js";
import { createSenders } from "./stream-sender.js";
import type {
  Arguments,
  BlueRpcGap,
  BlueRpcOptions,
  CallOptions,
  MethodMap,
  Received,
  UntypedMethods,
} from "./types.js";

/** Operations queue while the socket holds more than this. Streams stop well below it, so calls go first. */
const SOCKET_MARK_BYTES = 1024 * 1024;
const MAX_RESENDS = 3;
/** Ids start again from here, which leaves room for the streams of one more message. */
const LAST_ID = MAX_INT32 - 2 ** 24;
/** A server that closes with one of these objects to what we sent, and would again. */
const REFUSING_CLOSE_CODES = [1003, 1008, 1009];

/** A BlueRPC 1.0 client. `Methods` maps each method's name to its signature. */
export class BlueRpcClient<Methods extends MethodMap<Methods> = UntypedMethods> extends Client<
  Link,
  ClientEvents<BlueRpcGap>
> {
  readonly #settings: LinkSettings;
  readonly #outbox: Outbox<Operation>;
  /** The latest link. Unlike `connection.link`, it is still there while the client takes leave. */
  #link: Link | undefined;
  #draining: Link | undefined;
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
      onIdleClose: () => {
        this.connection.release(
          new TidewireError("timeout", "The server's heartbeat ran out", { status: 1001 }),
        );
        // If the client closes instead, that rejects what is queued.
        if (this.#outbox.size > 0) this.connect().catch(() => undefined);
      },
    };
  }

  /**
   * Calls a method, connecting first if need be. Rejects with a `RemoteError` if the method fails, with
   * `unreachable` if the call was never sent, and with `outcome-unknown` if it was cut off. An abort or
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
   * Runs a method without an answer. Resolves once the notification is handed to the socket; if it then may
   * not have arrived, a `gap` event says so.
   */
  notify<Name extends keyof Methods & string>(
    method: Name,
    ...rest: Arguments<Methods[Name], OperationOptions>
  ): Promise<void>;
  notify(method: string, param?: unknown, options?: OperationOptions): Promise<unknown> {
    return this.#submit(false, method, param, options);
  }

  protected override openLink(attempt: Attempt): Promise<Link> {
    const link = (this.#link = new Link(attempt, this.#settings));
    attempt.onEnd((cause) => this.#linkEnded(link, cause));
    return link.open();
  }

  protected override leaveLink(link: Link): Promise<void> {
    return link.confirm();
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state === "open") this.#flush();
    if (state === "closed") this.#outbox.rejectAll(closingReason(cause));
  }

  #submit(
    isCall: boolean,
    method: string,
    param: unknown,
    options: CallOptions | undefined,
  ): Promise<unknown> {
    try {
      options?.signal?.throwIfAborted();
      checkArgument(typeof method === "string", "The method's name must be a string");
      if (this.#lastId >= LAST_ID) this.#restartIds();
      const id = isCall ? ++this.#lastId : 0;
      const values = new Preparation(this.#settings.nextId);
      values.prepare(method, "the method's name");
      const prepared = values.prepare(param, "param");
      if (this.#outbox.size === 0 && this.connection.link?.expiring) this.connection.release();
      this.connection.start();

      // From here until the frame is sent or copied, none of the app's code may run: it could pack another.
      const frame = packMessage(isCall ? [REQUEST, id, method, prepared] : [NOTIFICATION, method, prepared]);
      const { maxMessageBytes } = this.#settings.limits;
      if (frame.length > maxMessageBytes) throw tooLarge(maxMessageBytes);
      const operation: Operation = new Operation(id, method, options, () => this.#abandon(operation));
      if (isCall && options?.idempotent && !values.streams) operation.resends = MAX_RESENDS;
      const link = this.connection.link;
      const ready = link && this.#outbox.size === 0 && link.socket.bufferedBytes() <= SOCKET_MARK_BYTES;
      const kept = !ready || operation.resends > 0 || values.streams;
      operation.frame = kept ? frame.slice() : undefined;
      operation.bytes = frame.length;
      operation.senders = createSenders(values);
      if (ready && !link.attempt.endedBy) this.#send(link, operation, operation.frame ?? frame);
      else {
        this.#outbox.add(operation);
        this.#flush();
      }
      return operation.promise;
    } catch (thrown) {
      const ours =
        thrown instanceof TidewireError || (options?.signal?.aborted && thrown === options.signal.reason);
      return Promise.reject(ours ? thrown : causedBy("invalid-argument", "Cannot send the call", thrown));
    }
  }

  /** No id may be used twice on one connection. */
  #restartIds(): void {
    this.#lastId = 0;
    this.connection.link?.socket.close(
      1000,
      new TidewireError("unreachable", "The connection ran out of ids"),
    );
  }

  #send(link: Link, operation: Operation, frame: Uint8Array): void {
    if (operation.resends === 0) operation.frame = undefined;
    link.send(operation, frame);
    if (!operation.senders) return;
    link.peer.start(operation.senders);
    if (operation.id) return;
    // No answer will bring the failure of a notification's stream to the app.
    for (const sender of operation.senders) {
      void sender.done.then(() => {
        if (sender.failure)
          this.report(causedBy("invalid-argument", "A stream failed", sender.failure.cause));
      });
    }
  }

  #flush(): void {
    const link = this.connection.link;
    if (!link || this.#draining === link) return;
    for (const operation of this.#outbox.items()) {
      if (link.attempt.endedBy) return;
      if (link.socket.bufferedBytes() > SOCKET_MARK_BYTES) {
        this.#draining = link;
        const resume = (): void => {
          if (this.#draining === link) this.#draining = undefined;
          this.#flush();
        };
        return void link.socket.drain(SOCKET_MARK_BYTES / 2).then(resume, resume);
      }
      this.#outbox.delete(operation);
      this.#send(link, operation, operation.frame as Uint8Array);
    }
  }

  #abandon(operation: Operation): void {
    if (!this.#outbox.delete(operation)) this.#link?.cancel(operation);
  }

  #linkEnded(link: Link, cause: TidewireError): void {
    const { unconfirmed: notifications, peer } = link;
    // An app that closes wants nothing more, but may not know that an upload was unfinished.
    const streams = cause.code === "closed" ? peer.senders.size : peer.streamCount;
    const refused = REFUSING_CLOSE_CODES.includes(cause.status ?? 0);
    for (const call of link.calls.takeAll()) {
      call.cutOffBy = cause;
      if (call.resends-- > 0 && !refused && this.state !== "closed") this.#outbox.add(call);
      else call.reject(call.outcomeUnknown());
    }
    peer.end(cause.code === "closed" ? cause : causedBy("outcome-unknown", "The stream was cut off", cause));
    if (notifications + streams > 0) this.emit("gap", { reason: "connection-lost", notifications, streams });
  }
}
