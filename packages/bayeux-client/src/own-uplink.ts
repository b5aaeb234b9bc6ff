import type { TidewireError, UrlSource } from "@tidewire/transport";
import { pageIsHiding } from "@tidewire/transport/internal";
import { BayeuxClient, type BayeuxOptions } from "./complete-client.js";
import type { Cursors } from "./hooks/extension.js";
import type { Conversation } from "./session/conversation.js";
import type { SessionFacts } from "./tabs/notes.js";
import type { Audience, Uplink } from "./tabs/uplink.js";

/** What a tab hears of its own way to the server, whether it leads or not. */
export interface Owner {
  /** The server has refused this tab for good. */
  onFailed(cause: TidewireError): void;
  report(error: TidewireError): void;
}

/** The client that a tab uses while it leads. There is one for all its terms, since an extension serves one client. */
export class OwnUplink extends BayeuxClient implements Uplink {
  readonly cursors: Cursors | undefined;
  #audience: Audience | undefined;

  constructor(url: UrlSource, options: BayeuxOptions, owner: Owner) {
    // The signal closes the shared client, which has work to finish before this one may close.
    super(url, Object.create(options, { signal: { value: undefined } }) as BayeuxOptions);
    this.cursors = options.extensions?.find((extension) => extension.cursors)?.cursors;
    let fatal: TidewireError | undefined;
    this.on("state", (state, cause) => {
      if (state === "reconnecting" || state === "closed") this.#audience?.onDown(cause);
      if (state === "closed" && cause) owner.onFailed((fatal = cause));
    });
    this.on("error", (error) => {
      if (error === fatal) return;
      if (this.#audience) this.#audience.onError(error);
      else owner.report(error);
    });
    this.on("gap", (gap) => this.#audience?.onGap(gap));
    this.on("unmatched", (event) => this.#audience?.onUnmatched(event));
    this.on("subscription", (channel, subscribed) => this.#audience?.onSubscription(channel, subscribed));
  }

  override get desk(): Conversation {
    return super.desk;
  }

  get facts(): SessionFacts {
    return { transport: this.transport, clientId: this.clientId, advice: this.advice };
  }

  get isClosed(): boolean {
    return this.state === "closed";
  }

  get failure(): TidewireError | undefined {
    return this.state === "reconnecting" ? this.connection.lastFailure : undefined;
  }

  serve(audience: Audience): void {
    this.#audience = audience;
    this.connection.start();
  }

  ready(signal: AbortSignal): Promise<void> {
    return this.connect({ signal });
  }

  logInAgain(): void {
    void this.reconnect();
  }

  wake(): void {
    this.connection.wake("page");
  }

  rest(): void {
    this.#audience = undefined;
    if (this.isClosed) return;
    const { connector, session, subscriptions } = this.desk;
    // A disconnect could overtake the page's last messages. The session expires by itself.
    if (pageIsHiding()) session.forget();
    connector.startOver();
    this.connection.release();
    this.connection.restart();
    // Again, for the requests that have only now been cut off.
    subscriptions.linkEnded(true);
    this.cursors?.forget();
  }
}
