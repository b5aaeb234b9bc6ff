import { now } from "@tidewire/transport/internal";
import { randomHex } from "../base/bytes.js";
import type { OrderedQueue } from "../base/ordered-queue.js";
import { type Timer, unref } from "../base/timers.js";
import type { Rate } from "../core/limits.js";
import { GOODBYE_MS } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import type { Exchange } from "../io/exchange.js";
import type { Writer } from "../io/writer.js";
import type { Backlog, Parcel } from "./backlog.js";
import { Mailbox, type Ruling } from "./mailbox.js";
import { extOf, type Message } from "./message.js";
import type { Settings } from "./options.js";
import type { EventForm } from "./published-event.js";
import { Repeats } from "./repeats.js";
import { Standing } from "./standing.js";

/** A connect that waits for events. */
export interface HeldConnect {
  /** `batch` is set for a client that acknowledges. */
  answer(events: string[], batch: number | undefined): void;
}

/** What a session needs of its engine. */
export interface SessionHost {
  readonly settings: Settings;
  readonly backlog: Backlog;
  readonly sessions: ReadonlyMap<string, Session>;
  /** The client has stayed away too long or fallen too far behind. */
  remove(session: Session): void;
  /** More waits for this session. */
  checkBacklog(session: Session): void;
  /** Calls {@link Session.flush} later than the replies to the present message, and once for all of this turn's events. */
  flushSoon(session: Session): void;
  newQueue(caller: Caller): OrderedQueue;
}

/** What a handshake settles. */
export interface Terms {
  readonly caller: Caller;
  /** The handshake's, which `authenticate` gets again with each later request. */
  readonly ext: Message;
  readonly handshakeId: unknown;
  readonly rate: Rate;
  readonly isDraft: boolean;
  /** Whether it uses the ack extension, so that events go only with connect replies and are kept until confirmed. */
  readonly acknowledges: boolean;
}

/** One client: what waits for it, and the ways that it can be reached. */
export class Session {
  readonly id = randomHex(16);
  readonly subscriptions = new Set<string>();
  readonly standing: Standing;
  readonly mailbox: Mailbox;
  readonly repeats: Repeats;
  readonly rate: Rate;
  readonly acknowledges: boolean;
  /** In the draft: its rolling tokens, oldest first. */
  readonly tokens: string[] = [];
  readonly #engine: SessionHost;
  #form: EventForm;
  #queue: OrderedQueue | undefined;
  /** Its event stream, which becomes its outlet when it connects with that type. */
  #stream: Exchange | undefined;
  #batch = 0;
  #outlet: Writer | undefined;
  #held: HeldConnect | undefined;
  /** When we first tried to write what it has not taken. */
  #offeredAt: number | undefined;
  #flushScheduled = false;
  #timer: Timer | undefined;
  #tasks = 0;
  #state: "live" | "ended" | "disconnected" = "live";

  constructor(engine: SessionHost, { caller, ext, handshakeId, rate, isDraft, acknowledges }: Terms) {
    this.#engine = engine;
    this.standing = new Standing(caller, ext);
    this.mailbox = new Mailbox(engine.backlog);
    this.repeats = new Repeats(handshakeId);
    this.rate = rate;
    this.#form = isDraft ? "draft" : "plain";
    this.acknowledges = acknowledges;
    this.#expireAfter(engine.settings.intervalMs);
  }

  get form(): EventForm {
    return this.#form;
  }

  get stream(): Writer | undefined {
    return this.#stream;
  }

