import type { Attempt, ConnectionState, QueueLimits, TidewireError } from "@tidewire/transport";
import { checkArgument, closingReason, type Connection, soon } from "@tidewire/transport/internal";
import type { Rules } from "../dialects/dialect.js";
import type { BayeuxExtension, BayeuxGap } from "../hooks/extension.js";
import { closeExtensions, IncomingPipeline } from "../hooks/pipeline.js";
import { AbandonedConnects } from "../link/abandoned-connects.js";
import { BatchLimits } from "../link/batch-limits.js";
import type { Link } from "../link/link.js";
import { Session } from "../link/session.js";
import type { BayeuxTransport } from "../transports/carrier.js";
import { SUBSCRIBE, UNSUBSCRIBE } from "../wire/channel.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import { busyPauseMs } from "./busy.js";
import { Connector } from "./connector.js";
import type { Credentials } from "./credentials.js";
import { Delivery } from "./delivery.js";
import type { Desk } from "./desk.js";
import type { Listener } from "./entries.js";
import { GapTracker } from "./gap-tracker.js";
import type { Packers } from "./parcel.js";
import { Sender } from "./sender.js";
import { Subscriptions } from "./subscriptions.js";

/** A client's checked options. */
export interface Settings {
  readonly rules: Rules;
  readonly transports: readonly BayeuxTransport[];
  readonly extensions: readonly BayeuxExtension[];
  readonly credentials: Credentials;
  readonly queue: QueueLimits | undefined;
  readonly maxBatchBytes: number;
}

/** The way to the app. */
export interface App {
  report: (error: TidewireError) => void;
  /** Runs the app's code, and reports what it throws or rejects with. */
  guard: <Args extends unknown[]>(work: (...args: Args) => unknown, ...args: Args) => void;
  onGap: (gap: BayeuxGap) => void;
  onUnmatched: (event: BayeuxEvent) => void;
  onSubscription: (channel: string, subscribed: boolean) => void;
}

/** Joins the parts of a client, and turns what befalls its links and sessions into gaps. */
export class Conversation implements Desk {
  readonly session: Session;
  readonly connector: Connector;
  readonly subscriptions: Subscriptions;
  readonly sender: Sender;
  readonly delivery: Delivery;
  readonly packers: Packers;
  /** Once closed: resolves when the last gap has fired and the extensions are done. */
  closing: Promise<void> | undefined;
  readonly #connection: Connection<Link>;
  readonly #extensions: readonly BayeuxExtension[];
  readonly #app: App;
  readonly #incoming: IncomingPipeline;
  readonly #gaps = new GapTracker();

