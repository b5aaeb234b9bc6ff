import { type Attempt, Fallback, TidewireError } from "@tidewire/transport";
import {
  asTidewireError,
  checkArgument,
  now,
  pageIsHiding,
  pageIsLeaving,
  soon,
  withHost,
} from "@tidewire/transport/internal";
import { BacklogError } from "../hooks/pipeline.js";
import type { Sender } from "../session/send-queue.js";
import type { Session } from "../session/session.js";
import type { BayeuxTransport } from "../transports/carrier.js";
import { BayeuxError } from "../wire/error.js";
import { MAX_HANDSHAKE_REFUSALS } from "../wire/limits.js";
import { diagnose } from "../wire/remedy.js";
import { type AbandonedConnect, ConnectLoop } from "./connect-loop.js";
import { disconnect, Link } from "./link.js";
import { OutOfBand } from "./out-of-band.js";

/** After this many new sessions that the server did not know, the app is told why. One can be a restart. */
const SUSPICIOUS_COUNT = 2;
const FORGETS_SESSIONS =
  '. It forgets each session at once, as when its cookie does not come back: across origins, pass credentials: "include"' +
  " and check that the browser allows the cookie. Behind a load balancer, sessions must be sticky";

/** Finds a host and a transport that work, starts or resumes the session there, and gives its requests that link. */
export class Connector implements Sender {
  readonly #session: Session;
  readonly #outOfBand: OutOfBand;
  readonly #abandoned: AbandonedConnect[] = [];
  readonly #fallback = new Fallback<BayeuxTransport>();
  /** The advised host that we use; undefined for the app's own. */
  #hostName: string | undefined;
  #lastAttemptFailed = false;
  #handshakeRefusals = 0;
  #lastLinkEndedOversized = false;
  #latest: { link: Link; loop: ConnectLoop } | undefined;
  /** The last link that was given the session's requests. */
  #link: Link | undefined;
  #releaseOutcomes: (() => void) | undefined;
  /** Whether the last link ended before a connect was accepted, so that the next should prove itself first. */
  #isWary = false;
  #isClosing = false;
  #forgottenSessions = 0;
  #lastEndedAt = 0;
  /** Whether the credentials in use were asked for because of a 401, and have yet to be accepted. */
  #isAfterUnauthorized = false;
  /** Whether the app has logged in anew since the last handshake, so that no earlier session will do. */
  #mustHandshake = false;

  constructor(session: Session) {
    this.#session = session;
    this.#outOfBand = new OutOfBand(session);
    session.queue.sender = this;
  }

  get isLinked(): boolean {
    return !!this.#link?.isUsable;
  }

  /** Whether there is a session on a live link that the server has answered on, open or not. */
  get isInTouch(): boolean {
    const link = this.#latest?.link;
    return !!link?.requests.wasAnswered && !link.attempt.endedBy;
  }

  flush(): void {
    this.#link?.flush();
  }

  sendLast(): void {
    this.#outOfBand.sendLast(this.#link, []);
  }

  /** The client is open, or is closing on a link that works, so the app's messages and their outcomes can go. */
  startPublishing(link: Link): void {
    link.mayPublish = !link.disconnecting;
    this.#releaseOutcomes?.();
    link.flush();
  }

