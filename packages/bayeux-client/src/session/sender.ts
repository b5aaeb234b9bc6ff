import {
  type OperationOptions,
  Outbox,
  Pending,
  type QueueLimits,
  type TidewireError,
  type Unsent,
} from "@tidewire/transport";
import {
  type Connection,
  pageIsHiding,
  pageIsLeaving,
  startTimer,
  soon,
  throwIfAborted,
} from "@tidewire/transport/internal";
import type { Link } from "../link/link.js";
import type { Request } from "../link/requests.js";
import { checkChannel, DISCONNECT } from "../wire/channel.js";
import type { Retry } from "../wire/decision.js";
import type { BayeuxMessage } from "../wire/message.js";
import { busyPauseMs, MAX_BUSY_RETRIES } from "./busy.js";
import { EarlyStart } from "./early-start.js";
import { type Check, ENVELOPE_BYTES, measureParcel, type Packers, type Parcel, sendEvent } from "./parcel.js";
import type { Subscriptions } from "./subscriptions.js";

/** A publish, call, ping or status request of the app's, with its place in the order of sending. */
type Outgoing = Request & Unsent & { readonly place: number; isBeingChecked: boolean };

/** The part of closing that is kept for the disconnect, and all that a link gets which is not open and has no work. */
export const DISCONNECT_MS = 250;

/** What a sender asks of its client. */
export interface SenderHost extends Packers {
  readonly subscriptions: Subscriptions;
  /** A way to send from a page that is leaving, which does not depend on the link. */
  lastWay(): ((batch: Request[]) => void) | undefined;
}

/** Gathers what is sent in one tick into batches, in order, and holds it while there is no link. */
export class Sender {
  readonly #connection: Connection<Link>;
  readonly #fresh: Outbox<Outgoing>;
  /** Those that a link turned back untouched. They are older, so they go first. */
  readonly #returned: Outbox<Outgoing>;
  /** Queued, or sent and not yet acknowledged. */
  readonly #unconfirmed = new Set<Outgoing>();
  /** Those that the server was too busy for. Until they are settled, later ones would overtake them. */
  readonly #postponed = new Set<Outgoing>();
  readonly #host: SenderHost;
  #link: Link | undefined;
  #isOpen = false;
  #early: EarlyStart | undefined;
  #isOver = false;
  #lastPlace = 0;
  /** It is known to be valid, and is likely to be the next one too. */
  #lastChannel: unknown = {};
  #isFlushDue = false;
  /** Set while the app's messages wait, because the server was too busy for one of them. */
  #cancelPause: (() => void) | undefined;
  #onAllConfirmed: (() => void) | undefined;
  /** The reply to the disconnect on this link, once that is sent. */
  #disconnecting: Promise<unknown> | undefined;

  constructor(connection: Connection<Link>, limits: QueueLimits | undefined, host: SenderHost) {
    this.#connection = connection;
    this.#fresh = new Outbox(connection, limits);
    // These were accepted once, so there is always room for them.
    this.#returned = new Outbox(connection, { ...limits, maxCount: Infinity, maxBytes: Infinity });
    this.#host = host;
  }

  get isLinked(): boolean {
    return !!this.#link && !this.#link.attempt.endedBy && !this.#link.verdict;
  }

  get hasUnsent(): boolean {
    return this.#fresh.size + this.#returned.size > 0;
  }

  get hasUnconfirmed(): boolean {
    return this.#unconfirmed.size > 0;
  }

  /** Takes a link that has had only its handshake. With `mayPublish`, the app's messages follow subscription changes. */
  attachEarly(link: Link, mayPublish: boolean): void {
    this.#use(link);
    this.#isOpen = mayPublish;
    this.#early = new EarlyStart();
  }

