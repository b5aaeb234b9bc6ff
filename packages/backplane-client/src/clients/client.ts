import {
  type Attempt,
  Client,
  type ClientEvents,
  type ConnectionState,
  Inbox,
  type MessagesOptions,
  type PollLoop,
  startPolling,
  type TidewireError,
} from "@tidewire/transport";
import {
  checkArgument,
  checkPositive,
  lacksPage,
  now,
  parseUrl,
  withoutQuery,
} from "@tidewire/transport/internal";
import { Subscribers, type BackplaneSubscriber } from "../polling/subscribers.js";
import { type FrameFilter, pickFrames } from "../polling/first-read.js";
import { type BackplaneGap, ChannelReader, type ReadFrames } from "../polling/channel-reader.js";
import { Outage } from "../polling/outage.js";
import { IDLE, type Intervals, pauseAfter, withHint, withMessage } from "../polling/schedule.js";
import { type BackplaneTransport, chooseTransport } from "../polling/transport.js";
import { serverOf } from "../wire/base-url.js";
import { type WireFrame, withSince } from "../wire/frames.js";
import { DEFAULT_HINT_SECONDS, type MessageTypes, parseHint } from "../wire/hint.js";
import type { BackplaneFrame, BackplaneMessage } from "../wire/message.js";
import { addressOf, checkBusName, checkChannelName } from "../wire/names.js";
import { type ChannelStore, chooseChannel } from "./channel-cookie.js";
import { type BackplaneOptions, retentionOf } from "./options.js";

interface Channel {
  name: string;
  reader: ChannelReader;
  /** The end of the first read, for a filter that comes late. It is out of date once a message has followed it. */
  discarded?: WireFrame[] | undefined;
}

const MAX_DISCARDED_FRAMES = 100;

/**
 * Follows one channel of one bus, for the widgets on a page. `connect()` resolves after the first read:
 * what was posted before that is discarded, unless `initFrameFilter` picks it, and
 * what is posted after it is delivered.
 */
