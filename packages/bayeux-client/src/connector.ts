import { type Attempt, Fallback, TidewireError } from "@tidewire/transport";
import { asTidewireError, checkArgument, CLOSE_TIMEOUT_MS } from "@tidewire/transport/internal";
import { ConnectLoop, type LoopHost } from "./connect-loop.js";
import { Link, type LinkHost } from "./link.js";
import { BayeuxError, type BayeuxMessage } from "./message.js";
import { BacklogError } from "./pipeline.js";
import type { Request } from "./requests.js";
import type { BayeuxTransport } from "./transports.js";
import { watchForSocket } from "./upgrade.js";
import { isPermanent } from "./verdict.js";

export interface ConnectorHost extends LinkHost, LoopHost {
  readonly transports: readonly BayeuxTransport[];
  /** The session was given up, to get past something that is too large to read. */
  onBacklogSkipped(): void;
  /** An extension has handed us a session from before this client existed. */
  onSessionRestored(): void;
}

/** Faye advises another handshake whatever the reason for its refusal, so that advice wears out. */
const MAX_HANDSHAKE_REFUSALS = 3;
/** Faye's error number for a connection type that it does not take. */
const TRANSPORT_MISMATCH = 301;

/** Finds a host and a transport that work, and starts or resumes the session there. */
export class Connector {
  readonly #host: ConnectorHost;
  readonly #fallback = new Fallback<BayeuxTransport>();
  /** The advised host that we use; undefined for the app's own. */
  #hostName: string | undefined;
  #lastAttemptFailed = false;
  #handshakeRefusals = 0;
  #lastLinkEndedOversized = false;
  #latest: { link: Link; loop: ConnectLoop } | undefined;
  #isClosing = false;
  #latestTry: { attempt: Attempt; url: URL } | undefined;

  constructor(host: ConnectorHost) {
    this.#host = host;
  }

  /** Whether there is a session on a live link that the server has answered on, open or not. */
  get isInTouch(): boolean {
    const link = this.#latest?.link;
    return !!link?.wasAnswered && !link.attempt.endedBy;
  }

  /** The client is closing. */
  hurry(): void {
    this.#isClosing = true;
    this.#latest?.loop.hurry();
  }

