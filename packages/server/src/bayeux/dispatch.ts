import {
  DISCONNECT,
  HANDSHAKE,
  isService,
  PING,
  STATUS,
  SUBSCRIBE,
  UNSUBSCRIBE,
} from "@tidewire/bayeux-client/internal";
import { Charge, type Share } from "../base/budget.js";
import { all, type Eventually } from "../base/eventually.js";
import { memberOf, partsOf } from "../base/json-text.js";
import type { OrderedQueue } from "../base/ordered-queue.js";
import { checkNotRevoked } from "../core/slots.js";
import type { Caller } from "../core/user.js";
import { HttpError, isStoreAway, STORE_AWAY, toHttpError, TOO_BUSY } from "../io/http-error.js";
import { weighJson } from "../io/input.js";
import { Admission, type Clearance, type Pass } from "./admission.js";
import { draftKeyOf, publish, subscribe, unsubscribe } from "./channel-verbs.js";
import type { Engine } from "./engine.js";
import {
  destinationOf,
  isConnect,
  isDraftMessage,
  isPublish,
  type Message,
  parseBatch,
  passingRefusal,
  Refusal,
  refusalOf,
  unknownClient,
} from "./message.js";
import type { Peer } from "./peer.js";
import type { Outcome } from "./repeats.js";
import { refusalReply, reply } from "./replies.js";
import { checkToken, clientIdOf } from "./rolling-token.js";
import { callService } from "./services.js";
import type { Session } from "./session.js";
import { connect, handshake } from "./session-verbs.js";

