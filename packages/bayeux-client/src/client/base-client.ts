import { Client, type MessagesOptions, type OperationOptions, Pending } from "@tidewire/transport";
import { checkArgument, now, quietWhenClosed, throwIfAborted } from "@tidewire/transport/internal";
import type { BayeuxEvents, Context, Settings } from "../session/context.js";
import { tracksHandling } from "../session/delivery.js";
import type { Listener } from "../session/entries.js";
import { loopListener } from "../session/loop-listener.js";
import type { SendQueue } from "../session/send-queue.js";
import type { Subscriptions } from "../session/subscriptions.js";
import { checkChannel, isService, PING, STATUS } from "../wire/channel.js";
import type {
  ChannelData,
  KnownChannel,
  Received,
  ServiceAnswer,
  ServiceRequest,
} from "../wire/channel-types.js";
import { DEFAULT_CALL_TIMEOUT_MS } from "../wire/limits.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";

/** @internal What a client's methods use: its own session, or its share in that of another tab. */
export interface ClientSession {
  readonly context: Context;
  readonly queue: SendQueue;
  readonly subscriptions: Pick<Subscriptions, "add" | "remove" | "whenSettled">;
}

/** A standing subscription. */
export interface BayeuxSubscription {
  readonly channel: string;
  /** Stops the handler at once, and resolves when the server has been told or cannot be. */
  unsubscribe(options?: OperationOptions): Promise<void>;
}

/** The methods of a Bayeux client, whether its session is its own or shared with other tabs. */
export abstract class BaseClient<Channels extends object, Link> extends Client<Link, BayeuxEvents> {
  /** Only a type, from which the React and Vue bindings read the channel map. It has no value. */
  declare readonly "~channels"?: Channels;

  /** @internal */
  protected abstract get session(): ClientSession;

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
    const subscribe = async (): Promise<BayeuxSubscription> => {
      checkChannel(channel, false);
      checkArgument(typeof handler === "function", "The handler must be a function");
      throwIfAborted(options?.signal);
      this.connection.start();
      const pending = new Pending<BayeuxSubscription>(options, () =>
        this.session.subscriptions.remove(listener),
      );
      const unsubscribe = async (leaveOptions?: OperationOptions): Promise<void> => {
        this.session.subscriptions.remove(
          listener,
          this.session.queue.sender.isLinked ? (leaving ??= new Pending()) : undefined,
        );
        const waiting = new Pending<void>(leaveOptions);
        (leaving?.promise ?? Promise.resolve()).then(
          () => waiting.resolve(),
          (error: unknown) => waiting.reject(error),
        );
        return waiting.promise;
      };
      let leaving: Pending<void> | undefined;
      const listener: Listener = {
        channel,
        take: (event) => handler(event.data as never, event as never),
        confirm: () => pending.resolve({ channel, unsubscribe }),
        end: (error) => pending.reject(error),
      };
      this.session.subscriptions.add(listener);
      return pending.promise;
    };
    return quietWhenClosed(subscribe());
  }

  /** Subscribes now, for a `for await` loop; leaving the loop unsubscribes. Throws for an invalid channel. */
  messages<const Name extends string>(
    channel: KnownChannel<Channels, Name>,
    options?: MessagesOptions,
  ): AsyncIterableIterator<BayeuxEvent<Received<ChannelData<Channels, Name>>>> {
    checkChannel(channel, false);
    const { listener, inbox, loop } = loopListener(
      channel,
      options,
      tracksHandling(this.session.context),
      (own) => this.session.subscriptions.remove(own),
    );
    if (this.startFor(inbox)) this.session.subscriptions.add(listener);
    return loop as AsyncIterableIterator<never>;
  }

  /** Resolves once the server has accepted the message. We never send it twice if it may have taken effect; a browser can. */
  async publish<const Name extends string>(
    channel: KnownChannel<Channels, Name>,
    data: ServiceRequest<ChannelData<Channels, Name>>,
    options?: OperationOptions,
  ): Promise<void> {
    await this.session.queue.sendData({ channel, data }, false, options);
  }

  /** Sends to a `/service/` channel and resolves with the answer's data. `timeoutMs` defaults to 30 s. */
  async call<const Name extends string>(
    channel: KnownChannel<Channels, Name>,
    data: ServiceRequest<ChannelData<Channels, Name>>,
    options?: OperationOptions,
  ): Promise<ServiceAnswer<ChannelData<Channels, Name>>> {
    checkArgument(isService(String(channel)), "call needs a channel under /service/");
    const timeoutMs = options?.timeoutMs ?? DEFAULT_CALL_TIMEOUT_MS;
    return (await this.session.queue.sendData({ channel, data }, true, { ...options, timeoutMs }))
      .data as never;
  }

  /** In the draft only: resolves once the server has taken a `/meta/ping`. */
  async ping(options?: OperationOptions): Promise<void> {
    await this.#sendDraftVerb(PING, options);
  }

  /** In the draft only: resolves with the server's reply to `/meta/status`. */
  status(options?: OperationOptions): Promise<BayeuxMessage> {
    return this.#sendDraftVerb(STATUS, options);
  }

  /** Resolves once open, and once the server has answered every subscription made so far, those of `messages` too. */
  override connect(options?: OperationOptions): Promise<void> {
    const connect = async (): Promise<void> => {
      const deadline = now() + (options?.timeoutMs ?? Infinity);
      // By itself first, because its timeout says why the last attempt failed.
      await super.connect(options);
      const pending = new Pending<void>({ ...options, timeoutMs: Math.max(deadline - now(), 1) });
      void this.session.subscriptions.whenSettled().then(() => pending.resolve());
      await pending.promise;
      // This throws if the client has closed meanwhile.
      this.connection.start();
    };
    return quietWhenClosed(connect());
  }

  /** @internal */
  protected createContext(settings: Settings): Context {
    return {
      ...settings,
      connection: this.connection,
      report: this.report.bind(this),
      guard: this.guard.bind(this),
      emit: this.emit.bind(this),
    };
  }

  async #sendDraftVerb(channel: string, options?: OperationOptions): Promise<BayeuxMessage> {
    checkArgument(this.session.context.rules.hasPing, `${channel} exists only in dialect "0.1"`);
    return this.session.queue.send({ channel }, options);
  }
}
