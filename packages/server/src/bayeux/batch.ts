import { isService, pathOf, SUBSCRIBE } from "@tidewire/bayeux-client/internal";
import { isRecord } from "@tidewire/transport/internal";
import type { Share } from "../base/budget.js";
import { after, all, type Eventually } from "../base/eventually.js";
import { memberOf, partsOf } from "../base/json-text.js";
import type { OrderedQueue } from "../base/ordered-queue.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import type { Denial } from "../core/hooks.js";
import type { Rate } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import type { RequestHead } from "../io/exchange.js";
import { HttpError, SHUTTING_DOWN, STORE_AWAY, TOO_BUSY } from "../io/http-error.js";
import { weighJson } from "../io/input.js";
import { clientIdOf, dialectOf } from "./dialect.js";
import type { Engine } from "./engine.js";
import {
  destinationOf,
  extOf,
  forbidden,
  isConnect,
  isPublish,
  type Message,
  parseBatch,
  Refusal,
  refusalOf,
  standsAlone,
  subscriptionsOf,
  temporaryRefusal,
  tooManySubscriptions,
  unknownClient,
} from "./message.js";
import type { Peer } from "./peer.js";
import type { Outcome } from "./repeats.js";
import type { Session } from "./session.js";

/** Who sent a message that may go ahead, and in which session. */
export interface Sender {
  readonly caller: Caller;
  readonly session: Session | undefined;
}

/** An HttpError refuses the message's whole request. */
export type Decision = Sender | Refusal | HttpError;

/** Undefined if the session is not this caller's to use, which is answered as if it did not exist. */
type Owner = Caller | HttpError | undefined;

/**
 * Checks that `request` comes from the session's user. When it resumes after a break, its subscriptions are
 * authorized again, and it ends if one is refused.
 */
export function checkOwner(
  engine: Engine,
  session: Session,
  request: RequestHead,
  isResuming: boolean,
): Eventually<Owner> {
  const identity = engine.core.authenticator.identify(request, session.caller.ext);
  return after(identity, (caller): Eventually<Owner> => {
    if (caller instanceof HttpError) return caller;
    if (caller.userId !== session.caller.userId) return undefined;
    const reviews = isResuming || session.needsReview;
    const channels = reviews ? [...session.subscriptions, ...session.mailbox.channels()] : [];
    const targets = [...new Set(channels)].filter((channel) => !channel.startsWith("/meta/"));
    return after(engine.permissions.askAll(caller, "subscribe", targets), (denial) => {
      if (denial?.verdict === "failed") return new HttpError(500, INTERNAL_ERROR);
      if (denial) return void session.end();
      session.renewLogin(caller, reviews);
      return caller;
    });
  });
}

const refusalFor = ({ verdict, target }: Denial): Refusal =>
  verdict === "failed" ? refusalOf(500, INTERNAL_ERROR) : forbidden(target, "Forbidden");

/** The messages that came together, and whether each may go ahead. The hooks for all of them run side by side. */
export class Batch {
  readonly peer: Peer;
  readonly arrivedAt = Date.now();
  /** The one that its first message names. */
  readonly session: Session | undefined;
  /** Set for an HTTP request whose repeat we would know. */
  readonly outcome: Outcome | undefined;
  messages: Message[];
  /** Whose share of the memory it takes. */
  caller: Caller | undefined;
  readonly #owners = new Map<Session, Eventually<Owner>>();
  #text: string;
  #texts: string[] | undefined;
  #weight: number | undefined;
  #fitsShare = true;
  #rate: Rate | undefined;
  #replayTurn: Promise<void> | undefined;
  #hasConnect = false;

  /** Throws an HttpError if `text` is not a batch at all. */
  constructor(peer: Peer, text: string) {
    const messages = parseBatch(text);
    const session = peer.engine.sessions.byId.get(messages[0] && clientIdOf(messages[0]));
    this.peer = peer;
    this.messages = messages;
    this.session = session;
    this.caller = (peer.socket && peer.slot.caller) ?? session?.caller;
    this.#text = text;
    if (!peer.socket && !session?.dialect.confirmsByEventId && !messages.every(isConnect))
      this.outcome = session?.repeats.outcomeOf(messages[0]?.id, text, messages.length);
  }

