import {
  type Attempt,
  Client,
  type ClientEvents,
  type ConnectionState,
  type HttpReply,
  type HttpRequest,
  Inbox,
  type MessagesOptions,
  type OperationOptions,
  type PollLoop,
  startPolling,
  TidewireError,
} from "@tidewire/transport";
import {
  causedBy,
  checkArgument,
  checkPositive,
  CLOSE_TIMEOUT_MS,
  lacksPage,
  parseUrl,
  runOnce,
  settleWithin,
} from "@tidewire/transport/internal";
import { type BackplaneGap, ChannelReader } from "../polling/channel-reader.js";
import { Outage } from "../polling/outage.js";
import { serverOf } from "../wire/base-url.js";
import { basicAuthorization, checkConfidential } from "../wire/credentials.js";
import { openFrame, readFrames, type WireFrame, withSince } from "../wire/frames.js";
import type { BackplaneFrame } from "../wire/message.js";
import { addressOf, checkBusName, checkChannelName } from "../wire/names.js";
import { type BackplanePost, checkAccepted, encodePost } from "../wire/post.js";
import { askServer } from "../wire/replies.js";
import { type BackplaneBusOptions, retentionOf } from "./options.js";

/** Where reading a bus starts. */
export interface BackplaneCursor {
  /** The id of the last frame already handled. Default: start with all that the server still holds. */
  since?: string | undefined;
}

function checkSince(since: unknown): void {
  checkArgument(since === undefined || typeof since === "string", "since must be the id of a frame");
}

/**
 * Posts to a bus and reads all its channels. It holds the bus's password, so it belongs on a server.
 * `post` and `read` are single requests; `state` describes the polling behind `messages()`.
 */
export class BackplaneBus extends Client<PollLoop, ClientEvents<BackplaneGap>> {
  readonly #busName: string;
  readonly #authorization: string;
  readonly #intervalMs: number;
  readonly #retentionMs: number;
  readonly #singleMessagePosts: boolean;
  /** Each `messages()` loop has its own place in the bus. */
  readonly #loops = new Map<Inbox<BackplaneFrame>, ChannelReader>();
  readonly #reads = new Set<Attempt>();
  readonly #posts = new Set<Attempt>();
  readonly #outage = new Outage();
  #postsEnded: Promise<void> | undefined;
  #closedBy: TidewireError | undefined;

  /** Does no I/O. Throws `invalid-argument` for a bad option, and for plain HTTP to anywhere but loopback. */
  constructor(options: BackplaneBusOptions) {
    const server = serverOf(options);
    super(server, options);
    if (typeof server !== "function" && !lacksPage(server)) checkConfidential(parseUrl(server));
    this.#busName = checkBusName(options.busName);
    this.#authorization = basicAuthorization(options.username, options.password);
    this.#intervalMs = checkPositive("intervalMs", options.intervalMs ?? 1000);
    this.#retentionMs = retentionOf(options);
    this.#singleMessagePosts = options.singleMessagePosts ?? false;
  }

  /**
   * Posts messages to a channel in one request, and resolves once the server has taken them. It is never
   * retried: after `unreachable` nothing was posted, and after `outcome-unknown` or `timeout` it may have been.
   */
  async post(
    channelName: string,
    messages: readonly BackplanePost[],
    options?: OperationOptions,
  ): Promise<void> {
    checkChannelName(channelName);
    const body = encodePost(messages, this.#singleMessagePosts, this.connection.endpoint.maxMessageBytes);
    await this.#run(this.#posts, options, async (attempt, timeoutMs) => {
      const url = addressOf(attempt.url, this.#busName, channelName);
      const headers = { "content-type": "application/json" };
      try {
        checkAccepted(url, await this.#request(attempt, { url, method: "POST", headers, body, timeoutMs }));
      } catch (thrown) {
        // These end an exchange after the request has left, without saying what became of it.
        const undecided = ["timeout", "closed", "protocol", "limit"].includes((thrown as TidewireError).code);
        throw undecided ? causedBy("outcome-unknown", "The post was not confirmed", thrown) : thrown;
      }
    });
  }

  /** Reads the bus once, oldest frame first. A bad message goes to the `error` event and is left out. */
  async read(options: BackplaneCursor & OperationOptions = {}): Promise<BackplaneFrame[]> {
    checkSince(options.since);
    const frames = await this.#run(this.#reads, options, (attempt, timeoutMs) =>
      this.#readFrames(attempt, options.since, timeoutMs),
    );
    return frames.flatMap((frame) => openFrame(frame, (error) => this.report(error)) ?? []);
  }