export class BackplaneClient extends Client<PollLoop, ClientEvents<BackplaneGap>> {
  readonly #busName: string;
  readonly #offeredName: string | undefined;
  readonly #store: ChannelStore | undefined;
  readonly #transport: BackplaneTransport;
  readonly #intervals: Intervals;
  readonly #retentionMs: number;
  readonly #expires: string | Date | undefined;
  readonly #subscribers = new Subscribers((subscriber, frame) =>
    this.guard(subscriber, frame.message, frame),
  );
  readonly #outage = new Outage();
  #filter: FrameFilter | undefined;
  #baseUrl: URL | undefined;
  #channel: Channel | undefined;
  #schedule = IDLE;
  #polledAt = 0;

  /** Does no I/O and leaves the cookie alone. Throws `invalid-argument` for a bad option. */
  constructor(options: BackplaneOptions) {
    const server = serverOf(options);
    super(server, options);
    const { channelName, store } = options;
    checkArgument(
      !store || (typeof store.getItem === "function" && typeof store.setItem === "function"),
      "store must have getItem and setItem",
    );
    this.#transport = chooseTransport(options, (error) => this.report(error));
    this.#expires = options.channelExpires;
    this.#store = store;
    this.#busName = checkBusName(options.busName);
    this.#offeredName = channelName ? checkChannelName(channelName) : undefined;
    this.#retentionMs = retentionOf(options);
    this.#intervals = {
      fastMs: checkPositive("fastIntervalMs", options.fastIntervalMs ?? 1000),
      idleMs: checkPositive("idleIntervalMs", options.idleIntervalMs ?? 60_000),
    };
    if (typeof server !== "function" && !lacksPage(server)) this.#baseUrl = parseUrl(server);
    this.offerFilter(options.initFrameFilter);
  }

  /** The channel's name, which is what a server needs to post to it. */
  get channelName(): string {
    return this.#current().name;
  }

  /** The pause between the last poll and the next, as the hints now stand. */
  get pollIntervalMs(): number {
    return pauseAfter(this.#schedule, this.#polledAt, this.#intervals);
  }

  /** @internal Whether `getChannelID` can answer. */
  protected get hasAddress(): boolean {
    return !!this.#baseUrl;
  }

  /** The same as `channelName`, as Janrain's library has it. */
  getChannelName(): string {
    this.checkChannel?.();
    return this.channelName;
  }

  /** The channel's URL. If `serverBaseURL` is a function, throws `invalid-argument` until that has answered. */
  getChannelID(): string {
    checkArgument(this.#baseUrl, "serverBaseURL is a function or has no page, so call connect() first");
    return withoutQuery(addressOf(this.#baseUrl, this.#busName, this.getChannelName()));
  }

  /** Adds a subscriber and connects. Returns its id, an integer from 1. Throws `closed` once closed. */
  subscribe(subscriber: BackplaneSubscriber): number {
    checkArgument(typeof subscriber === "function", "The subscriber must be a function");
    this.connection.start();
    return this.#subscribers.subscribe(subscriber);
  }

  /** Removes a subscriber. An unknown id is ignored. */
  unsubscribe(id: number): void {
    this.#subscribers.unsubscribe(id);
  }

  /** Connects, and gives the messages from now on. It ends on `close()`, and throws if a failure closes the client. */
  messages(options?: MessagesOptions): AsyncIterableIterator<BackplaneMessage> {
    const inbox: Inbox<BackplaneMessage> = new Inbox(() => this.#subscribers.removeLoop(inbox), options);
    this.#subscribers.addLoop(inbox);
    this.startFor(inbox);
    return inbox;
  }

  /**
   * Connects, and polls fast for `seconds` or until a message of one of `types` arrives. With several hints,
   * polling stays fast until each is met or over. Does nothing once closed.
   */
  expectMessagesWithin(seconds: number, types?: MessageTypes): void {
    this.#schedule = withHint(this.#schedule, ...parseHint(seconds, types));
    if (this.state === "idle") this.connection.start();
    this.connection.link?.reschedule();
  }

  /** `expectMessagesWithin` for 60 seconds. */
  expectMessages(types?: MessageTypes): void {
    this.expectMessagesWithin(DEFAULT_HINT_SECONDS, types);
  }

  /** Moves to a new random channel and stores it, as after a logout. Nothing more arrives from the old one. */
  resetCookieChannel(): void {
    this.#moveTo(this.#choose(undefined, true));
  }

  /** @internal Takes a filter for the first read, unless there is one. If that read is done, it is filtered now. */
  offerFilter(filter: FrameFilter | undefined): void {
    if (!filter || this.#filter) return;
    checkArgument(typeof filter === "function", "initFrameFilter must be a function");
    this.#filter = filter;
    const channel = this.#channel;
    if (channel?.discarded) this.#filterFirstRead(channel, channel.discarded);
  }

  /** @internal Runs before the channel is polled or named. */
  protected checkChannel?(): void;

  /** @internal Moves to the stored channel, if another library has put a new one there. */
  protected followCookie(): void {
    const name = this.#choose(this.channelName, false);
    if (name !== this.channelName) this.#moveTo(name);
  }

  protected async openLink(attempt: Attempt): Promise<PollLoop> {
    this.#baseUrl = attempt.url;
    this.#outage.watch(attempt, this.connection.lastFailure);
    await this.#poll(attempt);
    const loop = startPolling(attempt, {
      poll: () => this.#poll(attempt),
      pauseMs: () => this.pollIntervalMs,
      pauseFirst: true,
    });
    attempt.onWake(loop.pollNow);
    return loop;
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    // A hint may have come between starting the loop and its becoming the link.
    this.connection.link?.reschedule();
    if (state !== "closed") return;
    this.#channel?.reader.close();
    this.#subscribers.close(cause);
  }

  #choose(offered: string | undefined, replace: boolean): string {
    return chooseChannel(this.#busName, this.#store, offered, replace, this.#expires);
  }

  #current(): Channel {
    return (this.#channel ??= this.#follow(this.#choose(this.#offeredName, false), false));
  }

  #moveTo(newName: string): void {
    this.#channel?.reader.stop();
    this.#subscribers.forget();
    this.#channel = this.#follow(newName, true);
  }

  #follow(name: string, knownEmpty: boolean): Channel {
    const reader = new ChannelReader({
      discardFirstRead: true,
      knownEmpty,
      retentionMs: this.#retentionMs,
      onDiscarded: (frames) => this.#filterFirstRead(channel, frames),
      onFrame: (frame) => this.#deliver(channel, frame),
      onGap: (gap) => this.emit("gap", gap),
      onError: (error) => this.report(error),
    });
    const channel: Channel = { name, reader };
    return channel;
  }

  #filterFirstRead(channel: Channel, frames: WireFrame[]): void {
    channel.discarded = this.#filter ? undefined : frames.slice(-MAX_DISCARDED_FRAMES);
    if (!this.#filter) return;
    const picked = pickFrames(this.#filter, frames, (error) => this.report(error));
    // Widgets subscribe once the library is ready, which is after this read.
    if (picked.length > 0 && channel === this.#channel) this.#subscribers.startKeeping();
    channel.reader.deliver(picked);
  }

  /** Always resolves true: the schedule sets the pace, so empty replies need no slowing down. */
  async #poll(attempt: Attempt): Promise<boolean> {
    this.checkChannel?.();
    const { name, reader } = this.#current();
    const address = addressOf(attempt.url, this.#busName, name);
    const read: ReadFrames = (since) => this.#transport.read(attempt, withSince(address, since));
    await reader.poll(read, this.#outage.isOn, address);
    this.#outage.end(attempt);
    this.#polledAt = now();
    return true;
  }

  #deliver(channel: Channel, frame: BackplaneFrame): void {
    channel.discarded = undefined;
    // First, so that a hint given by a subscriber waits for the next such message.
    this.#schedule = withMessage(this.#schedule, now(), frame.message.type);
    this.#subscribers.deliver(frame);
  }
}
