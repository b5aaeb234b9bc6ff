import type { Attempt, ConnectionState, TidewireError, UrlSource } from "@tidewire/transport";
import { checkArgument, closingReason, soon, valueOf, withoutQuery } from "@tidewire/transport/internal";
import { BaseClient } from "./base-client.js";
import type { BayeuxOptions } from "./complete-client.js";
import { OwnUplink } from "./own-uplink.js";
import { canMeetOtherTabs } from "./tabs/locks.js";
import { Member } from "./tabs/member.js";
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
  readonly #member: Member;
  readonly #keyFor: (address: URL) => string | undefined;
  /** What a `url` function gave. It is asked to find the other tabs, and for the rest only by the leader. */
  readonly #known: { address?: URL | undefined };
  #closing: Promise<void> | undefined;

  /** Does no I/O. Throws `invalid-argument` for a bad address or option. */
  constructor(url: UrlSource, options: SharedBayeuxOptions) {
    const { name, dialect, extensions, signal, backoff, connectTimeoutMs, maxMessageBytes } = options ?? {};
    checkArgument(
      typeof name === "string" && name !== "",
      "name must say whose session it is, such as the user's id",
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
    const report = (error: TidewireError): void => this.report(error);
    const uplink = new OwnUplink(url, options, {
      onFailed: (cause) => void this.connection.close(cause),
      report,
    });
    this.#member = new Member(this.connection, uplink, options.queue, {
      report,
      guard: this.guard.bind(this),
      onGap: (gap) => void this.emit("gap", gap),
      onUnmatched: (event) => this.emit("unmatched", event),
      onSubscription: (channel, subscribed) => this.emit("subscription", channel, subscribed),
    });
  }

  /** The name of the transport in use; undefined unless open. */
  get transport(): string | undefined {
    return this.state === "open" ? this.#member.facts?.transport : undefined;
  }

  /** What the server knows the shared session by; undefined while this tab knows of none. */
  get clientId(): string | undefined {
    return this.#member.facts?.clientId;
  }

  /** The server's standing advice. A tab that does not lead has it as of when the session opened. */
  get advice(): Readonly<BayeuxAdvice> {
    return this.#member.facts?.advice ?? {};
  }

  /** Sends what is queued and leaves, within 2 s. The other tabs go on. It never rejects and can be called again. */
  override close(): Promise<void> {
    const left = super.close();
    return this.#closing ?? left;
  }

  /** @internal */
  protected get desk(): Member {
    return this.#member;
  }

  protected openLink(attempt: Attempt): Promise<void> {
    this.#known.address = attempt.url;
    return this.#member.open(attempt, this.#keyFor(attempt.url));
  }

  /** @internal */
  protected override credentialsChanged(): void {
    this.#known.address = undefined;
    this.#member.logInAgain();
  }

  /** @internal Closing needs an attempt only to find a leader. */
  protected override hasWork(): boolean {
    return this.#member.sender.hasUnsent && !this.#member.isAttached;
  }

  protected override stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state === "closed") this.#closing = this.#member.close(closingReason(cause), this.connection.close());
    else if (state !== "open") this.#member.interrupted();
    else {
      this.#member.opened();
      // After the app has heard that we are open again.
      soon(() => this.#member.announceGap());
    }
  }
}
