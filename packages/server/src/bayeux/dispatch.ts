import { isService } from "@tidewire/bayeux-client/internal";
import { Charge } from "../base/budget.js";
import { all, type Eventually } from "../base/eventually.js";
import { MIB } from "../base/options.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import { checkNotRevoked } from "../core/slots.js";
import { HttpError, isStoreAway, STORE_AWAY, toHttpError } from "../io/http-error.js";
import type { Batch, Decision, Sender } from "./batch.js";
import { dialectOf, hasValidToken } from "./dialect.js";
import {
  destinationOf,
  isConnect,
  isPublish,
  type Message,
  Refusal,
  refusalOf,
  refusalReply,
  reply,
  temporaryRefusal,
  unknownClient,
} from "./message.js";
import { publishKeyOf } from "./repeats.js";
import type { Session } from "./session.js";
import { callService, VERBS } from "./verbs.js";

/** A short message can have a long answer. Past this, the rest of a batch is refused. */
const MAX_ANSWERED_LENGTH = 16 * MIB;

/** Acts on one batch, in its turn, and sends its replies. */
export class Dispatch {
  readonly #batch: Batch;
  readonly #replies: Eventually<string | undefined>[] = [];
  #answeredLength = 0;

  constructor(batch: Batch) {
    this.#batch = batch;
  }

  /** Settles once it is answered or its connect is held. */
  run(): Promise<void> | undefined {
    const batch = this.#batch;
    const { session, outcome } = batch;
    const fits = batch.fits();
    const queue = this.#queueFor(fits);
    let decisions = fits ? batch.decide(queue) : batch.refuseAll();
    if (outcome?.answered) decisions = Promise.all([decisions, outcome.answered]).then(([own]) => own);
    let acting: Promise<void> | undefined;
    if (queue.isClearFor(decisions)) acting = this.#act(decisions as Decision[]);
    else {
      const safely = Promise.resolve(decisions).catch((thrown: unknown) => [this.#errorFor(thrown)]);
      acting = new Promise<void>((resolve) =>
        queue.add(safely, batch.weigh(), (decided) => resolve(this.#act(decided))),
      );
    }
    if (outcome) outcome.answered = acting;
    return acting && (session?.busyWith(acting) ?? acting);
  }

  #queueFor(fits: boolean): OrderedQueue {
    const { peer, session, caller, messages } = this.#batch;
    if (peer.socket) return peer.queue;
    // A poll need not wait behind a publish, and must not hold one up.
    if (!session || !fits || messages.every(isConnect))
      return new OrderedQueue(peer.engine.core.budget, caller?.account);
    return (session.queue ??= new OrderedQueue(peer.engine.core.budget, caller?.account));
  }

  #errorFor(thrown: unknown): HttpError {
    const { engine, request } = this.#batch.peer;
    return toHttpError(thrown, engine.core.reporter, { request });
  }

  /** Never throws or rejects. */
  #act(decisions: Decision[]): Promise<void> | undefined {
    const { peer, outcome, messages, session, caller } = this.#batch;
    const error = decisions.find((decision) => decision instanceof HttpError);
    // A refusal would have its client send again what an earlier try has done, or may have.
    if (outcome?.isInDoubt || (error && outcome?.acted.includes(1))) return void peer.cut();
    try {
      if (error) throw error;
      messages.forEach((message, index) => {
        const decision = decisions[index] as Sender | Refusal;
        const isTheirs = !(decision instanceof Refusal && decision.error.startsWith("402"));
        if (outcome?.acted[index] && isTheirs) this.#answer(this.#acceptance(message, index, session));
        else this.#take(message, index, decision);
      });
    } catch (thrown) {
      return void peer.refuse(this.#errorFor(thrown));
    }
    const send = (replies: (string | undefined)[]): void => {
      const due = replies.filter((json) => json !== undefined);
      if (due.length > 0 || messages.length === 0) peer.send(due);
    };
    const replies = all(this.#replies);
    if (!(replies instanceof Promise)) return void send(replies);
    const charge = new Charge(peer.engine.core.budget, caller?.account);
    charge.bytes = this.#batch.weigh();
    return replies
      .then(send, () => {
        if (outcome) outcome.isInDoubt = true;
        peer.cut();
      })
      .finally(() => (charge.bytes = 0));
  }

  #take(message: Message, index: number, decision: Sender | Refusal): void {
    const { engine, request } = this.#batch.peer;
    try {
      if (this.#answeredLength > MAX_ANSWERED_LENGTH)
        throw refusalOf(413, "The answers to this batch are too long");
      const error = engine.settings.screen?.(message, request.native);
      if (error) throw new Refusal(error, isConnect(message) ? { reconnect: "none" } : undefined);
      if (decision instanceof Refusal) throw decision;
      const { caller, session } = decision;
      if (session?.hasEnded) throw unknownClient(dialectOf(message));
      checkNotRevoked(caller);
      if (session && !hasValidToken(session, message))
        throw refusalOf(401, "Missing or outdated authToken", { reconnect: "handshake" });
      this.#perform(message, index, decision);
    } catch (thrown) {
      const refusal =
        thrown instanceof HttpError ? temporaryRefusal(message, thrown.status, thrown.message) : thrown;
      if (!(refusal instanceof Refusal)) throw thrown;
      this.#replies.push(this.#refusal(message, refusal));
    }
  }

  #perform(message: Message, index: number, sender: Sender): void {
    const { caller, session } = sender;
    const verb = VERBS.get(message.channel);
    if (!verb || session?.dialect.lacks.includes(message.channel))
      return this.#publish(message, index, sender);
    const { peer, arrivedAt, messages } = this.#batch;
    // A connect by itself gets none, since that would keep its whole batch in memory while it is held.
    const answerInBatch = messages.length > 1 ? this.#answerConnect.bind(this) : undefined;
    const result = verb({ peer, caller, message, arrivedAt, answerInBatch }, session as Session);
    if (result === "accepted") this.#answer(this.#acceptance(message, index, session));
    else if (result !== "answered") this.#answer(reply(message, arrivedAt, result));
  }

  #publish(message: Message, index: number, sender: Sender): void {
    const batch = this.#batch;
    const { engine, turnedBack } = batch.peer;
    const { session } = sender;
    const channel = destinationOf(message);
    if (turnedBack) throw turnedBack;
    const repeatKey = session?.dialect.confirmsByEventId ? publishKeyOf(session.id, message) : undefined;
    if (engine.publishedIds.has(repeatKey)) return this.#answer(this.#acceptance(message, index));
    const dataJson = batch.dataOf(index);
    const stored = isService(channel)
      ? callService(engine, sender, message, dataJson, Math.ceil(batch.weigh() / batch.messages.length))
      : engine.publish(channel, dataJson, message.ext);
    if (repeatKey) engine.publishedIds.add(repeatKey);
    if (!(stored instanceof Promise)) return this.#answer(this.#acceptance(message, index));
    this.#replies.push(
      stored.then(
        () => this.#acceptance(message, index),
        (thrown: unknown) => {
          // Its id is on record, so a second try would be dropped as a repeat.
          if (session?.dialect.confirmsByEventId) session.end();
          if (isStoreAway(thrown)) return this.#refusal(message, refusalOf(503, STORE_AWAY));
          throw thrown;
        },
      ),
    );
  }