  /** Keeps its HTTP requests in order. */
  get queue(): OrderedQueue {
    return (this.#queue ??= this.#engine.newQueue(this.standing.caller));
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
    return this.standing.wasCutOff && !this.#held && !this.#outlet;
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

  useReplayIds(): void {
    this.#form = "replay";
  }

  /** An earlier one would never be written to again, and so never be found dead. */
  useStream(stream: Exchange): void {
    const old = this.#stream;
    if (old) this.detach(old);
    if (old) endStream(old);
    this.#stream = stream;
  }

  /** With a ruling that is still open, call {@link ruled} when it is in. */
  deliver(parcel: Parcel, ruling?: Ruling): void {
    if (this.hasEnded) return;
    this.mailbox.add(parcel, ruling);
    this.#engine.checkBacklog(this);
    this.#scheduleFlush();
  }

  ruled(): void {
    this.mailbox.advance();
    this.#scheduleFlush();
  }

  /** Whether a connect shows that our last reply did not arrive: by its ack batch number, or by coming again. */
  hasMissedReply(connect: Message): boolean {
    if (this.acknowledges) return extOf(connect).ack !== this.#batch;
    return this.#form !== "draft" && this.repeats.isRepeatedConnect(connect.id);
  }

  /** Takes in what a connect shows to have been received. In the draft, its id is the last event's. */
  confirm(connect: Message): void {
    if (!this.hasMissedReply(connect))
      this.mailbox.confirm(this.#form === "draft" ? Number(connect.id) : NaN);
    this.repeats.noteConnect(connect);
  }

  /** Holds `connect` for up to `holdMs`. The client is then expected back after `pauseMs`. */
  hold(connect: HeldConnect, outlet: Writer | undefined, holdMs: number, pauseMs: number): void {
    this.#held?.answer([], undefined);
    this.#held = connect;
    this.#outlet = this.acknowledges ? undefined : outlet;
    if (!this.#outlet) this.#offeredAt = undefined;
    clearTimeout(this.#timer);
    if (holdMs <= 0 || this.mailbox.unconfirmed.length > 0) this.#answer(pauseMs);
    else this.#timer = unref(setTimeout(() => this.#answer(pauseMs), holdMs));
    this.#scheduleFlush();
  }

  /** Answers the connect that is being held, if there is one. */
  answerConnect(): void {
    this.#answer(this.#engine.settings.intervalMs);
  }

  /** A request, socket or stream has closed, or may carry no more. Returns whether it was the connect being held. */
  detach(gone: HeldConnect | Writer): boolean {
    const wasHeld = this.#held === gone;
    if (wasHeld || this.#stream === gone || this.#outlet === gone) this.standing.lapse();
    if (this.#stream === gone) this.#stream = undefined;
    if (this.#outlet === gone) this.#outlet = undefined;
    if (!wasHeld) return false;
    this.#held = undefined;
    this.#expireAfter(this.#engine.settings.intervalMs);
    return true;
  }

  /** Returns the connect that was being held, for the caller to answer. */
  end(byClient = false): HeldConnect | undefined {
    if (this.hasEnded) return undefined;
    const held = this.#held;
    this.#state = byClient ? "disconnected" : "ended";
    this.mailbox.clear();
    const stream = this.#stream;
    // With a stream it holds no connect, so this is how it finds out. One that disconnects gets time to close it first.
    if (stream && byClient) unref(setTimeout(endStream, GOODBYE_MS, stream));
    else if (stream) endStream(stream);
    this.#held = this.#outlet = undefined;
    clearTimeout(this.#timer);
    return held;
  }

  /** While the outlet is congested, events wait here, where they are counted. */
  readonly flush = (): void => {
    const outlet = this.#outlet;
    this.#flushScheduled = false;
    if (!this.mailbox.hasReady) return;
    if (outlet ? outlet.isCongested(this.flush) : !this.#held) return void (this.#offeredAt ??= now());
    if (!outlet) return this.answerConnect();
    this.#offeredAt = undefined;
    outlet.send(`[${this.mailbox.takeBatch(false).map(jsonOf).join()}]`);
    this.#scheduleFlush();
  };

  #scheduleFlush(): void {
    if (this.#flushScheduled || !this.mailbox.hasReady) return;
    this.#flushScheduled = true;
    this.#engine.flushSoon(this);
  }

  #answer(pauseMs: number): void {
    const held = this.#held;
    if (!held) return;
    this.#held = undefined;
    this.#expireAfter(pauseMs);
    let events = this.mailbox.unconfirmed;
    if (events.length === 0 && !this.#outlet) {
      const keeps = this.acknowledges || this.#form === "draft" || this.repeats.mayRepeatConnect;
      events = this.mailbox.takeBatch(keeps);
      this.#batch++;
    }
    if (events.length > 0) this.#offeredAt = now();
    held.answer(events.map(jsonOf), this.acknowledges ? this.#batch : undefined);
  }

  #expireAfter(pauseMs: number): void {
    clearTimeout(this.#timer);
    const ms = pauseMs + this.#engine.settings.maxIntervalMs;
    this.#timer = unref(setTimeout(() => this.#engine.remove(this), ms));
  }
}

const jsonOf = ({ json }: Parcel): string => json;

const endStream = (stream: Exchange): void => (stream.backlog > 0 ? stream.terminate() : stream.end());