  /** Takes a link that works. Subscription changes go out on it, while the app's messages may wait for `open`. */
  attach(link: Link): void {
    if (link !== this.#link) this.#use(link);
    this.#early?.connected();
    this.flush();
  }

  open(): void {
    this.#isOpen = !this.#disconnecting;
    this.#endEarly();
    this.flush();
  }

  sendData(
    channel: string,
    data: unknown,
    awaitsAnswer: boolean,
    options?: OperationOptions,
  ): Promise<BayeuxMessage> {
    if (channel !== this.#lastChannel) checkChannel(channel, true);
    this.#lastChannel = channel;
    return sendEvent(this, this.#host, { channel, data }, awaitsAnswer, options);
  }

  /**
   * Queues a request and resolves with its reply. One that was turned back untouched gets a second link. Until a
   * `check` has passed, the request keeps its place in the queue, and later ones wait.
   */
  send(parcel: Parcel, options?: OperationOptions, check?: Check): Promise<BayeuxMessage> {
    const { message, dataJson, awaitsAnswer } = parcel;
    const connection = this.#connection;
    const bytes = measureParcel(parcel, connection.endpoint.maxMessageBytes);
    throwIfAborted(options?.signal);
    connection.start();
    let stopWaiting: (() => void) | undefined;
    let turnedBackBy: TidewireError | undefined;
    let busyReplies = 0;
    const confirm = (): void => {
      if (this.#postponed.delete(item) || item.isBeingChecked) this.flush();
      if (this.#unconfirmed.delete(item) && !this.hasUnconfirmed) this.#onAllConfirmed?.();
    };
    const pending = new Pending<BayeuxMessage>(options, () => {
      if (!this.#fresh.delete(item) && !this.#returned.delete(item)) stopWaiting?.();
      confirm();
    });
    const item: Outgoing = {
      message,
      dataJson,
      awaitsAnswer,
      bytes,
      place: ++this.#lastPlace,
      isBeingChecked: !!check,
      isAbandoned: () => pending.settled,
      // An abandoned publish stays open, so that a reply without an id is not taken for the next one's.
      onSent: awaitsAnswer ? (withdraw) => (stopWaiting = withdraw) : undefined,
      onAcknowledged: confirm,
      resolve: (reply) => {
        if (this.#early) this.#early.settle(() => pending.resolve(reply));
        else pending.resolve(reply);
        confirm();
      },
      reject: (error, retry?: Retry) => {
        const isLastTry =
          retry === "once" ? !!turnedBackBy : retry === "later" && busyReplies >= MAX_BUSY_RETRIES;
        if (retry && !isLastTry && !pending.settled && !this.#isOver) {
          if (retry === "once") turnedBackBy = error;
          if (retry === "later")
            this.#postpone(item, (error.retryAfterMs ?? 0) + busyPauseMs(connection.endpoint, busyReplies++));
          this.#returned.add(item);
          return this.flush();
        }
        if (this.#early && /refused|unauthorized/.test(error.code))
          this.#early.settle(() => pending.reject(error));
        else pending.reject(error.code === "closed" ? (turnedBackBy ?? error) : error);
        confirm();
        // The handshake in between may well have passed, so the connection alone would not count two refusals.
        if (isLastTry && error.code === "unauthorized") void connection.close(error);
      },
    };
    void check?.then((error) => {
      item.isBeingChecked = false;
      if (error && this.#fresh.delete(item)) item.reject(error);
      this.flush();
    });
    this.#unconfirmed.add(item);
    this.flush();
    if (this.#isOpen && this.isLinked) this.#fresh.addBriefly(item);
    else this.#fresh.add(item);
    // No response will come to make room for this.
    if (pageIsHiding()) soon(() => this.hasUnsent && this.#sendLast([]));
    return pending.promise;
  }

  /** Rejects what is unsent, and from now on whatever is turned back. */
  rejectAll(error: TidewireError): void {
    this.#isOver = true;
    this.#cancelPause?.();
    this.#returned.rejectAll(error);
    this.#fresh.rejectAll(error);
  }

  /** Sends all that can be sent, starting at the end of this tick. */
  flush(): void {
    const link = this.#link;
    if (!link || this.#isFlushDue) return;
    this.#isFlushDue = true;
    link.send(() => {
      if (link !== this.#link) return [];
      this.#isFlushDue = false;
      const batch = this.#nextBatch(link);
      if (batch.length > 0 && (this.hasUnsent || this.#host.subscriptions.hasChanges)) this.flush();
      return this.#early ? batch.map(this.#early.onTrust) : batch;
    });
  }

  /** Sends what is queued, waits for the server to have it, and disconnects. */
  async leave(link: Link, remainingMs: number): Promise<void> {
    const { attempt } = link;
    const allConfirmed = new Promise<void>((resolve) =>
      this.hasUnconfirmed ? (this.#onAllConfirmed = resolve) : resolve(),
    );
    if (!this.#disconnecting) {
      this.open();
      await attempt.race(
        new Promise<void>((resolve) => {
          attempt.after(remainingMs - DISCONNECT_MS, resolve);
          void allConfirmed.then(resolve);
        }),
      );
      this.#isOpen = false;
      this.#disconnecting = new Promise((done) => link.sendNow([disconnect(done)]));
    }
    await Promise.all([this.#disconnecting, allConfirmed]);
  }

  /** Where the page may see no reply, what is queued and the disconnect leave together. */
  leaveIfPageDoes(): void {
    if (!(this.isLinked ? pageIsLeaving() : pageIsHiding())) return;
    let isSent = false;
    const reply = new Promise((done) => (isSent = this.#sendLast([disconnect(done)])));
    if (!isSent) return;
    this.#disconnecting = reply;
    this.#isOpen = false;
  }

  /** Sends all that is queued and then `last`, waiting for nothing. Returns false if there is no way to. */
  #sendLast(last: Request[]): boolean {
    const socket = this.isLinked && this.#link?.carrier.isSocket && this.#link;
    const send = socket ? (batch: Request[]) => socket.sendNow(batch) : this.#host.lastWay();
    if (!send) return false;
    if (!socket) this.#link?.recall();
    send([...this.#takeMessages([], Infinity, () => true), ...last]);
    return true;
  }

  #use(link: Link): void {
    this.#endEarly();
    this.#link = link;
    this.#isOpen = this.#isFlushDue = false;
    this.#disconnecting = undefined;
    link.attempt.onEnd(() => {
      if (link === this.#link) this.#endEarly();
      this.#host.subscriptions.linkEnded(false);
    });
    this.flush();
  }

  #endEarly(): void {
    this.#early?.end();
    this.#early = undefined;
  }

  #postpone(item: Outgoing, ms: number): void {
    this.#postponed.add(item);
    this.#cancelPause ??= startTimer(ms, () => {
      this.#cancelPause = undefined;
      this.flush();
    });
  }

  #nextBatch(link: Link): Request[] {
    let room = link.maxBatchBytes;
    const batch: Request[] = [];
    if (!this.isLinked || this.#early?.isRefused) return batch;
    const { subscriptions } = this.#host;
    for (const request of subscriptions.hasChanges ? subscriptions.takeRequests(link) : []) {
      batch.push(request);
      room -= ENVELOPE_BYTES + String(request.message.subscription).length;
      if (room < 2 * ENVELOPE_BYTES) return batch;
    }
    if (!this.#isOpen || this.#cancelPause) return batch;
    let lastPlace = this.#postponed.size > 0 ? 0 : Infinity;
    for (const { place } of this.#postponed) lastPlace = Math.max(lastPlace, place);
    return this.#takeMessages(
      batch,
      room,
      (item) => item.place <= lastPlace && this.#early?.admits(item) !== false,
    );
  }

  #takeMessages(batch: Request[], room: number, mayGo: (item: Outgoing) => boolean): Request[] {
    // They come back in the order of the server's replies, and from more than one link.
    const returned =
      this.#returned.size > 0 ? [...this.#returned.items()].sort((a, b) => a.place - b.place) : [];
    for (const items of [returned, this.#fresh.items()]) {
      for (const item of items) {
        if (item.isBeingChecked || !mayGo(item)) return batch;
        room -= item.bytes;
        if (room < 0 && batch.length > 0) return batch;
        if (!this.#fresh.delete(item)) this.#returned.delete(item);
        batch.push(item);
      }
    }
    return batch;
  }
}

const disconnect = (done: (outcome: unknown) => void): Request => ({
  message: { channel: DISCONNECT },
  resolve: done,
  reject: done,
});
