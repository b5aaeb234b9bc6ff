import {
  type ConnectionState,
  type OperationOptions,
  Outbox,
  Pending,
  stringifyJson,
  TidewireError,
  type Unsent,
  type UrlSource,
} from "@tidewire/transport";
import {
  BasicClient,
  checkArgument,
  closingReason,
  PlainAttempt,
  quietWhenClosed,
  throwIfAborted,
} from "@tidewire/transport/internal";
import type { BayeuxSubscription } from "./client/base-client.js";
import type { BayeuxEvents } from "./session/context.js";
import { coveringNames, DISCONNECT, isService, SUBSCRIBE, UNSUBSCRIBE } from "./wire/channel.js";
import type {
  ChannelData,
  KnownChannel,
  Received,
  ServiceAnswer,
  ServiceRequest,
} from "./wire/channel-types.js";
import { DEFAULT_CALL_TIMEOUT_MS, MAX_HANDSHAKE_REFUSALS } from "./wire/limits.js";
import type { BayeuxEvent, BayeuxMessage } from "./wire/message.js";
import { createEndpoint, type LiteOptions } from "./lite/options.js";
import { mayPass } from "./lite/replies.js";
import { type LiteAttempt, type Request, Session } from "./lite/session.js";
import { type Listener, Subscriptions } from "./lite/subscriptions.js";

export {
  type ConnectionState,
  type ErrorCode,
  type OperationOptions,
  TidewireError,
} from "@tidewire/transport";
export type { BayeuxSubscription } from "./client/base-client.js";
export type { BayeuxEvents } from "./session/context.js";
export type { BayeuxGap } from "./hooks/extension.js";
export type { LiteOptions as BayeuxOptions } from "./lite/options.js";
export type { BayeuxEvent, BayeuxMessage } from "./wire/message.js";
export { Refusal as BayeuxError } from "./wire/refusal.js";

/** No user can get at it, and the API report leaves out what has this name. */
type Link = Session;

/** Outside /meta, with a wildcard only at the end. A `?filter` or a final space would keep its events from matching. */
const CHANNEL = /^(?!\/meta\/|.*\/\*\*?\/)(\/[^/?]*[^/? ])+$/;

function checkChannel(channel: string, toSend?: boolean): void {
  checkArgument(
    CHANNEL.test(channel) && !(toSend && /\/\*\*?$/.test(channel)),
    `Invalid channel "${channel}": use a path like /chat/room, outside /meta`,
  );
}

/**
 * A small client for Bayeux 1.0 over WebSocket. `Channels` maps channel names and wildcards to their data, and
 * services to functions.
 */
export class BayeuxClient<Channels extends object = Record<string, unknown>> extends BasicClient<
  Link,
  BayeuxEvents,
  LiteAttempt
