import type { Attempt, ConnectionState, TidewireError, UrlSource } from "@tidewire/transport";
import { checkArgument, closingReason, soon, valueOf, withoutQuery } from "@tidewire/transport/internal";
import { BaseClient } from "./client/base-client.js";
import { type BayeuxOptions, toCoreOptions } from "./complete-client.js";
import { LeaderClient } from "./tabs/leader-client.js";
import { canMeetOtherTabs } from "./tabs/locks.js";
import { Tab } from "./tabs/tab.js";
import { NOTES_VERSION } from "./tabs/notes.js";
import type { BayeuxAdvice } from "./wire/advice.js";

/** What a {@link SharedBayeuxClient} takes, beside what a `BayeuxClient` does. */
export interface SharedBayeuxOptions extends BayeuxOptions {
  /** Whose session it is, such as the user's id. Only tabs with the same address and name share one. */
  name: string;
}

/**
 * A Bayeux client whose session is shared by all tabs with the same address and `name`. One of them holds it, with
 * its own options, and another takes over when that one stops. Without Web Locks, each tab connects by itself.
 */
export class SharedBayeuxClient<Channels extends object = Record<string, unknown>> extends BaseClient<
  Channels,
  void
> {
  readonly #tab: Tab;
  readonly #keyFor: (address: URL) => string | undefined;
  /** What a `url` function gave. It is asked to find the other tabs, and for the rest only by the leader. */
  readonly #known: { address?: URL | undefined };
  #closing: Promise<void> | undefined;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: SharedBayeuxOptions) {
    const { name, dialect, extensions, signal, backoff, connectTimeoutMs, maxMessageBytes } = options ?? {};
    checkArgument(
      typeof name === "string" && name !== "",
      "name must send whose session it is, such as the user's id",
    );
    checkArgument(
      !extensions?.some((extension) => extension.isForOneTab),
      "reload() keeps a session for one tab, and cannot be used on a shared one",
    );
    const known: { address?: URL } = {};
    const isAsked = typeof url === "function";
    super(isAsked ? () => known.address ?? valueOf(url) : url, {
      signal,
      backoff,
      connectTimeoutMs,
      maxMessageBytes,
    });
    this.#known = known;
    // In the draft an event goes only to the longest match, so one tab's subscription would take another's events.
    this.#keyFor = (address) =>
      dialect === "0.1" || !canMeetOtherTabs()
        ? undefined
        : // A function's query is likely to hold a token, which differs between tabs.
          JSON.stringify([
            "tidewire.bayeux",
            NOTES_VERSION,
            isAsked ? withoutQuery(address) : address.href,
            name,
          ]);
    const client = new LeaderClient(url, toCoreOptions(options));
    this.#tab = new Tab(this.createContext(client.session.context), client);
  }

  /** The name of the transport in use; undefined unless open. */
  get transport(): string | undefined {
    return this.state === "open" ? this.#tab.facts?.transport : undefined;
  }

  /** What the server knows the shared session by; undefined while this tab knows of none. */
  get clientId(): string | undefined {
    return this.#tab.facts?.clientId;
  }

  /** The server's standing advice. A tab that does not lead has it as of when the session opened. */
  get advice(): Readonly<BayeuxAdvice> {
    return this.#tab.facts?.advice ?? {};
  }

  /** Sends what is queued and leaves, within 2 s. The other tabs go on. It never rejects and can be called again. */
  override close(): Promise<void> {
    const left = super.close();
    return this.#closing ?? left;
  }

  /** @internal */
  protected get session(): Tab {
    return this.#tab;
  }

  protected openLink(attempt: Attempt): Promise<void> {
    this.#known.address = attempt.url;
    return this.#tab.open(attempt, this.#keyFor(attempt.url));
  }

  /** @internal */
  protected override credentialsChanged(): void {
    this.#known.address = undefined;
    this.#tab.logInAgain();
  }

  /** @internal Closing needs an attempt only to find a leader. */
  protected override hasWork(): boolean {
    return this.#tab.queue.hasUnsent && !this.#tab.isAttached;
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state === "closed") this.#closing = this.#tab.close(closingReason(cause), this.connection.close());
    else this.#tab.setOpen(state === "open");
    // After the app has heard that we are open again.
    if (state === "open") soon(() => this.#tab.gaps.announceIfOpen());
  }
}
