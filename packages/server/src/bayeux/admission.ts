import { isService, pathOf, SUBSCRIBE } from "@tidewire/bayeux-client/internal";
import { isRecord } from "@tidewire/transport/internal";
import { after, type Eventually } from "../base/eventually.js";
import { INTERNAL_ERROR } from "../base/public-error.js";
import type { Denial } from "../core/hooks.js";
import type { Rate } from "../core/limits.js";
import type { Caller } from "../core/user.js";
import { HttpError, SHUTTING_DOWN, STORE_AWAY, TOO_BUSY } from "../io/http-error.js";
import type { Engine } from "./engine.js";
import {
  destinationOf,
  extOf,
  forbidden,
  isConnect,
  isDraftMessage,
  isPublish,
  type Message,
  passingRefusal,
  Refusal,
  refusalOf,
  standsAlone,
  subscriptionsOf,
  tooManySubscriptions,
  unknownClient,
} from "./message.js";
import type { Peer } from "./peer.js";
import { clientIdOf } from "./rolling-token.js";
import type { Session } from "./session.js";

/** Who sent a message that may go ahead, and in which session. */
export interface Pass {
  readonly caller: Caller;
  readonly session: Session | undefined;
}

/** An HttpError refuses the message's whole request. */
export type Clearance = Pass | Refusal | HttpError;

/** Undefined if the session is not this caller's to use, which is answered as if it did not exist. */
type Claim = Caller | HttpError | undefined;

/**
 * Checks that `request` comes from the session's user. When it resumes after a break, its subscriptions are
 * authorized again, and it ends if one is refused.
 */
export function claim(
  engine: Engine,
  session: Session,
  request: Peer["request"],
  isResuming: boolean,
): Eventually<Claim> {
  const { standing } = session;
  return after(engine.core.authenticator.identify(request, standing.ext), (caller): Eventually<Claim> => {
    if (caller instanceof HttpError) return caller;
    if (caller.userId !== standing.caller.userId) return undefined;
    const reviews = isResuming || standing.hasLapsed;
    const channels = reviews ? [...session.subscriptions, ...session.mailbox.channels()] : [];
    const targets = [...new Set(channels)].filter((channel) => !channel.startsWith("/meta/"));
    return after(engine.permissions.askAll(caller, "subscribe", targets), (denial) => {
      if (denial?.verdict === "failed") return new HttpError(500, INTERNAL_ERROR);
      if (denial) return void engine.remove(session);
      standing.renew(caller, reviews);
      return caller;
    });
  });
}

/** Decides whether each message of one batch may go ahead. The hooks for all of them run side by side. */
export class Admission {
  readonly #engine: Engine;
  readonly #peer: Peer;
  readonly #hasRoomFor: (caller: Caller) => boolean;
  readonly #claims = new Map<Session, Eventually<Claim>>();
  #rate: Rate | undefined;
  #replayTurn: Promise<void> | undefined;
  #hasConnect = false;

  constructor(engine: Engine, peer: Peer, hasRoomFor: (caller: Caller) => boolean) {
    this.#engine = engine;
    this.#peer = peer;
    this.#hasRoomFor = hasRoomFor;
  }