> {
  /** Only a type, from which the React and Vue bindings read the channel map. It has no value. */
  declare readonly "~channels"?: Channels;

  readonly #outbox: Outbox<Request & Unsent>;
  /** The publishes and calls that are not settled, sent or not. */
  readonly #operations = new Set<Promise<unknown>>();
  readonly #subscriptions = new Subscriptions((channel, error) => this.#lost(channel, error));
  /** The latest session that has had its subscriptions renewed. It outlives `close()`, for what is queued. */
  #session: Session | undefined;
  /** The subscriptions that closing ended, and that have yet to be told of an event that they missed. */
  #ended = new Set<string>();
  #hasLostSession = false;
  #handshakeRefusals = 0;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option, or one that only the full client has. */
  constructor(url: UrlSource, options: LiteOptions = {}) {
    const endpoint = createEndpoint(url, options);
    super(endpoint, () => new PlainAttempt(endpoint));
    this.#outbox = new Outbox(this.connection, options.queue);
  }

  /**
   * Calls `handler` for each event on a channel or wildcard, and resolves once the server has confirmed.
   * It waits through outages and is renewed after each new handshake. A refusal rejects with a `BayeuxError`.
   */
  subscribe<const Name extends string>(
    channel: KnownChannel<Channels, Name>,
    handler: (
      data: Received<ChannelData<Channels, Name>>,
      message: BayeuxEvent<Received<ChannelData<Channels, Name>>>,
    ) => unknown,
    options?: OperationOptions,
  ): Promise<BayeuxSubscription> {
    return quietWhenClosed(this.#subscribe(channel, handler, options));
  }

  /** Resolves once the server has accepted the message. It is never sent twice. */
  async publish<const Name extends string>(
    channel: KnownChannel<Channels, Name>,
    data: ServiceRequest<ChannelData<Channels, Name>>,
    options?: OperationOptions,
  ): Promise<void> {
    await this.#send(channel, data, false, options);
  }

  /** Sends to a `/service/` channel and resolves with the answer's data. `timeoutMs` defaults to 30 s. */
  async call<const Name extends string>(
    channel: KnownChannel<Channels, Name>,
    data: ServiceRequest<ChannelData<Channels, Name>>,
    options?: OperationOptions,
  ): Promise<ServiceAnswer<ChannelData<Channels, Name>>> {
    checkArgument(isService(String(channel)), "call needs a channel under /service/");
    const timeoutMs = options?.timeoutMs ?? DEFAULT_CALL_TIMEOUT_MS;
    return (await this.#send(channel, data, true, { ...options, timeoutMs })).data as never;
  }

  protected async openLink(attempt: LiteAttempt): Promise<Session> {
    const session = new Session(attempt, {
      onEvent: (event) => this.#deliver(event),
      onNotice: (reply, refusal) => (refusal ? this.report(refusal) : this.#noteServerChange(reply)),
      onRoom: () => this.#flush(),
      onHandshakeRefused: (refusal, { reconnect }) =>
        !mayPass(refusal) && reconnect !== "retry" && ++this.#handshakeRefusals >= MAX_HANDSHAKE_REFUSALS,
    });
    await session.open();
    this.#handshakeRefusals = 0;
    attempt.onEnd(({ code }) => (this.#hasLostSession ||= code !== "closed"));
    await this.#subscriptions.renewOn(session);
    if (!attempt.endedBy) this.#session = session;
    return session;
  }

  /** @internal */
  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state !== "open" && state !== "closed") return;
    const { channels } = this.#subscriptions;
    if (state === "closed")
      for (const channel of (this.#ended = new Set(channels)))
        this.#subscriptions.end(channel, closingReason(cause));
    this.#flush();
    if (!this.#hasLostSession) return;
    // Only now, so that what the app fetches again cannot be older than its subscriptions.
    this.#hasLostSession = false;
    this.emit("gap", { reason: "session-lost", channels });
  }

  /** @internal */
  protected override hasWork(): boolean {
    return this.#outbox.size > 0;
  }

  /** @internal */
  protected override async leaveLink(session: Session): Promise<void> {
    this.#flush();
    await Promise.allSettled(this.#operations);
    // The reply would change nothing, so the socket's close frame follows at once.
    session.ask({ channel: DISCONNECT }).catch(() => undefined);
    session.attempt.end(closingReason(undefined));
  }

  /** @internal */
  protected override left(reason: TidewireError): void {
    this.#outbox.rejectAll(reason);
  }

  async #subscribe(
    channel: string,
    handler: Listener["handler"],
    options?: OperationOptions,
  ): Promise<BayeuxSubscription> {
    checkChannel(channel);
    checkArgument(typeof handler === "function", "The handler must be a function");
    throwIfAborted(options?.signal);
    this.connection.start();
    const unsubscribe = (leaveOptions?: OperationOptions): Promise<void> =>
      this.#subscriptions.remove(channel, listener, leaveOptions);
    const listener = { handler, confirmed: new Pending<void>(options, () => void unsubscribe()) };
    this.#subscriptions.add(channel, listener);
    await listener.confirmed.promise;
    return { channel, unsubscribe };
  }

  #send(channel: string, data: unknown, isCall: boolean, options?: OperationOptions): Promise<BayeuxMessage> {
    checkChannel(channel, true);
    const json = stringifyJson(data);
    throwIfAborted(options?.signal);
    this.connection.start();
    const pending = new Pending<BayeuxMessage>(options, () => {
      this.#outbox.delete(request);
      request.isCall = false;
    });
    const request: Request & Unsent = {
      message: { channel },
      json,
      isCall,
      bytes: json.length,
      resolve: (reply) => pending.resolve(reply),
      reject: (error) => pending.reject(error),
    };
    this.#operations.add(pending.promise);
    this.#outbox.add(request);
    this.#flush();
    return pending.promise.finally(() => this.#operations.delete(pending.promise));
  }

  #deliver(event: BayeuxEvent): void {
    const listeners = this.#subscriptions.match(event);
    const unmatched = { handler: () => this.emit("unmatched", event) };
    for (const { handler } of listeners.length ? listeners : [unmatched]) {
      if (this.state === "closed") {
        const channels = coveringNames(event.channel).filter((name) => this.#ended.delete(name));
        if (channels.length) this.emit("gap", { reason: "connection-lost", channels });
      } else if (handler) this.guard(handler, event.data as never, event as never);
    }
  }

  #flush(): void {
    for (const request of this.#outbox.items()) {
      if (!this.#session?.hasRoom) return;
      this.#outbox.delete(request);
      this.#session.send(request);
    }
  }

  /** A server can subscribe or unsubscribe a client of its own accord. */
  #noteServerChange({ channel, subscription, id }: BayeuxMessage): void {
    // With an id it is a second reply to a request of ours, which a later one may have undone.
    if (id !== undefined || typeof subscription !== "string") return;
    if (channel === UNSUBSCRIBE) {
      const reason = new TidewireError("refused", "The server ended the subscription");
      if (this.#subscriptions.end(subscription, reason)) this.#lost(subscription);
    } else if (channel !== SUBSCRIBE) return;
    this.emit("subscription", subscription, channel === SUBSCRIBE);
  }

  #lost(channel: string, error?: TidewireError): void {
    if (error) this.report(error);
    this.emit("gap", { reason: "unsubscribed", channels: [channel] });
  }
}
