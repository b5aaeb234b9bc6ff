import {
  type OperationOptions,
  Outbox,
  Pending,
  stringifyJson,
  type TidewireError,
} from "@tidewire/transport";
import {
  pageIsHiding,
  retryDelayMs,
  soon,
  startTimer,
  throwIfAborted,
  tooLarge,
  utf8Length,
} from "@tidewire/transport/internal";
import { decode, encode, inspect } from "../hooks/pipeline.js";
import { checkChannel } from "../wire/channel.js";
import { MAX_BUSY_RETRIES } from "../wire/decision.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import type { Context } from "./context.js";
import type { Payload, Request } from "./request.js";

/** Roughly what a message takes beside its data and channel. The link cuts a batch that turns out larger. */
export const ENVELOPE_BYTES = 100;

/** A publish, call, ping or status request of the app's. */
interface Queued extends Request {
  readonly bytes: number;
  /** Its place in the order of sending. */
  readonly place: number;
  /** While an `inspect` hook is at work on it, it keeps its place, and later ones wait. */
  inspection: Promise<unknown> | undefined;
}

/** What empties a queue: the client's own link, or the tab that has one. */
export interface Sender {
  readonly isLinked: boolean;
  /** There may be something to take. */
  flush(): void;
  /** The page is leaving, and can wait for no link or response. */
  sendLast(): void;
}

/** Owns the app's requests from the call to the outcome: keeps them in order, and decides how often each is tried. */
export class SendQueue {
  sender!: Sender;
  readonly #context: Context;
  readonly #fresh: Outbox<Queued>;
  /** Those that a link turned back untouched. They are older, so they go first. */
  readonly #returned: Outbox<Queued>;
  /** Queued, or sent and not yet acknowledged. */
  readonly #unconfirmed = new Set<Queued>();
  /** Those that the server was too busy for. Until they are settled, later ones would overtake them. */
  readonly #postponed = new Set<Queued>();
  /** Set while all wait, because the server was too busy for one of them. */
  #cancelPause: (() => void) | undefined;
  #heldOutcomes: (() => void)[] | undefined;
  #onAllConfirmed: (() => void) | undefined;
  #isClosed = false;
  #lastPlace = 0;
  /** It is known to be valid, and is likely to be the next one too. */
  #lastChannel: unknown = {};