  /** Never throws or rejects over a hook or the message. */
  clear(message: Message): Eventually<Clearance> {
    const { core } = this.#engine;
    const isAlone = standsAlone(message);
    const session = isAlone ? undefined : this.#engine.find(clientIdOf(message));
    if (!isAlone && !session) return unknownClient(isDraftMessage(message));
    if (core.state !== "open" && (isAlone || isPublish(message)))
      return passingRefusal(message, 503, SHUTTING_DOWN);
    // What is sure to be turned back is not counted, or a steady sender would find its rate used up ever after.
    const { barrier } = this.#peer;
    if (barrier?.refusal && isPublish(message) && this.#peer.queue?.isEmpty) return barrier.refusal;
    const overRate = this.#count(message, session);
    if (overRate) return overRate;
    const identity = session
      ? this.#claim(session, message)
      : core.authenticator.identify(this.#peer.request, extOf(message));
    return after(identity, (caller) => {
      if (!caller) return unknownClient(isDraftMessage(message));
      if (caller instanceof HttpError) return this.#refusalFor(message, session, caller);
      try {
        this.#peer.admit(caller, session);
        if (!this.#hasRoomFor(caller)) return passingRefusal(message, 503, TOO_BUSY);
        return this.#authorize(message, { caller, session });
      } catch (thrown) {
        if (thrown instanceof HttpError) return passingRefusal(message, thrown.status, thrown.message);
        // A malformed message is refused by its verb, after the checks that come first there.
        if (thrown instanceof Refusal) return { caller, session };
        throw thrown;
      }
    });
  }

  /** For one that an earlier try has acted on. All that matters now is who is asking. */
  clearRepeat(message: Message, session: Session): Eventually<Clearance> {
    return after(this.#claim(session, message), (caller) => {
      if (!caller) return unknownClient(false);
      return caller instanceof HttpError ? caller : { caller, session };
    });
  }

  /** A client polls as fast as events come, which is not its doing, so one connect in a batch is free. */
  #count(message: Message, session: Session | undefined): Refusal | undefined {
    if (isConnect(message) && !this.#hasConnect) return void (this.#hasConnect = true);
    const rate = session?.rate ?? this.#peer.rate;
    if (rate !== this.#rate) this.#rate = rate.refill();
    const count = Array.isArray(message.subscription) ? Math.max(message.subscription.length, 1) : 1;
    return rate.take(count) ? undefined : passingRefusal(message, 429, rate.refusal);
  }

  #claim(session: Session, message: Message): Eventually<Claim> {
    const peer = this.#peer;
    const isResuming = !!peer.outlet || (isConnect(message) && session.hasMissedReply(message));
    if (!this.#claims.has(session))
      this.#claims.set(
        session,
        peer.callerFor(session) ?? claim(this.#engine, session, peer.request, isResuming),
      );
    return this.#claims.get(session);
  }

  #refusalFor(message: Message, session: Session | undefined, error: HttpError): Refusal | HttpError {
    if (error.status !== 401) return passingRefusal(message, error.status, error.message);
    // After HTTP's own 401, a client tries its session again with fresh headers, and so loses nothing.
    if (session && !this.#peer.outlet && !session.standing.restsOnExt) return error;
    return refusalOf(401, `${error.message}`, { reconnect: session ? "handshake" : "none" });
  }

  #authorize(message: Message, pass: Pass): Eventually<Clearance> {
    const { permissions, settings } = this.#engine;
    const judge = (denial: Denial | undefined): Clearance => {
      if (!denial) return pass;
      return denial.verdict === "failed"
        ? refusalOf(500, `${INTERNAL_ERROR}`)
        : forbidden(denial.target, "Forbidden");
    };
    if (message.channel === SUBSCRIBE) {
      const channels = subscriptionsOf(message).filter((channel) => !isService(channel));
      if (channels.length > settings.maxSubscriptions) return tooManySubscriptions(settings.maxSubscriptions);
      return after(permissions.askAll(pass.caller, "subscribe", channels.map(pathOf)), (denial) =>
        denial ? judge(denial) : this.#catchUp(message, pass),
      );
    }
    if (!isPublish(message) || permissions.allowsAll) return pass;
    const channel = destinationOf(message);
    if (!isService(channel))
      return after(permissions.askAll(pass.caller, "publish", [pathOf(channel)]), judge);
    return settings.services.has(channel)
      ? after(permissions.askAll(pass.caller, "call", [channel]), judge)
      : pass;
  }

  #catchUp(message: Message, pass: Pass): Eventually<Clearance> {
    const { replay } = extOf(message);
    const replays = isRecord(replay) && Object.values(replay).some((cursor) => cursor !== -1);
    const caughtUp = after(this.#engine.catchUp(), () =>
      replays ? (this.#replayTurn ??= this.#engine.backpressure.replayTurn()) : undefined,
    );
    if (!(caughtUp instanceof Promise)) return pass;
    return caughtUp.then(
      () => pass,
      () => refusalOf(503, `${STORE_AWAY}`),
    );
  }
}