  /** A message's `data`, as it was written. */
  dataOf(index: number): string {
    this.#texts ??= /^\s*\[/.test(this.#text) ? partsOf(this.#text) : [this.#text];
    return memberOf(this.#texts[index] as string, "data") as string;
  }

  weigh(): number {
    return (this.#weight ??= weighJson(this.#text));
  }

  /** Whether there is room for it to wait for hooks and the store. */
  fits(): boolean {
    const { budget } = this.peer.engine.core;
    const isIdle = budget.usedBytes === 0 && !this.caller?.account.usedBytes;
    return isIdle || budget.admits(this.weigh(), this.#share());
  }

  /** The refusals wait their turn, and the data need not wait with them. */
  refuseAll(): Decision[] {
    this.#text = JSON.stringify(
      this.messages.map(({ channel, id, version, subscription }) => ({ channel, id, version, subscription })),
    );
    this.messages = JSON.parse(this.#text) as Message[];
    this.#weight = undefined;
    return this.messages.map((message) => temporaryRefusal(message, 503, TOO_BUSY));
  }

  /** Asks the hooks. It is to wait in `queue`. */
  decide(queue: OrderedQueue): Eventually<Decision[]> {
    const acted = this.outcome?.acted;
    return all(
      this.messages.map((message, index) =>
        acted?.[index] ? this.#decideRepeat(message, this.session as Session) : this.#decide(message, queue),
      ),
    );
  }

  /** A user whose share is used up can still shake hands and poll. */
  #share(): Share | undefined {
    const mayWait = this.messages.some((message) => isPublish(message) || message.channel === SUBSCRIBE);
    return mayWait ? this.caller?.account : undefined;
  }

  /** Never throws or rejects over a hook or the message. */
  #decide(message: Message, queue: OrderedQueue): Eventually<Decision> {
    const { peer } = this;
    const { core, sessions } = peer.engine;
    const isAlone = standsAlone(message);
    const session = isAlone ? undefined : sessions.byId.get(clientIdOf(message));
    if (!isAlone && !session) return unknownClient(dialectOf(message));
    if (core.state !== "open" && (isAlone || isPublish(message)))
      return temporaryRefusal(message, 503, SHUTTING_DOWN);
    // What is sure to be turned back is not counted, or a steady sender would find its rate used up ever after.
    if (peer.socket && peer.turnedBack && isPublish(message) && peer.queue.isEmpty) return peer.turnedBack;
    const overRate = this.#count(message, session);
    if (overRate) return overRate;
    const identity = session
      ? this.#ownerOf(session, message)
      : core.authenticator.identify(peer.request, extOf(message));
    return after(identity, (caller) => {
      if (!caller) return unknownClient(dialectOf(message));
      if (caller instanceof HttpError) return this.#unauthenticated(message, session, caller);
      try {
        peer.admit(caller, session);
        // Without a session, only `authenticate` can say whose share the batch takes.
        if (!this.caller) {
          this.caller = caller;
          this.#fitsShare = !caller.account.usedBytes || core.budget.shareAdmits(this.weigh(), this.#share());
        }
        queue.assign(caller.account);
        if (!this.#fitsShare) return temporaryRefusal(message, 503, TOO_BUSY);
        return this.#authorize(message, { caller, session });
      } catch (thrown) {
        if (thrown instanceof HttpError) return temporaryRefusal(message, thrown.status, thrown.message);
        // A malformed message is refused by its verb, after the checks that come first there.
        if (thrown instanceof Refusal) return { caller, session };
        throw thrown;
      }
    });
  }

  /** For one that an earlier try has acted on. All that matters now is who is asking. */
  #decideRepeat(message: Message, session: Session): Eventually<Decision> {
    return after(this.#ownerOf(session, message), (caller) => {
      if (!caller) return unknownClient(session.dialect);
      return caller instanceof HttpError ? caller : { caller, session };
    });
  }

  /** A client polls as fast as events come, which is not its doing, so one connect in a batch is free. */
  #count(message: Message, session: Session | undefined): Refusal | undefined {
    if (isConnect(message) && !this.#hasConnect) return void (this.#hasConnect = true);
    const rate = session?.rate ?? this.peer.rate;
    if (rate !== this.#rate) this.#rate = rate.refill();
    const count = Array.isArray(message.subscription) ? Math.max(message.subscription.length, 1) : 1;
    return rate.take(count) ? undefined : temporaryRefusal(message, 429, rate.refusal);
  }

  #ownerOf(session: Session, message: Message): Eventually<Owner> {
    const { peer } = this;
    if (!this.#owners.has(session)) {
      const known = peer.socket && peer.ownerOf(session);
      const isResuming = !!peer.socket || (isConnect(message) && session.hasMissedReply(message));
      this.#owners.set(session, known ?? checkOwner(peer.engine, session, peer.request, isResuming));
    }
    return this.#owners.get(session);
  }

  #unauthenticated(message: Message, session: Session | undefined, error: HttpError): Refusal | HttpError {
    if (error.status !== 401) return temporaryRefusal(message, error.status, error.message);
    // After HTTP's own 401, a client tries its session again with fresh headers, and so loses nothing.
    if (session && !this.peer.socket && !session.logsInByExt) return error;
    return refusalOf(401, error.message, { reconnect: session ? "handshake" : "none" });
  }

  #authorize(message: Message, sender: Sender): Eventually<Decision> {
    const { permissions, settings } = this.peer.engine;
    if (message.channel === SUBSCRIBE) {
      const channels = subscriptionsOf(message).filter((channel) => !isService(channel));
      if (channels.length > settings.maxSubscriptions) return tooManySubscriptions(settings.maxSubscriptions);
      return after(permissions.askAll(sender.caller, "subscribe", channels.map(pathOf)), (denial) =>
        denial ? refusalFor(denial) : this.#catchUp(message, sender),
      );
    }
    if (!isPublish(message) || permissions.allowsAll) return sender;
    const channel = destinationOf(message);
    const isCall = isService(channel);
    if (isCall && !settings.services.has(channel)) return sender;
    const target = isCall ? channel : pathOf(channel);
    const asked = permissions.askAll(sender.caller, isCall ? "call" : "publish", [target]);
    return after(asked, (denial) => (denial ? refusalFor(denial) : sender));
  }

  /** Comes before a subscribe: its cursor may be from a node that is ahead of us, and past events are not for it. */
  #catchUp(message: Message, sender: Sender): Eventually<Decision> {
    const { replay } = extOf(message);
    const replays = isRecord(replay) && Object.values(replay).some((cursor) => cursor !== -1);
    const caughtUp = after(this.peer.engine.log.catchUp(), () =>
      replays ? (this.#replayTurn ??= this.peer.engine.backpressure.replayTurn()) : undefined,
    );
    if (!(caughtUp instanceof Promise)) return sender;
    return caughtUp.then(
      () => sender,
      () => refusalOf(503, STORE_AWAY),
    );
  }
}
