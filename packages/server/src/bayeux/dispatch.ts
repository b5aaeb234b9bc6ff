import { isService, SUBSCRIBE } from "@tidewire/bayeux-client/internal";
import { Charge, type Share } from "../base/budget.js";
import { all, type Eventually } from "../base/eventually.js";
import { memberOf, partsOf } from "../base/json-text.js";
import { MIB } from "../base/options.js";
import { OrderedQueue } from "../base/ordered-queue.js";
import { checkNotRevoked } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import { HttpError, isStoreAway, STORE_AWAY, toHttpError, TOO_BUSY } from "../io/http-error.js";
import { weighJson } from "../io/input.js";
import { Admission, type Decision, type Sender } from "./admission.js";
import { clientIdOf, dialectOf, hasValidToken } from "./dialect.js";
import type { Engine } from "./engine.js";
import {
  destinationOf,
  isConnect,
  isPublish,
  type Message,
  parseBatch,
  Refusal,
  refusalOf,
  refusalReply,
  reply,
  temporaryRefusal,
  unknownClient,
} from "./message.js";
import type { Peer } from "./peer.js";
import { type Outcome, publishKeyOf } from "./repeats.js";
import type { Session } from "./session.js";
import { callService, VERBS } from "./verbs.js";

/** A short message can have a long answer. Past this, the rest of a batch is refused. */
const MAX_ANSWERED_LENGTH = 16 * MIB;

/** One batch of messages in either dialect, from its arrival to its replies, whatever carried it. */
export class Dispatch {
  readonly #engine: Engine;
  readonly #peer: Peer;
  readonly #arrivedAt = Date.now();
  readonly #replies: Eventually<string | undefined>[] = [];
  /** The one that its first message names. */
  readonly #session: Session | undefined;
  /** Set for an HTTP request whose repeat we would know. */
  readonly #outcome: Outcome | undefined;
  #text: string;
  #batch: Message[];
  #texts: string[] | undefined;
  #caller: Caller | undefined;
  #answeredLength = 0;
  #weight: number | undefined;

  /** Throws an HttpError if `text` is not a batch at all. */
  constructor(engine: Engine, peer: Peer, text: string) {
    const batch = parseBatch(text);
    const session = engine.sessions.byId.get(batch[0] && clientIdOf(batch[0]));
    this.#engine = engine;
    this.#peer = peer;
    this.#text = text;
    this.#batch = batch;
    this.#session = session;
    this.#caller = (peer.socket && peer.slot.caller) ?? session?.caller;
    if (!peer.socket && !session?.dialect.confirmsByEventId && !batch.every(isConnect))
      this.#outcome = session?.repeats.outcomeOf(batch[0]?.id, text, batch.length);
  }

