import type {
  BayeuxClient,
  BayeuxEvents,
  BayeuxGap,
  BayeuxSubscription,
  OperationOptions,
  TidewireError,
} from "@tidewire/bayeux-client/core";

/** What a channel's store needs of a client, which every Bayeux entry has. */
interface Subscriber {
  subscribe(
    channel: never,
    handler: (data: unknown, message: unknown) => unknown,
    options?: OperationOptions,
  ): Promise<BayeuxSubscription>;
  on<Name extends "state" | "gap" | "error">(
    name: Name,
    listener: (...args: BayeuxEvents[Name]) => unknown,
  ): unknown;
  off<Name extends "state" | "gap" | "error">(
    name: Name,
    listener: (...args: BayeuxEvents[Name]) => unknown,
  ): unknown;
}

/** A Bayeux client. It names its channel map in a member of its own, since generic methods do not give one away. */
export interface ChannelClient<Channels extends object> extends Subscriber {
  readonly "~channels"?: Channels;
}

/** Only through a value can a method be given its type argument. */
type SubscribeOf<Channels extends object, Name extends string> = (
  client: BayeuxClient<Channels>,
) => Parameters<typeof client.subscribe<Name>>;

/** `Given`, if the map knows `Name`. */
export type IfKnown<Channels extends object, Name extends string, Given = Name> = ReturnType<
  SubscribeOf<Channels, Name>
>[0] extends never
  ? never
  : Given;

/** The handler that the client's own `subscribe` takes for `Name`. */
export type ChannelHandler<Channels extends object, Name extends string> = ReturnType<
  SubscribeOf<Channels, Name>
>[1];

/** What `channelStore` and `useChannel` take last. */
export interface ChannelOptions {
  /** The server has the subscription. Nothing from before is delivered, so this is the time to fetch it. */
  onSubscribed?: (() => unknown) | undefined;
  /** Events on this channel may have been missed. */
  onGap?: ((gap: BayeuxGap) => unknown) | undefined;
  /** Gets the snapshot's `error`, and if given from the start, the client's `error` events, whatever their channel. */
  onError?: ((error: TidewireError) => unknown) | undefined;
}
