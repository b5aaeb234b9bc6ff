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
import { checkArgument, checkPositive, now, parseUrl, withoutQuery } from "@tidewire/transport/internal";
import { type ChannelStore, chooseChannel } from "./channel-cookie.js";
import { type BackplaneGap, Follower } from "./follower.js";
import { withSince } from "./frames.js";
import { DEFAULT_HINT_SECONDS, type MessageTypes, parseHint } from "./hint.js";
import type { BackplaneFrame, BackplaneMessage } from "./message.js";
import { addressOf, checkBusName, checkChannelName } from "./names.js";
import { type BackplaneOptions, retentionOf, serverOf } from "./options.js";
import { IDLE, type Intervals, pauseAfter, withHint, withMessage } from "./schedule.js";
import { type BackplaneTransport, namedTransports } from "./transport.js";

/** Takes one message. What it throws or rejects with is reported as a `listener` error and disturbs no other. */
export type BackplaneSubscriber = (message: BackplaneMessage, frame: BackplaneFrame) => unknown;

interface Channel {
  name: string;
  follower: Follower;
}

/**
 * Follows one channel of one bus, for the widgets on a page. `connect()` resolves after the first read:
 * what was posted before that is discarded, and what is posted after it is delivered.
 */
export class BackplaneClient extends Client<PollLoop, ClientEvents<BackplaneGap>> {
  readonly #busName: string;
  readonly #offeredName: string | undefined;
  readonly #store: ChannelStore | undefined;
  readonly #transport: BackplaneTransport;
  readonly #intervals: Intervals;
  readonly #retentionMs: number;
  readonly #subscribers = new Map<number, BackplaneSubscriber>();
  readonly #inboxes = new Set<Inbox<BackplaneMessage>>();
  #lastSubscription = 0;
  #baseUrl: URL | undefined;
  #channel: Channel | undefined;
  #schedule = IDLE;
  #polledAt = 0;

  /** Does no I/O and leaves the cookie alone. Throws `invalid-argument` for a bad option. */
  constructor(options: BackplaneOptions) {
    super(serverOf(options), options);
    const { serverBaseURL, channelName, store, transport = "fetch" } = options;
    const chosen =
      namedTransports.find(({ name }) => name === transport) ?? (transport as BackplaneTransport);
    checkArgument(chosen?.read, 'transport must be "fetch" or the imported jsonpPolling');
    checkArgument(
      !store || (typeof store.getItem === "function" && typeof store.setItem === "function"),
      "store must have getItem and setItem",
    );
    this.#transport = chosen;
    this.#store = store;
    this.#busName = checkBusName(options.busName);
    this.#offeredName = channelName ? checkChannelName(channelName) : undefined;
    this.#retentionMs = retentionOf(options);
    this.#intervals = {
      fastMs: checkPositive("fastIntervalMs", options.fastIntervalMs ?? 1000),
      idleMs: checkPositive("idleIntervalMs", options.idleIntervalMs ?? 60_000),
    };
    if (typeof serverBaseURL !== "function") this.#baseUrl = parseUrl(serverBaseURL);
  }

  /** The channel's name, which is what a server needs to post to it. */
  get channelName(): string {
    return this.#current().name;
  }

  /** The pause between the last poll and the next, as the hints now stand. */
  get pollIntervalMs(): number {
    return pauseAfter(this.#schedule, this.#polledAt, this.#intervals);
  }

  /** The channel's URL. If `serverBaseURL` is a function, throws `invalid-argument` until that has answered. */
  getChannelID(): string {
    checkArgument(this.#baseUrl, "serverBaseURL is a function, so call connect() first");
    return withoutQuery(addressOf(this.#baseUrl, this.#busName, this.channelName));
  }

  /** Adds a subscriber and connects. Returns its id, an integer from 1. Throws `closed` once closed. */
  subscribe(subscriber: BackplaneSubscriber): number {
    checkArgument(typeof subscriber === "function", "The subscriber must be a function");
    this.connection.start();
    this.#subscribers.set(++this.#lastSubscription, subscriber);
    return this.#lastSubscription;
  }

  /** Removes a subscriber. An unknown id is ignored. */
  unsubscribe(id: number): void {
    this.#subscribers.delete(id);
  }

  /** Connects, and gives the messages from now on. It ends on `close()`, and throws if a failure closes the client. */
  messages(options?: MessagesOptions): AsyncIterableIterator<BackplaneMessage> {
    const inbox: Inbox<BackplaneMessage> = new Inbox(() => this.#inboxes.delete(inbox), options);
    this.#inboxes.add(inbox);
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
    this.#channel?.follower.stop();
    this.#channel = this.#follow(chooseChannel(this.#busName, this.#store, undefined, true), true);
  }

  protected async openLink(attempt: Attempt): Promise<PollLoop> {
    this.#baseUrl = attempt.url;
    await this.#poll(attempt, this.state === "reconnecting");
    const loop = startPolling(attempt, {
      poll: () => this.#poll(attempt, false),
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
    this.#channel?.follower.close();
    this.#subscribers.clear();
    for (const inbox of this.#inboxes) inbox.end(cause);
  }

  #current(): Channel {
    return (this.#channel ??= this.#follow(
      chooseChannel(this.#busName, this.#store, this.#offeredName),
      false,
    ));
  }

  #follow(name: string, knownEmpty: boolean): Channel {
    const follower = new Follower({
      discardFirstRead: true,
      knownEmpty,
      retentionMs: this.#retentionMs,
      onFrame: (frame) => this.#deliver(frame),
      onGap: (gap) => this.emit("gap", gap),
      onError: (error) => this.report(error),
    });
    return { name, follower };
  }

  /** Always resolves true: the schedule sets the pace, so empty replies need no slowing down. */
  async #poll(attempt: Attempt, afterOutage: boolean): Promise<boolean> {
    const { name, follower } = this.#current();
    const address = addressOf(attempt.url, this.#busName, name);
    await follower.poll((since) => this.#transport.read(attempt, withSince(address, since)), afterOutage);
    this.#polledAt = now();
    return true;
  }

  #deliver(frame: BackplaneFrame): void {
    // First, so that a hint given by a subscriber waits for the next such message.
    this.#schedule = withMessage(this.#schedule, now(), frame.message.type);
    for (const inbox of this.#inboxes) inbox.push(frame.message);
    for (const [id, subscriber] of [...this.#subscribers]) {
      if (this.#subscribers.has(id)) this.guard(subscriber, frame.message, frame);
    }
  }
}