  /** The reply to a publish, subscribe or unsubscribe that has taken effect. */
  #acceptance(message: Message, index: number, session?: Session): string {
    const { outcome, arrivedAt } = this.#batch;
    if (outcome) outcome.acted[index] = 1;
    const fields = isPublish(message) ? {} : { clientId: session?.id, subscription: message.subscription };
    return reply(message, arrivedAt, fields);
  }

  /** Once a publish is turned back for now, so are those behind it, or they would overtake its second try. */
  #refusal(message: Message, refusal: Refusal): string | undefined {
    const { peer, session, arrivedAt } = this.#batch;
    const write = (given: Refusal): string => refusalReply(message, arrivedAt, given);
    // In a drain no later one is taken in any case.
    if (!refusal.isTemporary || !isPublish(message) || peer.engine.core.state !== "open")
      return write(refusal);
    if (peer.socket) return peer.turnBack(refusal, session, write);
    peer.turnedBack = refusal;
    return write(refusal);
  }

  #answer(json: string): void {
    this.#answeredLength += json.length;
    this.#replies.push(json);
  }

  /** On a socket it goes out by itself, and is only counted. */
  #answerConnect(messages: string[]): void {
    for (const json of messages) {
      if (this.#batch.peer.socket) this.#answeredLength += json.length;
      else this.#answer(json);
    }
  }
}
