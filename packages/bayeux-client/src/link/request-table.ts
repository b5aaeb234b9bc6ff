import type { Attempt, TidewireError } from "@tidewire/transport";
import {
  causedBy,
  Fifo,
  finished,
  now,
  Receipts,
  reconnectNow,
  refusedAsTooLarge,
  type Sent,
} from "@tidewire/transport/internal";
import type { Request } from "../session/request.js";
import type { Session } from "../session/session.js";
import { isService } from "../wire/channel.js";
import {
  type Asked,
  type Decision,
  decide,
  MissingReply,
  type Outcome,
  type Verdict,
} from "../wire/decision.js";
import { MAX_WAITS, MESSAGE_TOO_BIG } from "../wire/limits.js";
import type { BayeuxMessage } from "../wire/message.js";

/** A request with what it has been given for this try. */
export interface Prepared extends Request {
  id: string;
  json: string;
  wireBytes: number;
  /** Set once it is sent. */
  batch: Batch;
}

/** One frame or HTTP request. It has the channel of its first message. */
export interface Batch extends Asked, Sent {
  /** Those of its requests that have no outcome yet. */
  readonly open: Set<Prepared>;
  unacknowledged: number;
  watch?: Attempt;
}

/**
 * How many times `connectTimeoutMs` a reply may take on a busy link once a later request has been answered. It is
 * then not queued behind events, but the server may still be at work on it.
 */
export const OVERTAKEN_WAITS = 3;
/** How long a batch may go without a timer of its own. */
const YOUNG_MS = 20;

/** The requests on one link: which one a reply is for, how long it may take, and carrying out what `decide` says. */
export class RequestTable {
  readonly attempt: Attempt;
  readonly receipts = new Receipts<Batch>();
  /** Through the hooks, and waiting for their turn. */
  readonly ready = new Fifo<Prepared>();
  /** Set as soon as the server has said something that ends the link. */
  verdict: Verdict | undefined;
  /** Whether the server has accepted any request. */
  wasAnswered = false;
  /** Whether it has turned back one that went ahead of the first connect. */
  refusedEarly = false;
  /** Whether it turned a poll away while nothing else was on its way, so that no response could hold events. */
  endedIdle = false;
  /** Whether our disconnect has gone out. */
  hasDisconnected = false;
  readonly #session: Session;
  readonly #transport: string;
  readonly #probe: () => unknown;
  /** In flight, oldest first. */
  readonly #open = new Map<string, Prepared>();
  readonly #young: { batch: Batch; arrivals: number; sentAt: number }[] = [];
  #arrivals = 0;
  #lastArrivalAt = 0;
  #largestReadBytes = 0;

  /** `probe` makes the server show life. */
  constructor(attempt: Attempt, session: Session, transport: string, probe: () => unknown) {
    this.attempt = attempt;
    this.#session = session;
    this.#transport = transport;
    this.#probe = probe;
    attempt.onProgress(() => {
      this.#arrivals++;
      this.#lastArrivalAt = now();
    });
    attempt.onEnd((cause) => {
      let error: TidewireError | undefined;
      for (const request of this.#open.values()) {
        error ??= causedBy("outcome-unknown", "The connection ended before the server answered", cause);
        this.take(request)?.reject(error);
      }
      this.recall();
    });
  }

  get size(): number {
    return this.#open.size;
  }

  /** `isInLine`: whether it travels behind what was sent before it, which a poll does not. */
  add(requests: readonly Prepared[], isInLine: boolean): Batch {
    const bytes = requests.reduce((sum, each) => sum + each.wireBytes, 0);
    const batch: Batch = {
      channel: (requests[0] as Prepared).channel,
      isBatched: requests.length > 1,
      bytes,
      endsAtByte: isInLine ? this.receipts.count(bytes) : 0,
      open: new Set(requests),
      unacknowledged: requests.length,
    };
    if (isInLine) this.receipts.unread.push(batch);
    for (const request of requests) {
      this.#open.set(request.id, request);
      request.batch = batch;
      request.isBatched = batch.isBatched;
      request.isAcknowledged = false;
      // An abandoned publish stays open, so that a reply without an id is not taken for the next one's.
      if (request.awaitsAnswer) request.withdraw = () => this.take(request);
    }
    return batch;
  }