  constructor(connection: Connection<Link>, settings: Settings, app: App) {
    const { rules, transports, extensions, credentials } = settings;
    const { report, guard, onGap } = app;
    const gaps = this.#gaps;
    const [checker, another] = extensions.flatMap((each) => each.createChecker?.(rules, report, onGap) ?? []);
    checkArgument(!another, "Give all schemas to one validate()");
    this.#connection = connection;
    this.#extensions = extensions;
    this.#app = app;
    const session = (this.session = new Session(
      rules,
      transports.map(({ name }) => name),
    ));
    const subscriptions = (this.subscriptions = new Subscriptions({
      rewinds: extensions.some((extension) => extension.screen),
      credentials,
      rules,
      busyPauseMs: (failures) => busyPauseMs(connection.endpoint, failures),
      onChange: () => this.sender.flush(),
      onRenewalRefused(channel, error) {
        report(error);
        onGap({ reason: "unsubscribed", channels: [channel] });
      },
      onInterrupted: (channels) => this.#announceOnceSettled("unsubscribed", channels),
      onLate: (channels) => this.#announceOnceSettled("session-lost", channels),
      onBusy: () => connection.credentialsAccepted(),
      onError: report,
    }));
    this.packers = { extensions, checker };
    this.sender = new Sender(connection, settings.queue, {
      ...this.packers,
      subscriptions,
      lastWay: () => this.connector.sideDoor.lastWay(),
    });
    const delivery = (this.delivery = new Delivery({
      extensions,
      checker,
      subscriptions,
      gaps,
      isClosed: () => connection.state === "closed",
      guard,
      onUnmatched: app.onUnmatched,
    }));
    this.#incoming = new IncomingPipeline(
      extensions,
      connection.endpoint.maxMessageBytes,
      (error, { channel, data }) => {
        report(error);
        if (channel && data !== undefined) onGap({ reason: "extension-failed", channels: [channel] });
      },
      checker,
    );
    // Not behind renewals, which the app counts on. Nor behind a subscribe with `ext`, which a server may check at
    // length, or refuse and get again, while the publish goes ahead.
    // And not over HTTP, where a server that ignores a publish looks like one that accepts it.
    const mayPublishEarly = ({ carrier }: Link): boolean =>
      !!carrier.isSocket &&
      subscriptions.channels(!!credentials.ext || extensions.some((each) => each.outgoing)).length === 0;
    this.connector = new Connector({
      transports,
      extensions,
      credentials,
      session,
      incoming: this.#incoming,
      batchLimits: new BatchLimits(settings.maxBatchBytes),
      abandoned: new AbandonedConnects(),
      onEvent: (event) => delivery.dispatch(event),
      onUnaskedReply: (reply, refusal) => this.#noteServerChange(reply, refusal),
      onError: report,
      onUnreadable: () => gaps.note("connection-lost", subscriptions.channels(false), true),
      onSessionRestored: () => gaps.note("connection-lost", subscriptions.channels(true)),
      onConnectionLost() {
        session.noteLoss();
        gaps.note("connection-lost", subscriptions.channels(false));
      },
      onHandshaken: (link) => this.sender.attachEarly(link, mayPublishEarly(link)),
      onRecovered: () => this.#announceGap(),
      onSessionLost: () => this.#forgetSession(),
      onBacklogSkipped: () => {
        gaps.note("session-lost", subscriptions.channels(true), true);
        for (const extension of extensions) extension.skipBacklog?.();
        this.#forgetSession();
      },
    });
    for (const extension of extensions) {
      extension.attach?.({
        report,
        gap: onGap,
        retrySubscribe: (channel) => subscriptions.retry(channel),
        session,
        isListening: (channel) => subscriptions.isListening(channel),
        deliver: (event, recipients) => delivery.deliver(event, recipients as readonly Listener[]),
      });
    }
  }

  get isTracked(): boolean {
    return this.delivery.isTracked;
  }

  get hasPing(): boolean {
    return this.session.rules.hasPing;
  }

  async openLink(attempt: Attempt): Promise<Link> {
    const link = await this.connector.open(attempt);
    this.sender.attach(link);
    // Open means subscribed, so that what is published next, or fetched after a gap, has its listeners.
    await attempt.race(this.subscriptions.whenSettled());
    return link;
  }

  stateChanged(state: ConnectionState, cause: TidewireError | undefined): void {
    if (state === "open") {
      this.sender.open();
      // After the app has heard that we are open again.
      soon(() => this.#announceGap());
    } else if (state === "closed") {
      this.subscriptions.endAll(closingReason(cause));
      this.connector.hurry();
      this.closing = this.#connection.close().then(() => {
        this.#announceLastGap(!!cause);
        return closeExtensions(this.#extensions, this.#app.guard);
      });
    }
  }

  #noteServerChange({ channel, subscription, id }: BayeuxMessage, refusal?: TidewireError): void {
    if (this.#connection.state === "closed") return;
    if (refusal) this.#app.report(refusal);
    const isLateReply = id !== undefined && this.session.rules.echoesIds;
    // A refusal can still come for a subscribe that we took as accepted because its events were arriving.
    const isChange = refusal
      ? channel === SUBSCRIBE
      : !isLateReply && (channel === SUBSCRIBE || channel === UNSUBSCRIBE);
    if (!isChange || typeof subscription !== "string") return;
    const subscribed = channel === SUBSCRIBE && !refusal;
    const wasListening = this.subscriptions.overrule(subscription, subscribed);
    this.#app.onSubscription(subscription, subscribed);
    if (wasListening && !subscribed) this.#app.onGap({ reason: "unsubscribed", channels: [subscription] });
  }

  #forgetSession(): void {
    if (this.session.greeting) this.#gaps.note("session-lost", this.subscriptions.channels(false));
    this.session.forget();
    this.subscriptions.linkEnded(true);
  }

  #announceOnceSettled(reason: BayeuxGap["reason"], channels: string[]): void {
    this.#gaps.note(reason, channels);
    void this.subscriptions.whenSettled().then(() => this.sender.isLinked && this.#announceGap());
  }

  #announceGap(): void {
    if (this.#connection.state === "open") this.#emitGap(this.#extensions);
  }

  /** After a failure, no extension will get to recover anything. */
  #announceLastGap(hasFailed: boolean): void {
    this.delivery.abandon(this.#incoming.waiting());
    this.subscriptions.clear();
    this.#emitGap(hasFailed ? [] : this.#extensions);
  }

  #emitGap(filters: readonly BayeuxExtension[]): void {
    const gap = this.#gaps.take(filters, this.#app.guard);
    if (gap) this.#app.onGap(gap);
  }
}