  async open(attempt: Attempt): Promise<Link> {
    const url = this.#chooseHost(attempt.url);
    this.#latestTry = { attempt, url };
    await this.#letExtensionsResume(url);
    this.#lastAttemptFailed = true;
    const link = await this.#fallback.open(attempt, this.#host.transports, (transport, trial) =>
      this.#try(transport, url, trial, attempt),
    );
    this.#lastAttemptFailed = false;
    return link;
  }

  /**
   * Sends a page's last messages on an HTTP link of their own, with no connect: a browser cancels a page's requests
   * before `pagehide`, which ends the usual link. Undefined if there is no session, or no way but a socket.
   */
  lastWay(): ((batch: Request[]) => void) | undefined {
    const { session, transports } = this.#host;
    const transport = transports.find(({ name }) => name !== "websocket" && session.offers(name));
    if (!this.#latestTry || !session.greeting || !transport) return undefined;
    const { attempt, url } = this.#latestTry;
    return (batch) => {
      const link = new Link(attempt.fork(), transport.name, this.#host);
      link.attempt.setTimeLimit(CLOSE_TIMEOUT_MS);
      void link.open(transport, url).then(() => link.sendNow(batch));
    };
  }

  /** Acts on standing advice, and returns the address to use. */
  #chooseHost(configured: URL): URL {
    const { session, transports } = this.#host;
    const { reconnect, hosts = [] } = session.adviceFor((transports[0] as BayeuxTransport).name);
    if (reconnect === "none") throw new TidewireError("refused", "The server advised not to reconnect");
    const moveOn = hosts.length > 0 && this.#lastAttemptFailed;
    if (moveOn || reconnect === "handshake" || reconnect === "recover") this.#host.onSessionLost();
    if (!session.greeting && hosts.length > 0) {
      const current = this.#hostName ?? configured.host;
      const round = [...new Set([...hosts, configured.host])];
      if (!hosts.includes(current)) this.#hostName = hosts[0];
      else if (moveOn) this.#hostName = round[(round.indexOf(current) + 1) % round.length];
    }
    const url = new URL(configured);
    if (this.#hostName) url.host = this.#hostName;
    return url;
  }

  async #letExtensionsResume(url: URL): Promise<void> {
    const { session, extensions, incoming } = this.#host;
    let greeting = session.greeting;
    for (const extension of extensions) if (extension.resume) greeting = extension.resume(greeting, url);
    if (greeting === session.greeting) return;
    this.#host.onSessionLost();
    if (!greeting) return;
    // The other extensions learn from the handshake reply what the server supports.
    await incoming.run([greeting], 0, ([passed]) => {
      if (!passed) return;
      session.greeting = passed;
      session.noteReply(passed);
      this.#host.onSessionRestored();
    });
  }

  async #try(transport: BayeuxTransport, url: URL, trial: Attempt, attempt: Attempt): Promise<Link> {
    const { session } = this.#host;
    const checkOffered = (): void =>
      checkArgument(session.offers(transport.name), `The server does not offer ${transport.name}`);
    const isResuming = !!session.greeting;
    checkOffered();
    const link = new Link(trial.child(), transport.name, this.#host);
    let isGreeted = false;
    try {
      await link.open(transport, url);
      if (!isResuming) await this.#handshake(link);
      isGreeted = true;
      checkOffered();
      await this.#connect(link, transport, url, isResuming);
      link.attempt.onEnd(trial.end);
      return link;
    } catch (thrown) {
      const error = link.attempt.endedBy ?? asTidewireError(thrown);
      link.attempt.end(error);
      // The first servers answer an unknown client with HTTP 500.
      if (isResuming && session.isDraft && error.status === 500) this.#host.onSessionLost();
      if (isResuming && !session.greeting && error.code === "unreachable" && !error.retryAfterMs) {
        return this.#try(transport, url, trial, attempt);
      }
      // The server takes the session but not this transport, though it advises another handshake.
      if (isGreeted && (error.cause as BayeuxError | undefined)?.status === TRANSPORT_MISMATCH)
        throw error.cause;
      // The server has spoken, and another transport would hear the same.
      if (link.verdict) attempt.end(this.#wearOut(error, isResuming));
      throw error;
    }
  }

  /** Turns the third final-looking refusal in a row into a final one. */
  #wearOut(error: TidewireError, wasResuming: boolean): TidewireError {
    const { cause } = error;
    if (wasResuming || !(cause instanceof BayeuxError) || cause.code !== "refused") return error;
    const looksFinal = cause.status === undefined || isPermanent(cause);
    const advisesRetry = (cause.reply.advice as BayeuxMessage | undefined)?.reconnect === "retry";
    return looksFinal && !advisesRetry && ++this.#handshakeRefusals >= MAX_HANDSHAKE_REFUSALS ? cause : error;
  }

  /** A server that sends lost events again would also send an oversized one after every reconnect. */
  #skipWhatCannotBeRead(reason: TidewireError): void {
    const { session, extensions } = this.#host;
    const resends = session.isDraft || extensions.some((extension) => extension.filterGap);
    const isOversized = resends && reason.code === "limit" && !(reason instanceof BacklogError);
    const isAgain = isOversized && this.#lastLinkEndedOversized;
    this.#lastLinkEndedOversized = isOversized && !isAgain;
    if (isAgain) this.#host.onBacklogSkipped();
  }

  async #handshake(link: Link): Promise<void> {
    const { session, transports } = this.#host;
    const reply = await link.ask({ ...session.handshake(), ext: session.credentials.ext }, 0);
    if (typeof reply.clientId !== "string")
      throw new TidewireError("protocol", "The handshake reply has no clientId");
    session.greeting = reply;
    if (!transports.some(({ name }) => session.offers(name))) {
      const error = new TidewireError(
        "refused",
        `The server offers only ${String(reply.supportedConnectionTypes)}`,
      );
      link.verdict = { error, sessionLost: true };
      throw error;
    }
  }

  async #connect(link: Link, transport: BayeuxTransport, url: URL, isResuming: boolean): Promise<void> {
    const { session, transports } = this.#host;
    const loop = new ConnectLoop(link, this.#host);
    this.#latest = { link, loop };
    if (this.#isClosing) loop.hurry();
    link.attempt.onEnd((reason) => {
      this.#latest = undefined;
      if (loop.streamWentSilent) this.#fallback.demote(transport);
      if (!loop.leftCleanly) this.#host.onConnectionLost();
      this.#skipWhatCannotBeRead(reason);
    });
    await loop.start(isResuming);
    this.#handshakeRefusals = 0;

    // Leaving an event stream could lose what is on its way, so that waits for the next reconnect.
    const preferred =
      transports.find((other) => other.name === "websocket" || other === transport) ?? transport;
    if (preferred !== transport && !link.carrier.listen && session.offers(preferred.name)) {
      watchForSocket(link.attempt, preferred, url, () => {
        loop.shouldLeave = true;
        this.#fallback.restore(preferred);
      });
    }
  }
}