  /** Removes a request, and returns it if it was still open. */
  take(request: Prepared): Prepared | undefined {
    if (!this.#open.delete(request.id)) return undefined;
    request.batch.open.delete(request);
    this.#liftDeadline(request);
    return request;
  }

  /**
   * The request that `reply` answers. Without an id it is the oldest on the same channel and subscription,
   * looking first in `batch`, whose HTTP response this is.
   */
  find({ id, channel, subscription }: BayeuxMessage, batch?: Batch): Prepared | undefined {
    const fits = (request: Prepared): boolean => channel === undefined || channel === request.channel;
    if (this.#session.context.rules.echoesIds && (typeof id === "string" || typeof id === "number")) {
      const request = this.#open.get(`${id}`);
      return request && fits(request) ? request : undefined;
    }
    const named: unknown[] = [subscription].flat();
    for (const candidates of [batch?.open ?? [], this.#open.values()]) {
      for (const request of candidates)
        if (fits(request) && (subscription === undefined || named.includes(request.fields?.subscription)))
          return request;
    }
    return undefined;
  }

  /** The call that an event answers. Without an id it is the oldest on the same channel. */
  findCall({ id, channel = "" }: BayeuxMessage): Prepared | undefined {
    if (!isService(channel)) return undefined;
    for (const request of this.#session.context.rules.echoesIds && id !== undefined
      ? [this.#open.get(typeof id === "object" ? "" : String(id))]
      : this.#open.values()) {
      if (request?.awaitsAnswer && request.channel === channel) return request;
    }
    return undefined;
  }

  channels(): Set<string> {
    return new Set([...this.#open.values()].map(({ channel }) => channel));
  }

  /** The server has answered this batch, and so has read all before it. */
  confirm({ endsAtByte }: Batch): void {
    this.receipts.confirm(
      endsAtByte,
      ({ bytes }) => (this.#largestReadBytes = Math.max(this.#largestReadBytes, bytes)),
    );
  }

  decide(outcome: Outcome, asked?: Asked): Decision {
    const { rules, connection } = this.#session.context;
    const decision = decide(outcome, asked, {
      transport: this.#transport,
      standingAdvice: this.#session.adviceOnFailure(this.#transport),
      adviceLooksAhead: rules.adviceLooksAhead,
      refreshable: connection.endpoint.refreshable,
    });
    this.verdict ??= decision.verdict;
    return decision;
  }

  /** Gives a request its outcome. `reply` is what it resolves with. */
  settle(request: Prepared, { error, retry, isPending }: Decision, reply: BayeuxMessage = {}): void {
    if (isPending) return;
    if (error) return this.take(request)?.reject(error, retry);
    this.wasAnswered = true;
    if (!request.awaitsAnswer || "data" in reply) return this.take(request)?.resolve(reply);
    this.#liftDeadline(request);
    request.onAcknowledged?.();
  }

  /** A whole batch has failed, with no reply. */
  fail(batch: Batch, error: TidewireError): void {
    const decision = this.decide(error, batch);
    if (decision.isTooLarge) {
      this.halveBatches(batch);
      this.#putBack(batch);
    }
    for (const request of batch.open) this.settle(request, decision);
    if (!decision.failure) return;
    // A poll is not in line, and so ends at no byte.
    if (!batch.endsAtByte && (error.status === 401 || error.status === 429)) this.notePollRefused();
    this.attempt.end(error);
  }

  /** The server is closing the socket with 1009. */
  frameWasTooLarge(): void {
    const [first, ...later] = refusedAsTooLarge(this.receipts.unread.takeAll(), this.#largestReadBytes);
    if (!first) return;
    const error = causedBy("refused", `The server does not take a frame of ${first.bytes} bytes`);
    for (const batch of later.reverse()) this.#putBack(batch);
    this.fail(first, Object.assign(error, { status: MESSAGE_TOO_BIG }));
    this.attempt.end(reconnectNow("A frame was too large", error));
  }

  halveBatches({ bytes }: Batch): void {
    const limits = this.#session.batchLimits;
    limits.set(this.#transport, Math.min(limits.get(this.#transport) ?? Infinity, bytes / 2));
  }

  notePollRefused(): void {
    this.endedIdle = this.size + this.receipts.unreadBytes() === 0;
  }

  /** Turns back what waits for its turn, so that it can go another way. */
  recall(): void {
    for (const request of this.ready.takeAll()) request.reject(this.unsentError(), "uncounted");
  }

  unsentError(): TidewireError {
    return causedBy("unreachable", "The connection ended before this was sent", this.attempt.endedBy);
  }

  /** Ends the link for what the server has said. */
  conclude(verdict: Verdict): void {
    this.verdict = verdict;
    if (verdict.sessionLost && !this.attempt.endedBy) this.#session.forget();
    this.attempt.end(verdict.error);
  }

  /** Starts a batch's deadline. Most are answered too soon to need a timer, so that is put off a little. */
  watch(batch: Batch): void {
    if (batch.unacknowledged === 0) return;
    if (this.#young.push({ batch, arrivals: this.#arrivals, sentAt: now() }) > 1) return;
    const delayMs = Math.min(YOUNG_MS, this.attempt.endpoint.connectTimeoutMs / 4);
    this.attempt.after(delayMs, () => {
      for (const { batch, arrivals, sentAt } of this.#young.splice(0))
        if (batch.unacknowledged > 0) this.#startDeadline(batch, arrivals, Math.min(now() - sentAt, delayMs));
    });
  }

  /** It looks back at what has arrived, so that an event costs no timer for each batch. */
  #startDeadline(batch: Batch, arrivals: number, silentMs: number): void {
    const { attempt, receipts } = this;
    let waits = 0;
    const limitMs = (): number =>
      attempt.endpoint.connectTimeoutMs + attempt.allowanceMs(receipts.unreadBytes(batch));
    const deadline = (batch.watch = attempt.child()).watch(
      () => Math.max(limitMs() - silentMs, 1),
      () => {
        const isOvertaken = receipts.readBytes > batch.endsAtByte;
        if (arrivals === this.#arrivals || ++waits >= (isOvertaken ? OVERTAKEN_WAITS : MAX_WAITS))
          return this.#timeOut(batch, limitMs(), isOvertaken);
        arrivals = this.#arrivals;
        silentMs = now() - this.#lastArrivalAt;
        deadline.restart();
        this.#probe();
      },
    );
  }

  #timeOut(batch: Batch, waitedMs: number, isOvertaken: boolean): void {
    for (const request of batch.open) {
      if (request.isAcknowledged) continue;
      const isExcused = isOvertaken && !!request.isEvident?.();
      const decision = this.decide(new MissingReply({ isExcused, waitedMs }), request);
      this.settle(request, decision);
      if (decision.failure)
        this.attempt.timeOut(decision.failure.message, waitedMs, this.receipts.unreadBytes(batch));
      else if (decision.error) this.#probe();
    }
  }

  #liftDeadline(request: Prepared): void {
    const { batch } = request;
    if (!request.isAcknowledged && --batch.unacknowledged === 0) batch.watch?.end(finished());
    request.isAcknowledged = true;
  }

  /** The server has not read these, so they go again as they are, ahead of the rest. */
  #putBack(batch: Batch): void {
    const requests = [...batch.open];
    for (const request of requests) this.take(request);
    for (const request of [...requests, ...this.ready.takeAll()]) this.ready.push(request);
  }
}
