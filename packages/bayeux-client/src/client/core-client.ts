import type { Attempt, ConnectionState, TidewireError, UrlSource } from "@tidewire/transport";
import { CLOSE_TIMEOUT_MS, closingReason, soon } from "@tidewire/transport/internal";
import { closeExtensions } from "../hooks/pipeline.js";
import { Connector } from "../link/connector.js";
import { DISCONNECT_MS, type Link } from "../link/link.js";
import { Session } from "../session/session.js";
import type { BayeuxAdvice } from "../wire/advice.js";
import { BaseClient } from "./base-client.js";
import { type CoreOptions, readSettings } from "./options.js";

/**
 * A Bayeux client with no transport built in. `Channels` maps channel names and wildcards to their data, and services
 * to functions.
 */
export class CoreClient<Channels extends object = Record<string, unknown>> extends BaseClient<
  Channels,
  Link
> {
  readonly #session: Session;
  readonly #connector: Connector;
  /** Once closed: resolves when the last gap has fired and the extensions are done. */
  #closing: Promise<void> | undefined;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: CoreOptions) {
    const settings = readSettings(options);
    super(settings.credentials.askedWith(url), options);
    this.#session = new Session(this.createContext(settings));
    this.#connector = new Connector(this.#session);
  }

  /** The name of the transport in use; undefined unless open. */
  get transport(): string | undefined {
    return this.connection.link?.transport;
  }

  /** What the server knows this session by; undefined while there is none. */
  get clientId(): string | undefined {
    return this.#session.clientId;
  }

  /** The server's standing advice for the transport in use. */
  get advice(): Readonly<BayeuxAdvice> {
    return this.#session.adviceFor(this.transport ?? "");
  }

  /** Sends what is queued and disconnects, within 2 s. It never rejects and can be called again. */
  override close(): Promise<void> {
    if (this.state !== "closed") this.#connector.leaveIfPageDoes();
    const left = super.close();
    return this.#closing ?? left;
  }

  /** @internal */
  protected get session(): Session {
    return this.#session;
  }

  protected openLink(attempt: Attempt): Promise<Link> {
    return this.#connector.open(attempt);
  }

  /** @internal A server ties the identity to the handshake. */
  protected override credentialsChanged(): void {
    this.#connector.startOver();
  }

  /** @internal */
  protected override hasWork(): boolean {
    return this.#session.queue.hasUnsent || this.#connector.isInTouch;
  }

  /** @internal */
  protected override closeTimeoutMs(): number {
    // On a slow link, a disconnect over HTTP needs time for a new connection.
    return this.state === "open" || this.#session.queue.hasUnconfirmed ? CLOSE_TIMEOUT_MS : DISCONNECT_MS;
  }

  protected override leaveLink(
    link: Link,
    _attempt?: Attempt,
    remainingMs = CLOSE_TIMEOUT_MS,
  ): Promise<void> {
    this.#connector.startPublishing(link);
    return link.leave(remainingMs);
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    const { context, gaps, subscriptions, delivery, incoming } = this.#session;
    if (state === "open") {
      this.#connector.startPublishing(this.connection.link as Link);
      // After the app has heard that we are open again.
      soon(() => gaps.announceIfOpen());
    } else if (state === "closed") {
      subscriptions.endAll(closingReason(cause));
      this.#connector.hurry();
      this.#closing = this.connection.close().then(() => {
        delivery.abandon(incoming.waiting());
        subscriptions.clear();
        // After a failure, no extension will get to recover anything.
        gaps.announce(cause && []);
        return closeExtensions(context.extensions, context.guard);
      });
    }
  }

  /** @internal */
  protected override left(reason: TidewireError): void {
    this.#session.queue.close(reason);
  }
}
