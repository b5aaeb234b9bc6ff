import type { TidewireError, UrlSource } from "@tidewire/transport";
import { pageIsHiding } from "@tidewire/transport/internal";
import { CoreClient } from "../client/core-client.js";
import type { CoreOptions } from "../client/options.js";
import type { Cursors } from "../hooks/extension.js";
import type { Session } from "../session/session.js";
import type { SessionFacts } from "./notes.js";

/** The client that a tab uses while it leads. There is one for all its terms, since an extension serves one client. */
export class LeaderClient extends CoreClient {
  readonly cursors: Cursors | undefined;
  /** The failure that has closed it, and with it its tab. */
  closedBy: TidewireError | undefined;

  constructor(url: UrlSource, options: CoreOptions) {
    // The signal closes the shared client, which has work to finish before this one may close.
    super(url, Object.create(options, { signal: { value: undefined } }) as CoreOptions);
    this.cursors = options.extensions?.find((extension) => extension.cursors)?.cursors;
    this.on("state", (state, cause) => state === "closed" && (this.closedBy = cause));
  }

  override get session(): Session {
    return super.session;
  }

  get facts(): SessionFacts {
    return { transport: this.transport, clientId: this.clientId, advice: this.advice };
  }

  get isClosed(): boolean {
    return this.state === "closed";
  }

  /** Gives up the session. It can connect again later. */
  release(): void {
    if (this.isClosed) return;
    const { session } = this;
    // A disconnect could overtake the page's last messages. The session expires by itself.
    if (pageIsHiding()) session.forget();
    this.credentialsChanged();
    this.connection.release();
    this.connection.restart();
    // Again, for the requests that have only now been cut off.
    session.subscriptions.linkEnded(true);
    this.cursors?.forget();
  }
}