  /** Where the page may see no reply, what is queued and the disconnect leave together. */
  leaveIfPageDoes(): void {
    const link = this.#link;
    if (!(this.isLinked ? pageIsLeaving() : pageIsHiding())) return;
    let isSent = false;
    const reply = new Promise((done) => (isSent = this.#outOfBand.sendLast(link, [disconnect(done)])));
    if (!isSent || !link) return;
    link.disconnecting = reply;
    link.mayPublish = false;
  }

  /** The client is closing. */
  hurry(): void {
    this.#isClosing = true;
    this.#latest?.loop.hurry();
    this.#outOfBand.stopDismissing();
  }

  /** The app has logged in anew. Nothing that the server said to the old login counts any more. */
  startOver(): void {
    const session = this.#session;
    if (session.handshake) this.#outOfBand.dismiss(this.#latest?.link);
    session.forget();
    session.forgetAdvice();
    this.#hostName = undefined;
    this.#handshakeRefusals = this.#forgottenSessions = 0;
    this.#mustHandshake = true;
    this.#isWary = false;
  }

  async open(attempt: Attempt): Promise<Link> {
    const url = this.#chooseHost(attempt.url);
    this.#outOfBand.latest = { attempt, url };
    attempt.onEnd(({ code }) => {
      this.#lastEndedAt = now();
      this.#isAfterUnauthorized ||= code === "unauthorized";
    });
    await this.#letExtensionsResume(url, attempt);
    await this.#waitAsAdvised(attempt);
    if (attempt.endedBy) throw attempt.endedBy;
    this.#lastAttemptFailed = true;
    const link = await this.#fallback.open(attempt, this.#session.context.transports, (transport, trial) =>
      this.#try(transport, url, trial, attempt),
    );
    this.#lastAttemptFailed = false;
    this.#use(link);
    link.isEarly = false;
    // Open means subscribed, so that what is published next, or fetched after a gap, has its listeners.
    await attempt.race(this.#session.subscriptions.whenSettled());
    return link;
  }

  #use(link: Link): void {
    if (link !== this.#link) link.attempt.onEnd(() => this.#session.subscriptions.linkEnded(false));
    this.#link = link;
    link.flush();
  }

  /** Until a new session's first connect is answered, requests go out on trust. */
  #useEarly(link: Link): void {
    const { context, subscriptions, queue } = this.#session;
    const mayBeSlow = !!context.credentials.ext || context.extensions.some((each) => each.outgoing);
    // Not behind renewals, which the app counts on. Nor behind a subscribe with `ext`, which a server may check at
    // length, or refuse and get again, while the publish goes ahead.
    // And not over HTTP, where a server that ignores a publish looks like one that accepts it.
    link.mayPublish = !!link.carrier.isSocket && subscriptions.channels(mayBeSlow).length === 0;
    link.isEarly = true;
    // An app that has awaited an outcome expects to find the client open.
    link.attempt.onEnd((this.#releaseOutcomes = queue.holdOutcomes()));
    this.#use(link);
  }

  /** A failure without a reply, such as a cut connection, has not brought the standing interval into the backoff. */
  async #waitAsAdvised(attempt: Attempt): Promise<void> {
    const session = this.#session;
    const { transports } = session.context;
    const { interval } = session.adviceOnFailure((transports[0] as BayeuxTransport).name);
    const remainingMs = interval ? this.#lastEndedAt + interval - now() : 0;
    if (remainingMs <= 0) return;
    attempt.setDeadline();
    await attempt.pause(remainingMs);
  }

  /** Acts on standing advice, and returns the address to use. */
  #chooseHost(configured: URL): URL {
    const session = this.#session;
    const { transports } = session.context;
    const { reconnect, hosts = [] } = session.adviceFor((transports[0] as BayeuxTransport).name);
    if (reconnect === "none") throw new TidewireError("refused", "The server advised not to reconnect");
    const moveOn = hosts.length > 0 && this.#lastAttemptFailed;
    if (moveOn || reconnect === "handshake" || reconnect === "recover") session.forget();
    if (!session.handshake && hosts.length > 0) {
      const current = this.#hostName ?? configured.host;
      const round = [...new Set([...hosts, configured.host])];
      if (!hosts.includes(current)) this.#hostName = hosts[0];
      else if (moveOn) this.#hostName = round[(round.indexOf(current) + 1) % round.length];
    }
    return this.#hostName ? withHost(configured, this.#hostName) : configured;
  }

  async #letExtensionsResume(url: URL, attempt: Attempt): Promise<void> {
    const session = this.#session;
    const { extensions } = session.context;
    let handshake = session.handshake;
    for (const extension of extensions) if (extension.resume) handshake = extension.resume(handshake, url);
    if (handshake === session.handshake || this.#mustHandshake) return;
    session.forget();
    if (!handshake) return;
    // The other extensions learn from the handshake reply what the server supports.
    await session.incoming.run([handshake], 0, ([passed]) => {
      if (!passed || attempt.endedBy) return;
      session.begin(passed);
      session.noteReply(passed);
      session.noteLoss(true);
    });
  }

  async #try(transport: BayeuxTransport, url: URL, trial: Attempt, attempt: Attempt): Promise<Link> {
    const session = this.#session;
    const checkOffered = (): void =>
      checkArgument(session.offers(transport.name), `The server does not offer ${transport.name}`);
    const isResuming = !!session.handshake;
    checkOffered();
    const link = new Link(trial.child(), transport.name, session);
    let hasSession = false;
    try {
      await link.open(transport, url);
      if (!isResuming) await this.#handshake(link);
      hasSession = true;
      checkOffered();
      await this.#connect(link, transport, isResuming);
      link.attempt.onEnd(trial.end);
      return link;
    } catch (thrown) {
      const error = link.attempt.endedBy ?? asTidewireError(thrown);
      link.attempt.end(error);
      if (trial.endedBy) throw error;
      const { verdict } = link.requests;
      // A gateway's 401 says nothing of the session, unless that is new or has been tried with fresh credentials.
      const isDisowned =
        hasSession && error.status === 401 && !verdict && (!isResuming || this.#isAfterUnauthorized);
      if (isDisowned || (isResuming && session.context.rules.meansUnknownClient(error))) session.forget();
      if (
        isResuming &&
        !session.handshake &&
        (isDisowned || error.code === "unreachable") &&
        !error.retryAfterMs
      ) {
        return this.#try(transport, url, trial, attempt);
      }
      if (hasSession && verdict?.wrongTransport) throw verdict.wrongTransport;
      const refusal = !isResuming && verdict?.looksFinal;
      // The server has spoken, and another transport would hear the same.
      if (verdict)
        attempt.end(refusal && ++this.#handshakeRefusals >= MAX_HANDSHAKE_REFUSALS ? refusal : error);
      throw error;
    }
  }

  /** A server that sends lost events again would also send an oversized one after every reconnect. */
  #skipWhatCannotBeRead(reason: TidewireError): void {
    const session = this.#session;
    const { rules, extensions } = session.context;
    const resends = rules.resendsEvents || extensions.some((extension) => extension.filterGap);
    const isOversized = resends && reason.code === "limit" && !(reason instanceof BacklogError);
    const isAgain = isOversized && this.#lastLinkEndedOversized;
    this.#lastLinkEndedOversized = isOversized && !isAgain;
    if (!isAgain) return;
    session.gaps.note("session-lost", session.subscriptions.channels(true), true);
    for (const extension of extensions) extension.skipBacklog?.();
    session.forget();
  }

  /** Explains the loop in which every handshake succeeds and the server then does not know us. */
  #noteForgotten(reason: TidewireError): void {
    const { cause } = reason;
    if (!(cause instanceof BayeuxError)) return;
    if (cause.status !== 402 && diagnose(cause.reply).remedy !== "handshake") return;
    if (++this.#forgottenSessions >= SUSPICIOUS_COUNT) reason.message += FORGETS_SESSIONS;
    // Not from here, where the attempt is half ended.
    if (this.#forgottenSessions === SUSPICIOUS_COUNT) soon(() => this.#session.context.report(reason));
  }

  async #handshake(link: Link): Promise<void> {
    const session = this.#session;
    const { transports, credentials } = session.context;
    const names = transports.map(({ name }) => name);
    const reply = await link.ask(
      { ...session.writer.handshake(names, credentials.auth), ext: credentials.ext },
      0,
    );
    if (typeof reply.clientId !== "string")
      throw new TidewireError("protocol", "The handshake reply has no clientId");
    if (link.attempt.endedBy) throw link.attempt.endedBy;
    session.begin(reply);
    this.#mustHandshake = false;
    if (!names.some((name) => session.offers(name))) {
      const error = new TidewireError(
        "refused",
        `The server offers only ${String(reply.supportedConnectionTypes)}`,
      );
      link.requests.conclude({ error, sessionLost: false });
      throw error;
    }
  }

  async #connect(link: Link, transport: BayeuxTransport, isResuming: boolean): Promise<void> {
    const session = this.#session;
    const { transports } = session.context;
    const loop = new ConnectLoop(link, session, this.#abandoned);
    this.#latest = { link, loop };
    if (this.#isClosing) loop.hurry();
    link.attempt.onEnd((reason) => {
      this.#latest = undefined;
      this.#isWary = !loop.hasConnected;
      if (loop.streamWentSilent) this.#fallback.demote(transport);
      if (!loop.leftCleanly && !link.endedEmpty) session.noteLoss();
      this.#skipWhatCannotBeRead(reason);
      if (loop.hasConnected) this.#forgottenSessions = 0;
      else if (!isResuming) this.#noteForgotten(reason);
    });
    // On a resumed session nothing has shown that the link works, and what is sent on a dead one has no known outcome.
    const sendsEarly = !isResuming && !this.#isWary && session.context.rules.sendsEarly;
    await loop.start(isResuming, sendsEarly ? () => this.#useEarly(link) : undefined);
    this.#isAfterUnauthorized = false;
    this.#handshakeRefusals = 0;

    const preferred =
      transports.find((other) => other.name === "websocket" || other === transport) ?? transport;
    if (preferred !== transport && session.offers(preferred.name)) {
      link.carrier.watchForSocket?.(preferred, () => {
        loop.leaveWhenIdle();
        this.#fallback.restore(preferred);
      });
    }
  }
}
