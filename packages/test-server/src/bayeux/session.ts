import { randomBytes } from "node:crypto";
import { Fifo } from "@tidewire/transport/internal";
import type { Backlog, Parcel } from "./backlog.js";
import type { Settings } from "./options.js";
import type { EventForm } from "./published-event.js";

/** A socket or stream that takes events at any time. */
export interface Outlet {
  /** Sends a JSON array, and calls back once it has left. */
  write(json: string, onFlushed: () => void): void;
}

/** A connect that waits for events. */
export interface HeldConnect {
  /** `batch` is set for a client that acknowledges. */
  answer(events: string[], batch: number | undefined): void;
}

/** What a session needs of its router. */
export interface SessionHost {
  readonly backlog: Backlog;
  /** The client has stayed away too long or fallen too far behind. */
  remove(session: Session): void;
  /** The backlog has grown. */
  shedLoad(): void;
}

const MAX_QUEUED_BYTES = 32 * 1024 * 1024;
const MAX_BATCH_BYTES = 256 * 1024;

/** One client: what waits for it, and the ways that it can be reached. */
export class Session {
  readonly id = randomBytes(16).toString("hex");
  readonly subscriptions = new Set<string>();
  form: EventForm;
  /** Whether it uses the ack extension, so that events go only with connect replies and are kept until confirmed. */
  acknowledges = false;
  /** Its event stream, which becomes its outlet when it connects with that type. */
  stream: (Outlet & { end(): void }) | undefined;
  /** Whether it ended the session itself. */
  disconnected = false;
  /** In the draft: its rolling tokens, oldest first. */
  tokens: string[] = [];
  readonly #settings: Settings;
  readonly #host: SessionHost;
  readonly #queue = new Fifo<Parcel>();
  #queuedBytes = 0;
  #unconfirmed: Parcel[] = [];
  #batch = 0;
  #outlet: Outlet | undefined;
  /** The outlet that has yet to flush our last write. Events wait here meanwhile, where they are counted. */
  #writingTo: Outlet | undefined;
  #held: HeldConnect | undefined;
  #flushScheduled = false;
  #timer: NodeJS.Timeout | undefined;
  #ended = false;

  constructor(settings: Settings, form: EventForm, host: SessionHost) {
    this.#settings = settings;
    this.form = form;
    this.#host = host;
    this.#expireAfter(settings.intervalMs);
  }

  /** The length of all that waits for it or is unconfirmed. */
  get owedLength(): number {
    return this.#unconfirmed.reduce((sum, { json }) => sum + json.length, this.#queuedBytes);
  }

  deliver(parcel: Parcel): void {
    if (this.#ended) return;
    this.#queue.push(parcel);
    this.#queuedBytes += parcel.json.length;
    this.#host.backlog.hold(parcel);
    // Dropping single events would be silent. Losing the session makes the client handshake, and so find out.
    if (this.#queue.length > this.#settings.maxQueued || this.#queuedBytes > MAX_QUEUED_BYTES)
      return this.#host.remove(this);
    this.#host.shedLoad();
    this.#scheduleFlush();
  }

  /** Takes in what a connect says it has received: an ack batch number, or in the draft the last event's id. */
  confirm(received: unknown): void {
    if (this.acknowledges && received !== this.#batch) return;
    const lastId = this.form === "draft" ? Number(received) : NaN;
    const firstMissed = this.#unconfirmed.findIndex(({ id }) => id !== undefined && id > lastId);
    this.#unconfirmed.splice(0, firstMissed < 0 ? Infinity : firstMissed).forEach(this.#host.backlog.release);
  }

  /** Holds `connect` for up to `holdMs`. The client is then expected back after `pauseMs`. */
  hold(connect: HeldConnect, outlet: Outlet | undefined, holdMs: number, pauseMs: number): void {
    this.#held?.answer([], undefined);
    this.#held = connect;
    this.#outlet = this.acknowledges ? undefined : outlet;
    clearTimeout(this.#timer);
    if (holdMs <= 0 || this.#unconfirmed.length > 0) this.#answer(pauseMs);
    else this.#timer = setTimeout(() => this.#answer(pauseMs), holdMs).unref();
    this.#scheduleFlush();
  }

  /** A request, socket or stream has closed. */
  detach(gone: HeldConnect | Outlet): void {
    if (this.stream === gone) this.stream = undefined;
    if (this.#outlet === gone) this.#outlet = undefined;
    if (this.#held !== gone) return;
    this.#held = undefined;
    this.#expireAfter(this.#settings.intervalMs);
  }

  /** Returns the connect that was being held, for the caller to answer. */
  end(): HeldConnect | undefined {
    const held = this.#held;
    this.#ended = true;
    for (let parcel; (parcel = this.#unconfirmed.pop() ?? this.#queue.shift());)
      this.#host.backlog.release(parcel);
    // With a stream it holds no connect, so this is how it finds out.
    if (!this.disconnected) this.stream?.end();
    this.#held = this.#outlet = undefined;
    clearTimeout(this.#timer);
    return held;
  }

  get hasEnded(): boolean {
    return this.#ended;
  }

  #scheduleFlush(): void {
    if (this.#flushScheduled || this.#queue.length === 0) return;
    this.#flushScheduled = true;
    // Later than the replies to the message that caused these, and with all of this turn's events together.
    setImmediate(() => {
      this.#flushScheduled = false;
      const outlet = this.#outlet;
      if (this.#queue.length === 0) return;
      if (!outlet) return this.#answer(this.#settings.intervalMs);
      if (this.#writingTo === outlet) return;
      this.#writingTo = outlet;
      outlet.write(
        `[${this.#takeBatch()
          .map(({ json }) => json)
          .join()}]`,
        () => {
          if (this.#writingTo === outlet) this.#writingTo = undefined;
          this.#scheduleFlush();
        },
      );
    });
  }

  #answer(pauseMs: number): void {
    const held = this.#held;
    if (!held) return;
    this.#held = undefined;
    this.#expireAfter(pauseMs);
    let events = this.#unconfirmed;
    if (events.length === 0 && !this.#outlet) {
      events = this.#takeBatch();
      this.#batch++;
      if (this.acknowledges || this.form === "draft") {
        this.#unconfirmed = events;
        for (const parcel of events) this.#host.backlog.hold(parcel);
      }
    }
    held.answer(
      events.map(({ json }) => json),
      this.acknowledges ? this.#batch : undefined,
    );
  }

  #takeBatch(): Parcel[] {
    const batch: Parcel[] = [];
    let bytes = 0;
    for (
      let next;
      (next = this.#queue.at(0)) && (bytes === 0 || bytes + next.json.length <= MAX_BATCH_BYTES);
    ) {
      batch.push(next);
      bytes += next.json.length;
      this.#queue.shift();
      this.#host.backlog.release(next);
    }
    this.#queuedBytes -= bytes;
    return batch;
  }

  #expireAfter(pauseMs: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#host.remove(this), pauseMs + this.#settings.maxIntervalMs).unref();
  }
}
