import { MIB } from "../base/options.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import { quote } from "../base/reporter.js";
import { defer, type Timer, unref } from "../base/timers.js";
import type { Rate } from "../core/limits.js";
import type { Arrival } from "../core/receive-budget.js";
import { closeOnEnd, type ConnectionSlot } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import type { Exchange, RequestHead } from "../io/exchange.js";
import { HttpError, TOO_BUSY } from "../io/http-error.js";
import { FAILED, POLICY, type Socket, TRY_LATER } from "../io/socket.js";
import type { Engine } from "./engine.js";
import { Refusal } from "./message.js";
import type { HeldConnect, Session } from "./session.js";

/** Reading from a client stops long before this much waits for it. Only answers that were already under way can get here. */
const MAX_UNREAD_BYTES = 32 * MIB;
/** Asked of a client before it sends again. A rate refills in that time, and its next connect goes first. */
const RETRY_AFTER_MS = 1000;
/** How long a client that keeps a connect open gets for each step of a {@link Barrier}. */
const STEP_TIMEOUT_MS = 5000;
const MAX_WITHHELD_LENGTH = MIB;

/** The request or socket that a batch of messages came by. */
export type Peer = RequestPeer | SocketPeer;

/** One HTTP request. It takes one answer. */
export class RequestPeer {
  readonly socket = undefined;
  readonly engine: Engine;
  readonly request: RequestHead;
  readonly exchange: Exchange;
  /** The refusal of a publish that its client may send again. Those behind it get the same. */
  turnedBack: Refusal | undefined;
  readonly #callback: string | undefined;
  #isAdmitted = false;

  /** With `callback`, the reply is JSONP. */
  constructor(engine: Engine, exchange: Exchange, callback?: string) {
    this.request = exchange.request;
    this.exchange = exchange;
    this.engine = engine;
    this.#callback = callback;
  }

  /** For messages that name no session. */
  get rate(): Rate {
    return this.engine.core.authenticator.rateOf(this.exchange);
  }

  get isClosed(): boolean {
    return !this.exchange.isUnanswered;
  }

  admit(): void {
    this.#isAdmitted = true;
  }

  /** It is about to carry `held`. Throws an HttpError if it is to stay open and there is no room for that. */
  hold(session: Session, held: HeldConnect, caller: Caller, staysOpen: boolean): void {
    if (staysOpen)
      this.engine.core.slots.take(this.exchange, caller).onEnd = () => session.detach(held) && held([]);
    this.exchange.onClose(() => session.detach(held));
  }

