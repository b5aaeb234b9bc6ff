import { now } from "@tidewire/transport/internal";
import { randomHex } from "../base/bytes.js";
import type { OrderedQueue } from "../base/ordered-queue.js";
import { defer, type Timer, unref } from "../base/timers.js";
import type { Core } from "../core/core.js";
import type { Rate } from "../core/limits.js";
import { GOODBYE_MS } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import type { Exchange } from "../io/exchange.js";
import { tryLater } from "../io/http-error.js";
import type { Writer } from "../io/writer.js";
import { type Dialect, dialectOf } from "./dialect.js";
import { Backlog, Mailbox, type Outgoing } from "./mailbox.js";
import { extOf, type Message } from "./message.js";
import type { Settings } from "./options.js";
import type { EventForm } from "./published-event.js";
import { Repeats } from "./repeats.js";
import { Subscribers } from "./subscribers.js";

const MAX_SESSIONS = 50_000;
const OUR_EXTENSIONS = ["ack", "replay", "timesync"];

/** Answers a connect that waits for events. `batch` is set for a client that acknowledges. */
export type HeldConnect = (events: string[], batch?: number) => void;

/** One client: whose it is, what waits for it, and the ways that it can be reached. */
export class Session {
  readonly id = randomHex(16);
  readonly subscriptions = new Set<string>();
  readonly dialect: Dialect;
  readonly mailbox: Mailbox;
  readonly repeats: Repeats;
  readonly rate: Rate;
  /** Whether it uses the ack extension, so that events go only with connect replies and are kept until confirmed. */
  readonly acknowledges: boolean;
  /** As of the latest request that was authenticated. Its `ext` is the handshake's, which `authenticate` gets each time. */
  caller: Caller;
  eventForm: EventForm;
  tokens: string[] | undefined;
  /** Keeps its HTTP requests in order. */
  queue: OrderedQueue | undefined;
  readonly #sessions: Sessions;
  #state: "live" | "ended" | "disconnected" = "live";
  #wasCutOff = false;
  /** When the login under which its subscriptions were last allowed runs out. Renewing that does not put it off. */
  #reviewAt: number;
  /** Its event stream, which becomes its writer when it connects with that type. */
  stream: Exchange | undefined;
  /** Takes its events as they come. Without one, they go with a connect's reply. */
  #writer: Writer | undefined;
  #held: HeldConnect | undefined;
  #batch = 0;
  /** When we first tried to write what it has not taken. */
  #offeredAt: number | undefined;
  #flushScheduled = false;
  #timer: Timer | undefined;
  #tasks = 0;

  constructor(sessions: Sessions, caller: Caller, handshake: Message) {
    this.#sessions = sessions;
    this.caller = caller;
    this.#reviewAt = caller.expiresAt;
    this.dialect = dialectOf(handshake);
    this.eventForm = this.dialect.eventForm;
    this.acknowledges = this.dialect.hasExtensions && extOf(handshake).ack === true;
    this.mailbox = new Mailbox(sessions.backlog);
    this.repeats = new Repeats(handshake.id);
    this.rate = sessions.core.authenticator.newRate();
    this.#expireAfter();
  }

  get hasEnded(): boolean {
    return this.#state !== "live";
  }

  /** Whether it ended the session itself. */
  get hasDisconnected(): boolean {
    return this.#state === "disconnected";
  }

  /** Whether its connection was lost and it has not come back. */
  get isAway(): boolean {
    return this.#wasCutOff && !this.#held && !this.#writer;
  }

  /** Whether its connection was lost or its login ran out or is in doubt, so that its subscriptions must be allowed afresh. */
  get needsReview(): boolean {
    return this.#wasCutOff || this.caller.account.isRevoked || this.#reviewAt <= Date.now();
  }

  /** Whether the credentials may have been in the handshake, so that only another handshake can bring new ones. */
  get logsInByExt(): boolean {
    return Object.keys(this.caller.ext).some((name) => !OUR_EXTENSIONS.includes(name));
  }

  /** How long it has taken nothing, since we tried to write to it. */
  get stalledMs(): number {
    return this.#offeredAt === undefined ? 0 : now() - this.#offeredAt;
  }

  /** Whether a message of its own is being worked on. */
  get isBusy(): boolean {
    return this.#tasks > 0;
  }

  /** `task` must not reject. */
  async busyWith(task: Promise<unknown>): Promise<void> {
    this.#tasks++;
    await task;
    this.#tasks--;
  }

  renewLogin(caller: Caller, wasReviewed: boolean): void {
    this.caller = caller;
    this.#reviewAt = Math.min(wasReviewed ? Infinity : this.#reviewAt, caller.expiresAt);
    this.#wasCutOff &&= !wasReviewed;
  }

  /** An earlier one would never be written to again, and so never be found dead. */
  useStream(stream: Exchange): void {
    const old = this.stream;
    if (old) this.detach(old);
    if (old) endStream(old);
    this.stream = stream;
  }

  /** Whether a connect shows that our last reply did not arrive: by its ack batch number, or by coming again. */
  hasMissedReply(connect: Message): boolean {
    if (this.acknowledges) return extOf(connect).ack !== this.#batch;
    return !this.dialect.confirmsByEventId && this.repeats.isRepeatedConnect(connect.id);
  }

  /** Takes in what a connect shows to have been received. */
  confirm(connect: Message): void {
    if (!this.hasMissedReply(connect))
      this.mailbox.confirm(this.dialect.confirmsByEventId ? Number(connect.id) : NaN);
    this.repeats.noteConnect(connect);
  }