  /** Asks the hooks, and then acts on the batch in its turn. Settles once it is answered or its connect is held. */
  run(): Promise<void> | undefined {
    const [session, outcome] = [this.#session, this.#outcome];
    const fits = this.fits();
    const queue = this.#queueFor(fits);
    let decisions = fits ? this.#decide(queue) : this.#refuseAll();
    if (outcome?.answered) decisions = Promise.all([decisions, outcome.answered]).then(([own]) => own);
    let acting: Promise<void> | undefined;
    if (queue.isClearFor(decisions)) acting = this.#act(decisions as Decision[]);
    else {
      const safely = Promise.resolve(decisions).catch((thrown: unknown) => [this.#errorFor(thrown)]);
      acting = new Promise<void>((resolve) =>
        queue.add(safely, this.#weigh(), (decided) => resolve(this.#act(decided))),
      );
    }
    if (outcome) outcome.answered = acting;
    return acting && (session?.busyWith(acting) ?? acting);
  }

  /** Whether there is room for it to wait for hooks and the store. */
  fits(): boolean {
    const { budget } = this.#engine.core;
    const isIdle = budget.usedBytes === 0 && !this.#caller?.account.usedBytes;
    return isIdle || budget.admits(this.#weigh(), this.#share());
  }

  #queueFor(fits: boolean): OrderedQueue {
    const [peer, session] = [this.#peer, this.#session];
    if (peer.socket) return peer.queue;
    const create = (): OrderedQueue => new OrderedQueue(this.#engine.core.budget, this.#caller?.account);
    // A poll need not wait behind a publish, and must not hold one up.
    return session && fits && !this.#batch.every(isConnect) ? (session.queue ??= create()) : create();
  }

  /** A user whose share is used up can still shake hands and poll. */
  #share(): Share | undefined {
    const mayWait = this.#batch.some((message) => isPublish(message) || message.channel === SUBSCRIBE);
    return mayWait ? this.#caller?.account : undefined;
  }

  #decide(queue: OrderedQueue): Eventually<Decision[]> {
    const { budget } = this.#engine.core;
    let fits = true;
    // Without a session, only `authenticate` can say whose share the batch takes.
    const admission = new Admission(this.#engine, this.#peer, (caller) => {
      if (!this.#caller) {
        this.#caller = caller;
        fits = !caller.account.usedBytes || budget.shareAdmits(this.#weigh(), this.#share());
      }
      queue.assign(caller.account);
      return fits;
    });
    const acted = this.#outcome?.acted;
    return all(
      this.#batch.map((message, index) =>
        acted?.[index]
          ? admission.decideRepeat(message, this.#session as Session)
          : admission.decide(message),
      ),
    );
  }

  /** The refusals wait their turn, and the data need not wait with them. */
  #refuseAll(): Decision[] {
    this.#text = JSON.stringify(
      this.#batch.map(({ channel, id, version, subscription }) => ({ channel, id, version, subscription })),
    );
    this.#batch = JSON.parse(this.#text) as Message[];
    this.#weight = undefined;
    return this.#batch.map((message) => temporaryRefusal(message, 503, TOO_BUSY));
  }

  #weigh(): number {
    return (this.#weight ??= weighJson(this.#text));
  }

  #errorFor(thrown: unknown): HttpError {
    return toHttpError(thrown, this.#engine.core.reporter, { request: this.#peer.request });
  }

  /** Never throws or rejects. */
  #act(decisions: Decision[]): Promise<void> | undefined {
    const [peer, outcome] = [this.#peer, this.#outcome];
    const error = decisions.find((decision) => decision instanceof HttpError);
    // A refusal would have its client send again what an earlier try has done, or may have.
    if (outcome?.isInDoubt || (error && outcome?.acted.includes(1))) return void peer.cut();
    try {
      if (error) throw error;
      this.#batch.forEach((message, index) => {
        const decision = decisions[index] as Sender | Refusal;
        const isTheirs = !(decision instanceof Refusal && decision.error.startsWith("402"));
        if (outcome?.acted[index] && isTheirs) this.#answer(this.#acceptance(message, index, this.#session));
        else this.#take(message, index, decision);
      });
    } catch (thrown) {
      return void peer.refuse(this.#errorFor(thrown));
    }
    const send = (replies: (string | undefined)[]): void => {
      const messages = replies.filter((json) => json !== undefined);
      if (messages.length > 0 || this.#batch.length === 0) peer.send(messages);
    };
    const replies = all(this.#replies);
    if (!(replies instanceof Promise)) return void send(replies);
    const charge = new Charge(this.#engine.core.budget, this.#caller?.account);
    charge.bytes = this.#weigh();
    return replies
      .then(send, () => {
        if (outcome) outcome.isInDoubt = true;
        peer.cut();
      })
      .finally(() => (charge.bytes = 0));
  }

  #take(message: Message, index: number, decision: Sender | Refusal): void {
    try {
      if (this.#answeredLength > MAX_ANSWERED_LENGTH)
        throw refusalOf(413, "The answers to this batch are too long");
      const error = this.#engine.settings.screen?.(message, this.#peer.request.native);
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
    const [engine, peer, arrivedAt] = [this.#engine, this.#peer, this.#arrivedAt];
    // A connect by itself gets none, since that would keep its whole batch in memory while it is held.
    const answerInBatch = this.#batch.length > 1 ? this.#answerConnect.bind(this) : undefined;
    const result = verb({ engine, peer, caller, message, arrivedAt, answerInBatch }, session as Session);
    if (result === "accepted") this.#answer(this.#acceptance(message, index, session));
    else if (result !== "answered") this.#answer(reply(message, arrivedAt, result));
  }

  #publish(message: Message, index: number, sender: Sender): void {
    const engine = this.#engine;
    const { session } = sender;
    const channel = destinationOf(message);
    if (this.#peer.turnedBack) throw this.#peer.turnedBack;
    const repeatKey = session?.dialect.confirmsByEventId ? publishKeyOf(session.id, message) : undefined;
    if (engine.publishedIds.has(repeatKey)) return this.#answer(this.#acceptance(message, index));
    this.#texts ??= /^\s*\[/.test(this.#text) ? partsOf(this.#text) : [this.#text];
    const dataJson = memberOf(this.#texts[index] as string, "data") as string;
    const stored = isService(channel)
      ? callService(engine, sender, message, dataJson, Math.ceil(this.#weigh() / this.#batch.length))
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
    if (this.#outcome) this.#outcome.acted[index] = 1;
    const fields = isPublish(message) ? {} : { clientId: session?.id, subscription: message.subscription };
    return reply(message, this.#arrivedAt, fields);
  }

  /** Once a publish is turned back for now, so are those behind it, or they would overtake its second try. */
  #refusal(message: Message, refusal: Refusal): string | undefined {
    const write = (given: Refusal): string => refusalReply(message, this.#arrivedAt, given);
    // In a drain no later one is taken in any case.
    if (!refusal.isTemporary || !isPublish(message) || this.#engine.core.state !== "open")
      return write(refusal);
    if (this.#peer.socket) return this.#peer.turnBack(refusal, this.#session, write);
    this.#peer.turnedBack = refusal;
    return write(refusal);
  }

  #answer(json: string): void {
    this.#answeredLength += json.length;
    this.#replies.push(json);
  }

  /** On a socket it goes out by itself, and is only counted. */
  #answerConnect(messages: string[]): void {
    for (const json of messages) {
      if (this.#peer.socket) this.#answeredLength += json.length;
      else this.#answer(json);
    }
  }
}