  send(messages: string[]): void {
    const json = `[${messages.join()}]`;
    // In a drain, a client that still has a session must come back here, and any other should go elsewhere.
    if (this.engine.core.state !== "open" && !this.#isAdmitted)
      this.exchange.setHeaders({ connection: "close" });
    if (this.#callback === undefined) this.exchange.sendJson(json);
    else this.exchange.sendJsonp(this.#callback, json);
  }

  /** Refuses all that it sent. */
  refuse(error: HttpError): void {
    this.exchange.refuse(error);
  }

  /** Ends it with no answer, which leaves its client in the doubt that we are in. */
  cut(): void {
    this.exchange.terminate();
  }
}

/**
 * Keeps one socket's publishes in order after one has been turned back for now. Others are already on their way, and
 * would overtake its second try, so they are turned back too until the client is known to have heard.
 *
 * The proof is a connect, which a client sends only once it has read the reply to the last. So the refusals go out
 * with that reply, and the next connect lifts the barrier. For a client that sends no connects, time does.
 */
interface Barrier {
  readonly refusal: Refusal;
  awaits: "reply" | "connect";
  /** The refusals that wait for the reply. */
  withheld: { replies: string[]; length: number } | undefined;
  timer?: Timer;
}

/** One WebSocket. It belongs to nobody until a message on it has been authenticated, and then to that user. */
export class SocketPeer {
  readonly socket: Socket;
  readonly engine: Engine;
  readonly request: RequestHead;
  readonly slot: ConnectionSlot;
  readonly queue: OrderedQueue;
  isClosed = false;
  /** Counts what it sends until it has a user: anyone can start a large frame, which is held until it is whole. */
  #arrival: Arrival | undefined;
  /** The latest session that it has shown itself to own, and as whom. That need not be asked again. */
  #session: Session | undefined;
  #owner: Caller | undefined;
  #rate: Rate | undefined;
  /** Its latest connect. */
  #connect: { session: Session; held: HeldConnect } | undefined;
  #barrier: Barrier | undefined;

  constructor(engine: Engine, request: RequestHead, socket: Socket, slot: ConnectionSlot) {
    this.socket = socket;
    this.request = request;
    this.slot = slot;
    this.queue = new OrderedQueue(engine.core.budget, undefined, socket);
    this.engine = engine;
    this.#arrival = engine.core.receiveBudget.enter(() => {
      socket.close(TRY_LATER, TOO_BUSY);
      socket.terminate();
    });
    slot.onEnd = closeOnEnd(socket);
  }

  get rate(): Rate {
    return (this.#rate ??= this.engine.core.authenticator.newRate());
  }

  /** What each publish gets for now, if anything. */
  get turnedBack(): Refusal | undefined {
    return this.#barrier?.refusal;
  }

  /** Takes note of who it is. Throws an HttpError if that user may not have it. */
  admit(caller: Caller, session?: Session): void {
    if ((this.slot.caller?.userId ?? caller.userId) !== caller.userId) {
      this.socket.close(POLICY, "A socket serves one user");
      throw new HttpError(403, "A socket serves one user");
    }
    this.slot.assign(caller);
    this.#arrival = void this.#arrival?.end();
    if (!session) return;
    this.#session = session;
    this.#owner = caller;
  }

  ownerOf(session: Session): Caller | undefined {
    return this.#session === session ? this.#owner : undefined;
  }

  /** It needs no room, since it has had a slot since its upgrade. */
  hold(session: Session, held: HeldConnect): void {
    this.#connect = { session, held };
  }

  send(messages: string[]): void {
    const { socket, slot } = this;
    if (socket.backlog <= MAX_UNREAD_BYTES || !socket.isOpen) return socket.send(`[${messages.join()}]`);
    this.engine.core.reporter.warn(
      `Cut a socket of ${quote(slot.caller?.userId ?? "")}, which reads no replies`,
    );
    socket.terminate();
  }

  refuse({ status }: HttpError): void {
    this.socket.close(status < 500 ? POLICY : FAILED, "The batch could not be handled");
  }

  cut(): void {
    this.socket.close(FAILED, "The store did not answer");
  }

  read(bytes: number): void {
    this.#arrival?.grow(bytes);
  }

  closed(): void {
    this.isClosed = true;
    this.#arrival?.end();
    this.#connect?.session.detach(this.#connect.held);
    this.#connect?.session.detach(this.socket);
  }

  /** Raises the barrier. Returns the reply that `write` makes, unless that is to be sent later. */
  turnBack(
    refusal: Refusal,
    session: Session | undefined,
    write: (refusal: Refusal) => string,
  ): string | undefined {
    const isFirst = !this.#barrier;
    const barrier = (this.#barrier ??= {
      refusal,
      awaits: "reply",
      withheld: this.#connect ? { replies: [], length: 0 } : undefined,
    });
    const { withheld } = barrier;
    if (isFirst || (session && !withheld)) this.#startStep(barrier);
    if (isFirst && session) defer(() => this.#barrier?.awaits === "reply" && session.answerConnect());
    // Advice that comes after the connect's reply can put off the next connect too, which must still go first.
    const reply = write(new Refusal(refusal.error, { interval: RETRY_AFTER_MS / (isFirst ? 1 : 2) }));
    if (!withheld) return reply;
    withheld.replies.push(reply);
    if ((withheld.length += reply.length) > MAX_WITHHELD_LENGTH) this.#endStep(barrier);
    return undefined;
  }

  /** A connect has come. If publishes are still {@link turnedBack} afterwards, it must be answered at once. */
  connected(): void {
    if (this.#barrier?.awaits === "connect") this.#endStep(this.#barrier);
  }

  sendConnectReply(messages: string[]): void {
    const barrier = this.#barrier;
    if (barrier?.awaits !== "reply") return this.send(messages);
    const [first, ...rest] = barrier.withheld?.replies ?? [];
    barrier.awaits = "connect";
    barrier.withheld = undefined;
    this.#startStep(barrier);
    this.send(first ? [first, ...messages] : messages);
    if (rest.length > 0) this.send(rest);
  }

  #startStep(barrier: Barrier): void {
    clearTimeout(barrier.timer);
    const ms = this.#connect ? STEP_TIMEOUT_MS : RETRY_AFTER_MS * 0.9;
    barrier.timer = unref(setTimeout(() => this.#endStep(barrier), ms));
  }

  /** Sends what was withheld. If nothing was, it lifts the barrier. */
  #endStep(barrier: Barrier): void {
    clearTimeout(barrier.timer);
    if (!barrier.withheld) return void (this.#barrier = undefined);
    this.send(barrier.withheld.replies);
    barrier.withheld = undefined;
    this.#startStep(barrier);
  }
}