  /** Holds `connect` for up to `holdMs`. The client is then expected back after `pauseMs`. */
  hold(connect: HeldConnect, writer: Writer | undefined, holdMs: number, pauseMs: number): void {
    this.#held?.([]);
    this.#held = connect;
    this.#writer = this.acknowledges ? undefined : writer;
    if (!this.#writer) this.#offeredAt = undefined;
    clearTimeout(this.#timer);
    if (holdMs <= 0 || this.mailbox.unconfirmed.length > 0) this.answerConnect(pauseMs);
    else this.#timer = unref(setTimeout(this.answerConnect.bind(this, pauseMs), holdMs));
    this.scheduleFlush();
  }

  /** Answers the connect that is being held, if there is one. */
  answerConnect(pauseMs?: number): void {
    const held = this.#held;
    if (!held) return;
    this.#held = undefined;
    this.#expireAfter(pauseMs);
    let events = this.mailbox.unconfirmed;
    if (events.length === 0 && !this.#writer) {
      const keeps = this.acknowledges || this.dialect.confirmsByEventId || this.repeats.mayRepeatConnect;
      events = this.mailbox.takeBatch(keeps);
      this.#batch++;
    }
    if (events.length > 0) this.#offeredAt = now();
    held(events.map(jsonOf), this.acknowledges ? this.#batch : undefined);
  }

  /** A request, socket or stream has closed, or may carry no more. Returns whether it was the connect being held. */
  detach(gone: HeldConnect | Writer): boolean {
    const wasHeld = this.#held === gone;
    if (wasHeld || this.stream === gone || this.#writer === gone) this.#wasCutOff = true;
    if (this.stream === gone) this.stream = undefined;
    if (this.#writer === gone) this.#writer = undefined;
    if (!wasHeld) return false;
    this.#held = undefined;
    this.#expireAfter();
    return true;
  }

  /** A held connect is told, unless it ends `"silently"`, as when a process dies. */
  end(how?: "by-client" | "silently"): void {
    if (this.hasEnded) return;
    const [held, stream] = [this.#held, this.stream];
    this.#state = how === "by-client" ? "disconnected" : "ended";
    this.#held = this.#writer = undefined;
    this.#sessions.remove(this);
    this.mailbox.clear();
    clearTimeout(this.#timer);
    // With a stream it holds no connect, so this is how it finds out. One that disconnects gets time to close it first.
    if (stream && how === "by-client") unref(setTimeout(endStream, GOODBYE_MS, stream));
    else if (stream) endStream(stream);
    // After the reply to a disconnect, which clients expect first.
    if (held && how !== "silently") defer(() => held([]));
  }

  /** Call it when more may be ready in the mailbox. */
  scheduleFlush(): void {
    if (this.#flushScheduled || !this.mailbox.hasReady) return;
    this.#flushScheduled = true;
    this.#sessions.flushSoon(this.#flush);
  }

  /** While the writer is congested, events wait here, where they are counted. */
  readonly #flush = (): void => {
    const writer = this.#writer;
    this.#flushScheduled = false;
    if (!this.mailbox.hasReady) return;
    if (writer ? writer.isCongested(this.#flush) : !this.#held) return void (this.#offeredAt ??= now());
    if (!writer) return this.answerConnect();
    this.#offeredAt = undefined;
    writer.send(`[${this.mailbox.takeBatch(false).map(jsonOf).join()}]`);
    this.scheduleFlush();
  };

  #expireAfter(pauseMs = this.#sessions.settings.intervalMs): void {
    clearTimeout(this.#timer);
    this.#timer = unref(setTimeout(() => this.end(), pauseMs + this.#sessions.settings.maxIntervalMs));
  }
}

const jsonOf = ({ json }: Outgoing): string => json;

const endStream = (stream: Exchange): void => (stream.backlog > 0 ? stream.terminate() : stream.end());

/** A route's sessions on this node: by id, by user and by subscription. */
export class Sessions {
  readonly core: Core;
  readonly settings: Settings;
  readonly backlog = new Backlog();
  readonly subscribers: Subscribers<Session>;
  readonly byId = new Map<unknown, Session>();
  readonly byUser = new Map<string, Set<Session>>();
  readonly #flushes: (() => void)[] = [];

  constructor(core: Core, settings: Settings) {
    this.core = core;
    this.settings = settings;
    this.subscribers = new Subscribers(core.limits);
  }

  /** Throws an HttpError when the server is full, or the user has too many. */
  create(caller: Caller, handshake: Message): Session {
    if (this.byId.size >= MAX_SESSIONS) throw tryLater(503, "Too many clients");
    const own = this.byUser.get(caller.userId) ?? new Set();
    if (own.size >= this.core.limits.maxConnectionsPerUser) {
      // Reloading a page leaves a session behind, which must not keep its user out.
      const abandoned = [...own].find((other) => other.isAway);
      if (!abandoned) throw this.core.slots.tooManyForUser();
      abandoned.end();
    }
    const session = new Session(this, caller, handshake);
    this.byId.set(session.id, session);
    this.byUser.set(caller.userId, own.add(session));
    if (session.dialect.matchesPrefixes) this.subscribers.add(session, `/meta/clients/${session.id}`);
    return session;
  }

  /** For {@link Session.end}. */
  remove(session: Session): void {
    const own = this.byUser.get(session.caller.userId);
    if (own?.delete(session) && own.size === 0) this.byUser.delete(session.caller.userId);
    this.byId.delete(session.id);
    for (const path of session.subscriptions) this.subscribers.remove(session, path);
  }

  /** Calls `flush` later than the replies to the present message, and once for all of this turn's events. */
  flushSoon(flush: () => void): void {
    if (this.#flushes.push(flush) > 1) return;
    defer(() => {
      for (const due of this.#flushes.splice(0)) due();
    });
  }
}
