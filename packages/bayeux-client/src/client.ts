import type { Attempt, ConnectionState, TidewireError, UrlSource } from "@tidewire/transport";
import { CLOSE_TIMEOUT_MS } from "@tidewire/transport/internal";
import { BaseClient } from "./base-client.js";
import type { Link } from "./link/link.js";
import { type CoreOptions, readSettings } from "./options.js";
import { Conversation } from "./session/conversation.js";
import { DISCONNECT_MS } from "./session/sender.js";
import type { BayeuxAdvice } from "./wire/advice.js";

/**
 * A Bayeux client with no transport built in. `Channels` maps channel names and wildcards to their data, and services
 * to functions.
 */
export class CoreClient<Channels extends object = Record<string, unknown>> extends BaseClient<
  Channels,
  Link
> {
  readonly #parts: Conversation;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: CoreOptions) {
    const settings = readSettings(options);
    super(settings.credentials.askedWith(url), options);
    this.#parts = new Conversation(this.connection, settings, {
      report: (error) => this.report(error),
      guard: this.guard.bind(this),
      onGap: (gap) => void this.emit("gap", gap),
      onUnmatched: (event) => this.emit("unmatched", event),
      onSubscription: (channel, subscribed) => this.emit("subscription", channel, subscribed),
    });
  }

  /** The name of the transport in use; undefined unless open. */
  get transport(): string | undefined {
    return this.connection.link?.transport;
  }

  /** What the server knows this session by; undefined while there is none. */
  get clientId(): string | undefined {
    return this.#parts.session.clientId;
  }

  /** The server's standing advice for the transport in use. */
  get advice(): Readonly<BayeuxAdvice> {
    return this.#parts.session.adviceFor(this.transport ?? "");
  }

  /** Sends what is queued and disconnects, within 2 s. It never rejects and can be called again. */
  override close(): Promise<void> {
    if (this.state !== "closed") this.#parts.sender.leaveIfPageDoes();
    const left = super.close();
    return this.#parts.closing ?? left;
  }

  /** @internal */
  protected get desk(): Conversation {
    return this.#parts;
  }

  protected openLink(attempt: Attempt): Promise<Link> {
    return this.#parts.openLink(attempt);
  }

  /** @internal A server ties the identity to the handshake. */
  protected override credentialsChanged(): void {
    this.#parts.connector.startOver();
  }

  /** @internal */
  protected override hasWork(): boolean {
    return this.#parts.sender.hasUnsent || this.#parts.connector.isInTouch;
  }

  /** @internal */
  protected override closeTimeoutMs(): number {
    // On a slow link, a disconnect over HTTP needs time for a new connection.
    return this.state === "open" || this.#parts.sender.hasUnconfirmed ? CLOSE_TIMEOUT_MS : DISCONNECT_MS;
  }

  protected override leaveLink(
    link: Link,
    _attempt?: Attempt,
    remainingMs = CLOSE_TIMEOUT_MS,
  ): Promise<void> {
    return this.#parts.sender.leave(link, remainingMs);
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    this.#parts.stateChanged(state, cause);
  }

  /** @internal */
  protected override left(reason: TidewireError): void {
    this.#parts.sender.rejectAll(reason);
  }
}
