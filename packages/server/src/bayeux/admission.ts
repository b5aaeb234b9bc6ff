import { isService, pathOf, SUBSCRIBE } from "@tidewire/bayeux-client/internal";
import { isRecord } from "@tidewire/transport/internal";
import { after, type Eventually } from "../base/eventually.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import type { Denial } from "../core/hooks.js";
import type { Rate } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import type { RequestHead } from "../io/exchange.js";
import { HttpError, SHUTTING_DOWN, STORE_AWAY, TOO_BUSY } from "../io/http-error.js";
import { clientIdOf, dialectOf } from "./dialect.js";
import type { Engine } from "./engine.js";
import {
  destinationOf,
  extOf,
  forbidden,
  isConnect,
  isPublish,
  type Message,
  Refusal,
  refusalOf,
  standsAlone,
  subscriptionsOf,
  temporaryRefusal,
  tooManySubscriptions,
  unknownClient,
} from "./message.js";
import type { Peer } from "./peer.js";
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
  return after(
    engine.core.authenticator.identify(request, session.caller.ext),
    (caller): Eventually<Owner> => {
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
    },
  );
}

const refusalFor = ({ verdict, target }: Denial): Refusal =>
  verdict === "failed" ? refusalOf(500, INTERNAL_ERROR) : forbidden(target, "Forbidden");

/** Decides whether each message of one batch may go ahead. The hooks for all of them run side by side. */
export class Admission {
  readonly #engine: Engine;
  readonly #peer: Peer;
  readonly #hasRoomFor: (caller: Caller) => boolean;
  readonly #owners = new Map<Session, Eventually<Owner>>();
  #rate: Rate | undefined;
  #replayTurn: Promise<void> | undefined;
  #hasConnect = false;

  constructor(engine: Engine, peer: Peer, hasRoomFor: (caller: Caller) => boolean) {
    this.#engine = engine;
    this.#peer = peer;
    this.#hasRoomFor = hasRoomFor;
  }

  /** Never throws or rejects over a hook or the message. */
  decide(message: Message): Eventually<Decision> {
    const { core, sessions } = this.#engine;
    const peer = this.#peer;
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
        if (!this.#hasRoomFor(caller)) return temporaryRefusal(message, 503, TOO_BUSY);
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
  decideRepeat(message: Message, session: Session): Eventually<Decision> {
    return after(this.#ownerOf(session, message), (caller) => {
      if (!caller) return unknownClient(session.dialect);
      return caller instanceof HttpError ? caller : { caller, session };
    });
  }

  /** A client polls as fast as events come, which is not its doing, so one connect in a batch is free. */
  #count(message: Message, session: Session | undefined): Refusal | undefined {
    if (isConnect(message) && !this.#hasConnect) return void (this.#hasConnect = true);
    const rate = session?.rate ?? this.#peer.rate;
    if (rate !== this.#rate) this.#rate = rate.refill();
    const count = Array.isArray(message.subscription) ? Math.max(message.subscription.length, 1) : 1;
    return rate.take(count) ? undefined : temporaryRefusal(message, 429, rate.refusal);
  }

  #ownerOf(session: Session, message: Message): Eventually<Owner> {
    const peer = this.#peer;
    if (!this.#owners.has(session)) {
      const known = peer.socket && peer.admitted?.session === session ? peer.admitted.caller : undefined;
      const isResuming = !!peer.socket || (isConnect(message) && session.hasMissedReply(message));
      this.#owners.set(session, known ?? checkOwner(this.#engine, session, peer.request, isResuming));
    }
    return this.#owners.get(session);
  }

  #unauthenticated(message: Message, session: Session | undefined, error: HttpError): Refusal | HttpError {
    if (error.status !== 401) return temporaryRefusal(message, error.status, error.message);
    // After HTTP's own 401, a client tries its session again with fresh headers, and so loses nothing.
    if (session && !this.#peer.socket && !session.logsInByExt) return error;
    return refusalOf(401, error.message, { reconnect: session ? "handshake" : "none" });
  }

  #authorize(message: Message, sender: Sender): Eventually<Decision> {
    const { permissions, settings } = this.#engine;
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
    const asked = permissions.askAll(sender.caller, isCall ? "call" : "publish", [
      isCall ? channel : pathOf(channel),
    ]);
    return after(asked, (denial) => (denial ? refusalFor(denial) : sender));
  }

  /** Comes before a subscribe: its cursor may be from a node that is ahead of us, and past events are not for it. */
  #catchUp(message: Message, sender: Sender): Eventually<Decision> {
    const { replay } = extOf(message);
    const replays = isRecord(replay) && Object.values(replay).some((cursor) => cursor !== -1);
    const caughtUp = after(this.#engine.log.catchUp(), () =>
      replays ? (this.#replayTurn ??= this.#engine.backpressure.replayTurn()) : undefined,
    );
    if (!(caughtUp instanceof Promise)) return sender;
    return caughtUp.then(
      () => sender,
      () => refusalOf(503, STORE_AWAY),
    );
  }
}