  constructor(context: Context) {
    const { connection, queue } = (this.#context = context);
    this.#fresh = new Outbox(connection, queue);
    // These were accepted once, so there is always room for them.
    this.#returned = new Outbox(connection, { ...queue, maxCount: Infinity, maxBytes: Infinity });
  }

  get hasUnsent(): boolean {
    return this.#fresh.size + this.#returned.size > 0;
  }

  get hasUnconfirmed(): boolean {
    return this.#unconfirmed.size > 0;
  }

  /** Runs the hooks on a publish or call, copies it, and queues it. */
  sendData(event: BayeuxEvent, awaitsAnswer: boolean, options?: OperationOptions): Promise<BayeuxMessage> {
    const context = this.#context;
    const { channel } = event;
    if (channel !== this.#lastChannel) checkChannel(channel, true);
    this.#lastChannel = channel;
    const inspection = inspect(context, [event], "out");
    // What follows may throw before anything waits for it.
    inspection?.catch(() => undefined);
    encode(context, event);
    const payload = {
      channel,
      fields: { ext: event.ext },
      dataJson: stringifyJson(event.data),
      awaitsAnswer,
    };
    const reply = this.send(payload, options, inspection);
    if (!awaitsAnswer) return reply;
    return reply.then(async (answer) => {
      // It may have come without its channel, or by way of another tab.
      await inspect(context, [Object.assign(answer, { channel })], "in");
      return decode(context, answer as BayeuxEvent);
    });
  }

  /** Queues a request and resolves with its reply. */
  send(payload: Payload, options?: OperationOptions, inspection?: Promise<unknown>): Promise<BayeuxMessage> {
    const { connection } = this.#context;
    const { maxMessageBytes, backoff } = connection.endpoint;
    const { channel, fields, dataJson, awaitsAnswer } = payload;
    const bytes = ENVELOPE_BYTES + channel.length + utf8Length(dataJson ?? "");
    if (bytes > maxMessageBytes) throw tooLarge(maxMessageBytes);
    throwIfAborted(options?.signal);
    connection.start();
    let turnedBackBy: TidewireError | undefined;
    let busyReplies = 0;
    const confirm = (): void => {
      if (this.#postponed.delete(request) || request.inspection) this.sender.flush();
      if (this.#unconfirmed.delete(request) && !this.hasUnconfirmed) this.#onAllConfirmed?.();
    };
    const pending = new Pending<BayeuxMessage>(options, () => {
      request.isAbandoned = true;
      if (!this.#remove(request)) request.withdraw?.();
      confirm();
    });
    const request: Queued = {
      channel,
      fields,
      dataJson,
      awaitsAnswer,
      bytes,
      place: ++this.#lastPlace,
      timeoutMs: options?.timeoutMs,
      inspection,
      onAcknowledged: confirm,
      resolve: (reply) => {
        if (this.#heldOutcomes) this.#heldOutcomes.push(() => pending.resolve(reply));
        else pending.resolve(reply);
        confirm();
      },
      reject: (error, retry) => {
        const isLastTry =
          retry === "next-link" ? turnedBackBy : retry === "after-backoff" && busyReplies >= MAX_BUSY_RETRIES;
        if (retry && !isLastTry && !pending.settled && !this.#isClosed) {
          if (retry === "next-link") turnedBackBy = error;
          if (retry === "after-backoff")
            this.#postpone(
              request,
              (error.retryAfterMs ?? 0) + retryDelayMs(busyReplies++, backoff, Math.random),
            );
          this.#returned.add(request);
          return this.sender.flush();
        }
        if (this.#heldOutcomes && /refused|unauthorized/.test(error.code))
          this.#heldOutcomes.push(() => pending.reject(error));
        else pending.reject(error.code === "closed" ? (turnedBackBy ?? error) : error);
        confirm();
        // The handshake in between may well have passed, so the connection alone would not count two refusals.
        if (isLastTry && error.code === "unauthorized") void connection.close(error);
      },
    };
    void inspection
      ?.catch((error: TidewireError) => this.#remove(request) && request.reject(error))
      .then(() => {
        request.inspection = undefined;
        this.sender.flush();
      });
    this.#unconfirmed.add(request);
    // A link's turn must come before the queue sets a timer, and another tab takes the request at once.
    this.sender.flush();
    if (connection.state === "open") this.#fresh.addBriefly(request);
    else this.#fresh.add(request);
    this.sender.flush();
    if (pageIsHiding()) soon(() => this.hasUnsent && this.sender.sendLast());
    return pending.promise;
  }

  /** Moves to `batch`, in order, those that fit in `room` bytes, up to the first that must wait or fails `mayGo`. */
  take(batch: Request[], room: number, mayGo?: (request: Request) => boolean): Request[] {
    if (this.#cancelPause) return batch;
    let lastPlace = this.#postponed.size > 0 ? 0 : Infinity;
    for (const { place } of this.#postponed) lastPlace = Math.max(lastPlace, place);
    return this.#take(batch, room, (request) => request.place <= lastPlace && mayGo?.(request) !== false);
  }

  /** Takes all that can be sent at all, busy server or not. */
  takeAll(): Request[] {
    return this.#take([], Infinity, () => true);
  }

  /** Keeps the server's answers from the app until the returned function is called. */
  holdOutcomes(): () => void {
    const outcomes: (() => void)[] = (this.#heldOutcomes = []);
    return () => {
      if (this.#heldOutcomes === outcomes) this.#heldOutcomes = undefined;
      for (const outcome of outcomes.splice(0)) outcome();
    };
  }

  /** For closing: resolves once the server has all that was queued, or it has failed. */
  whenConfirmed(): Promise<void> {
    return new Promise((resolve) => (this.hasUnconfirmed ? (this.#onAllConfirmed = resolve) : resolve()));
  }

  /** Rejects what is unsent, and from now on whatever is turned back. */
  close(error: TidewireError): void {
    this.#isClosed = true;
    this.#cancelPause?.();
    this.#returned.rejectAll(error);
    this.#fresh.rejectAll(error);
  }

  #remove(request: Queued): boolean {
    return this.#fresh.delete(request) || this.#returned.delete(request);
  }

  #postpone(request: Queued, ms: number): void {
    this.#postponed.add(request);
    this.#cancelPause ??= startTimer(ms, () => {
      this.#cancelPause = undefined;
      this.sender.flush();
    });
  }

  #take(batch: Request[], room: number, mayGo: (request: Queued) => boolean): Request[] {
    // They come back in the order of the server's replies, and from more than one link.
    const returned =
      this.#returned.size > 0 ? [...this.#returned.items()].sort((a, b) => a.place - b.place) : [];
    for (const requests of [returned, this.#fresh.items()]) {
      for (const request of requests) {
        room -= request.bytes;
        if (request.inspection || !mayGo(request) || (room < 0 && batch.length > 0)) return batch;
        this.#remove(request);
        batch.push(request);
      }
    }
    return batch;
  }
}