/** A short message can have a long answer. Past this, the rest of a batch is refused. */
const MAX_ANSWERED_LENGTH = 16 * 1024 * 1024;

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
  /** The refusal of an earlier publish in it that its client may send again. */
  #turnedBack: Refusal | undefined;
  #answeredLength = 0;
  #weight: number | undefined;

  /** Throws an HttpError if `text` is not a batch at all. */
  constructor(engine: Engine, peer: Peer, text: string) {
    const batch = parseBatch(text);
    const session = engine.find(batch[0] && clientIdOf(batch[0]));
    this.#engine = engine;
    this.#peer = peer;
    this.#text = text;
    this.#batch = batch;
    this.#session = session;
    this.#caller = peer.caller ?? session?.standing.caller;
    if (!peer.outlet && session?.form !== "draft" && !batch.every(isConnect))
      this.#outcome = session?.repeats.outcomeOf(batch[0]?.id, text, batch.length);
  }

  /** Asks the hooks, and then acts on the batch in its turn. Settles once it is answered or its connect is held. */
  run(): Promise<void> | undefined {
    const [session, outcome] = [this.#session, this.#outcome];
    const fits = this.fits();
    // A poll need not wait behind a publish, and must not hold one up.
    const isInOrder = session && fits && !this.#batch.every(isConnect);
    const queue = this.#peer.queue ?? (isInOrder ? session.queue : this.#engine.newQueue(this.#caller));
    let clearances = fits ? this.#clear(queue) : this.#refuseAll();
    if (outcome?.answered) clearances = Promise.all([clearances, outcome.answered]).then(([own]) => own);
    let acting: Promise<void> | undefined;
    if (queue.isClearFor(clearances)) acting = this.#act(clearances as Clearance[]);
    else {
      const safely = Promise.resolve(clearances).catch((thrown: unknown) => [this.#errorFor(thrown)]);
      acting = new Promise<void>((resolve) =>
        queue.add(safely, this.#weigh(), (cleared) => resolve(this.#act(cleared))),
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

  /** A user whose share is used up can still shake hands and poll. */
  #share(): Share | undefined {
    const mayWait = this.#batch.some((message) => isPublish(message) || message.channel === SUBSCRIBE);
    return mayWait ? this.#caller?.account : undefined;
  }

  #clear(queue: OrderedQueue): Eventually<Clearance[]> {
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
        acted?.[index] ? admission.clearRepeat(message, this.#session as Session) : admission.clear(message),
      ),
    );
  }

  /** The refusals wait their turn, and the data need not wait with them. */
  #refuseAll(): Clearance[] {
    this.#text = JSON.stringify(
      this.#batch.map(({ channel, id, version, subscription }) => ({ channel, id, version, subscription })),
    );
    this.#batch = JSON.parse(this.#text) as Message[];
    this.#weight = undefined;
    return this.#batch.map((message) => passingRefusal(message, 503, TOO_BUSY));
  }

  #weigh(): number {
    return (this.#weight ??= weighJson(this.#text));
  }

  #errorFor(thrown: unknown): HttpError {
    return toHttpError(thrown, this.#engine.core.reporter, { request: this.#peer.request });
  }

  /** Never throws or rejects. */
  #act(clearances: Clearance[]): Promise<void> | undefined {
    const [peer, outcome] = [this.#peer, this.#outcome];
    const error = clearances.find((clearance) => clearance instanceof HttpError);
    // A refusal would have its client send again what an earlier try has done, or may have.
    if (outcome?.isInDoubt || (error && outcome?.acted.includes(1))) return void peer.cut();
    try {
      if (error) throw error;
      this.#batch.forEach((message, index) => {
        const clearance = clearances[index] as Pass | Refusal;
        const isTheirs = !(clearance instanceof Refusal && clearance.error.startsWith("402"));
        if (outcome?.acted[index] && isTheirs) this.#accept(message, index, this.#session);
        else this.#take(message, index, clearance);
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

  #take(message: Message, index: number, clearance: Pass | Refusal): void {
    try {
      if (this.#answeredLength > MAX_ANSWERED_LENGTH)
        throw refusalOf(413, "The answers to this batch are too long");
      const error = this.#engine.settings.screen?.(message, this.#peer.request.native);
      if (error) throw new Refusal(error, isConnect(message) ? { reconnect: "none" } : undefined);
      if (clearance instanceof Refusal) throw clearance;
      const { caller, session } = clearance;
      if (session?.hasEnded) throw unknownClient(isDraftMessage(message));
      checkNotRevoked(caller);
      if (session) checkToken(session, message);
      this.#perform(message, index, clearance);
    } catch (thrown) {
      const refusal =
        thrown instanceof HttpError ? passingRefusal(message, thrown.status, thrown.message) : thrown;
      if (!(refusal instanceof Refusal)) throw thrown;
      this.#refuse(message, refusal);
    }
  }

  #perform(message: Message, index: number, pass: Pass): void {
    const [engine, peer] = [this.#engine, this.#peer];
    const { channel } = message;
    const { caller, session } = pass;
    const answer = (fields: Message = {}): void => this.#answer([reply(message, this.#arrivedAt, fields)]);
    if (channel === HANDSHAKE) return answer(handshake(engine, peer, caller, message));
    if (!session) return this.#publish(message, index, pass);
    if (isConnect(message)) {
      // A held connect would hold the other replies of an HTTP request with it.
      const mayHold = this.#batch.length === 1 || !!peer.outlet;
      const send = mayHold ? this.#sender() : (messages: string[]) => this.#answer(messages);
      return connect(engine, peer, caller, session, { message, arrivedAt: this.#arrivedAt, mayHold, send });
    }
    if (channel === SUBSCRIBE || channel === UNSUBSCRIBE) {
      (channel === SUBSCRIBE ? subscribe : unsubscribe)(engine, session, message);
      return this.#accept(message, index, session);
    }
    if (channel === STATUS && session.form === "draft")
      return answer({ subscriptions: [...session.subscriptions] });
    if (channel === DISCONNECT) engine.remove(session, true);
    else if (channel !== PING || session.form !== "draft") return this.#publish(message, index, pass);
    answer();
  }

  #publish(message: Message, index: number, pass: Pass): void {
    const engine = this.#engine;
    const { session } = pass;
    const channel = destinationOf(message);
    const { barrier } = this.#peer;
    const turnedBack = barrier ? barrier.refusal : this.#turnedBack;
    if (turnedBack) throw turnedBack;
    const draftKey = draftKeyOf(session, message);
    if (engine.publishedIds.has(draftKey)) return this.#accept(message, index);
    this.#texts ??= /^\s*\[/.test(this.#text) ? partsOf(this.#text) : [this.#text];
    const dataJson = memberOf(this.#texts[index] as string, "data") as string;
    const stored = isService(channel)
      ? callService(engine, pass, message, dataJson, Math.ceil(this.#weigh() / this.#batch.length))
      : publish(engine, channel, dataJson, message.ext);
    if (draftKey) engine.publishedIds.add(draftKey);
    if (!(stored instanceof Promise)) return this.#accept(message, index);
    this.#replies.push(
      stored.then(
        () => this.#acceptance(message, index),
        (thrown: unknown) => {
          // Its id is on record, so a second try would be dropped as a repeat.
          if (session?.form === "draft") engine.remove(session);
          if (isStoreAway(thrown)) return this.#refusal(message, refusalOf(503, `${STORE_AWAY}`));
          throw thrown;
        },
      ),
    );
  }

  #accept(message: Message, index: number, session?: Session): void {
    this.#answer([this.#acceptance(message, index, session)]);
  }

  /** The reply to a publish, subscribe or unsubscribe that has taken effect. */
  #acceptance(message: Message, index: number, session?: Session): string {
    if (this.#outcome) this.#outcome.acted[index] = 1;
    const fields = isPublish(message) ? {} : { clientId: session?.id, subscription: message.subscription };
    return reply(message, this.#arrivedAt, fields);
  }

  #refuse(message: Message, refusal: Refusal): void {
    this.#replies.push(this.#refusal(message, refusal));
  }

  /** Once a publish is turned back for now, so are those behind it, or they would overtake its second try. */
  #refusal(message: Message, refusal: Refusal): string | undefined {
    const write = (given: Refusal): string => refusalReply(message, this.#arrivedAt, given);
    // In a drain no later one is taken in any case.
    if (!refusal.isPassing || !isPublish(message) || this.#engine.core.state !== "open")
      return write(refusal);
    this.#turnedBack = refusal;
    const { barrier } = this.#peer;
    return barrier ? barrier.turnBack(refusal, this.#session, write) : write(refusal);
  }

  #answer(messages: string[]): void {
    for (const json of messages) {
      this.#answeredLength += json.length;
      this.#replies.push(json);
    }
  }

  /** Sends a connect's answer by itself. Only one among others is counted, since that keeps its whole batch in memory. */
  #sender(): (messages: string[]) => void {
    const peer = this.#peer;
    const send = peer.barrier ? peer.barrier.sendConnectReply.bind(peer.barrier) : peer.send.bind(peer);
    if (this.#batch.length === 1) return send;
    return (messages) => {
      for (const json of messages) this.#answeredLength += json.length;
      send(messages);
    };
  }
}