  /**
   * Follows the bus through outages. It ends on `close()`, and throws if a failure closes the client. Polling
   * stops when the last loop is left.
   */
  messages(options: BackplaneCursor & MessagesOptions = {}): AsyncIterableIterator<BackplaneFrame> {
    checkSince(options.since);
    const inbox: Inbox<BackplaneFrame> = new Inbox(() => {
      reader.stop();
      this.#loops.delete(inbox);
      if (this.#loops.size === 0) this.connection.release();
    }, options);
    const reader = new ChannelReader({
      since: options.since,
      retentionMs: this.#retentionMs,
      onFrame: (frame) => inbox.push(frame),
      onGap: (gap) => this.emit("gap", gap),
      onError: (error) => this.report(error),
    });
    this.#loops.set(inbox, reader);
    if (this.startFor(inbox)) this.connection.link?.pollNow();
    return inbox;
  }

  /** Closes for good, once the posts under way are answered or 2 s have passed. It never rejects. */
  override async close(): Promise<void> {
    await super.close();
    await this.#postsEnded;
  }

  protected async openLink(attempt: Attempt): Promise<PollLoop> {
    this.#outage.watch(attempt, this.connection.lastFailure);
    // With no loop to read for, `connect()` still has to prove the address and the credentials.
    if (this.#loops.size === 0) await this.#readFrames(attempt);
    await this.#poll(attempt);
    const loop = startPolling(attempt, {
      poll: () => this.#poll(attempt),
      pauseMs: () => this.#intervalMs,
      pauseFirst: true,
    });
    attempt.onWake(loop.pollNow);
    return loop;
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state !== "closed") return;
    this.#closedBy = cause;
    const end = (attempt: Attempt): void => attempt.end(this.#closedError());
    for (const [inbox, reader] of this.#loops) {
      reader.close();
      inbox.end(cause);
    }
    this.#reads.forEach(end);
    const endings = [...this.#posts].map((attempt) => new Promise((resolve) => attempt.onEnd(resolve)));
    if (endings.length > 0)
      this.#postsEnded = settleWithin(CLOSE_TIMEOUT_MS, endings).then(() => this.#posts.forEach(end));
  }

  #closedError(): TidewireError {
    return new TidewireError("closed", "The client is closed", { cause: this.#closedBy });
  }

  async #poll(attempt: Attempt): Promise<boolean> {
    const address = addressOf(attempt.url, this.#busName);
    for (const reader of this.#loops.values()) {
      await reader.poll((since) => this.#readFrames(attempt, since), this.#outage.isOn, address);
    }
    this.#outage.end(attempt);
    return true;
  }

  /** Runs one operation, which closing the client ends. The caller's `timeoutMs` replaces the request's own. */
  async #run<T>(
    operations: Set<Attempt>,
    options: OperationOptions | undefined,
    work: (attempt: Attempt, timeoutMs: number | undefined) => Promise<T>,
  ): Promise<T> {
    if (this.state === "closed") throw this.#closedError();
    let running: Promise<T> | undefined;
    const timeoutMs = options?.timeoutMs && Infinity;
    try {
      return await runOnce(
        this.connection.endpoint,
        options,
        (attempt) => (running = work(attempt, timeoutMs)),
        operations,
      );
    } catch (thrown) {
      // Work that closing cut short knows best what that means for it.
      if (running && thrown instanceof TidewireError && thrown.code === "closed") return running;
      throw thrown;
    }
  }

  async #readFrames(attempt: Attempt, since?: string, timeoutMs?: number): Promise<WireFrame[]> {
    const url = withSince(addressOf(attempt.url, this.#busName), since);
    return readFrames(await this.#request(attempt, { url, timeoutMs }));
  }

  #request(attempt: Attempt, request: HttpRequest & { url: URL }): Promise<HttpReply> {
    checkConfidential(attempt.url);
    return askServer(attempt, {
      ...request,
      headers: { ...request.headers, authorization: this.#authorization },
    });
  }
}
