import { TidewireError } from "@tidewire/transport";
import { causedBy } from "@tidewire/transport/internal";
import { type BayeuxAdvice, readAdvice } from "./advice.js";
import { DISCONNECT, HANDSHAKE, isConnect, isMeta } from "./channel.js";
import { BayeuxError } from "./error.js";
import { MESSAGE_TOO_BIG } from "./limits.js";
import { type BayeuxMessage, outcomeOf } from "./message.js";
import { diagnose } from "./remedy.js";

/**
 * Says that a request certainly took no effect, and may do better next time.
 * - `next-link`: the link is ending, and the request gets one more.
 * - `uncounted`: the request itself was not at fault, so this was not one of its tries.
 * - `after-backoff`: the link lives on, and the server is busy.
 */
export type Retry = "next-link" | "uncounted" | "after-backoff";

/** How often a publish or call goes again to a server that stays busy. By default that takes at most 31 s. */
export const MAX_BUSY_RETRIES = 5;

/** Why a reply ends the link that it came on. */
export interface Verdict {
  /** Its code says whether the client tries again. */
  error: TidewireError;
  sessionLost: boolean;
  /** Whether the server only asked us to come back later. */
  isBusy?: boolean;
  /** The refusal, if the server takes the session but not this transport. */
  wrongTransport?: BayeuxError | false;
  /** The refusal, if it looks final but for its advice. Faye advises another handshake whatever the reason. */
  looksFinal?: BayeuxError | false;
}

/** All that follows an outcome. With no `error`, the request was accepted, unless it `isPending`. */
export interface Decision {
  error?: TidewireError;
  retry?: Retry;
  /** Nothing is known of the request yet, so it waits on, for a reply or for the end of the link. */
  isPending?: boolean;
  /** Its batch was too large, and later ones must be smaller. */
  isTooLarge?: boolean;
  verdict?: Verdict;
  /** A fault of the transport that ends the link. */
  failure?: TidewireError | undefined;
}

/** The request that an outcome is for. */
export interface Asked {
  readonly channel: string;
  /** Whether a refusal makes it ask the `ext` function again by itself. */
  readonly renewsExt?: boolean;
  /** Whether it is about a subscription that the server once took. */
  readonly isRenewal?: boolean;
  /** Whether it is a call that has reached its service, so that this is the service's answer. */
  isAcknowledged?: boolean;
  /** Whether others went in its batch. */
  isBatched?: boolean;
  /** Whether it went before the session's first connect was answered. */
  isEarly?: boolean;
}

/** A reply that has not come: in the response to its request, or within `waitedMs`. */
export class MissingReply {
  /** Whether the server may have taken the request without saying so. */
  declare isExcused: boolean;
  declare waitedMs?: number;
  /** A refusal in the same response, which may be meant for the whole batch. */
  declare refusal?: BayeuxMessage | null | undefined;

  constructor(facts: MissingReply) {
    Object.assign(this, facts);
  }
}

/** What became of a request: a reply, the failure of its HTTP request or frame, or nothing. */
export type Outcome = BayeuxMessage | TidewireError | MissingReply;

/** Where the link stands. */
export interface Circumstances {
  transport: string;
  /** What governs a failure that brings no advice of its own. */
  standingAdvice: BayeuxAdvice;
  /** Whether the advice on a success is about failures yet to come, and not about now. */
  adviceLooksAhead: boolean;
  /** Whether asking again can give other credentials. */
  refreshable: boolean;
}

const isHandshakeOrConnect = (channel: string | undefined): boolean =>
  channel === HANDSHAKE || isConnect(channel);

/** Decides what follows, for the request and for the link. `asked` is undefined for a reply that answers nothing. */
export function decide(outcome: Outcome, asked: Asked | undefined, circumstances: Circumstances): Decision {
  if (outcome instanceof MissingReply) return afterSilence(outcome, asked as Asked);
  if (outcome instanceof TidewireError) return afterFailure(outcome, asked as Asked);
  return afterReply(outcome, asked, circumstances);
}

function afterSilence({ isExcused, waitedMs, refusal }: MissingReply, asked: Asked): Decision {
  const { channel } = asked;
  if (waitedMs && !isExcused) {
    const silence = `No reply on ${channel} within ${waitedMs} ms`;
    // A server need not acknowledge a publish, so that alone does not condemn the link.
    return isMeta(channel)
      ? { isPending: true, failure: causedBy("timeout", silence) }
      : { error: causedBy("outcome-unknown", silence) };
  }
  if (channel === HANDSHAKE)
    return { error: causedBy("protocol", "The server did not answer the handshake") };
  if (refusal && !isMeta(channel) && !asked.isAcknowledged) {
    const doubt = "The server refused another message of its batch, and said nothing of this one";
    return { error: causedBy("outcome-unknown", doubt, new BayeuxError(refusal)) };
  }
  return { isPending: !isExcused };
}

function afterFailure(error: TidewireError, { channel, isBatched }: Asked): Decision {
  const { code, status } = error;
  if (isBatched && (status === 413 || status === 414 || status === MESSAGE_TOO_BIG))
    return { isPending: true, isTooLarge: true };
  // A refusal concerns this batch alone.
  if (code === "refused") return { error, failure: isHandshakeOrConnect(channel) ? error : undefined };
  return code === "unreachable" || code === "unauthorized"
    ? { error, retry: "next-link", failure: error }
    : { isPending: true, failure: error };
}

function afterReply(reply: BayeuxMessage, asked: Asked | undefined, circumstances: Circumstances): Decision {
  const refusal = outcomeOf(reply) === false ? new BayeuxError(reply) : undefined;
  if (asked && !refusal && !reply.advice) return {};
  const advice = readAdvice(reply.advice, circumstances.transport);
  const verdict = judge(asked?.channel ?? reply.channel, asked, refusal, advice, circumstances);
  if (!refusal) return { verdict };
  if (verdict) return { error: verdict.error, retry: "next-link", verdict };
  if (!asked) return { error: refusal };
  const { remedy } = diagnose(reply);
  const { code, status = 0 } = refusal;
  if (!asked.isAcknowledged) {
    if (remedy === "split" && asked.isBatched)
      return { error: refusal, retry: "uncounted", isTooLarge: true };
    // A fault of the server's is no proof that a subscription which it once took is gone for good.
    if (remedy === "retry" || (asked.isRenewal && code === "refused" && status >= 500 && status < 600))
      return { error: Object.assign(refusal, { retryAfterMs: advice.interval }), retry: "after-backoff" };
  }
  // The server may only have wanted a connect first.
  return {
    error: refusal,
    retry: asked.isEarly && code === "refused" && status < 500 ? "uncounted" : undefined,
  };
}

/** Undefined if the reply concerns its own request alone. */
function judge(
  channel: string | undefined,
  asked: Asked | undefined,
  refusal: BayeuxError | undefined,
  ownAdvice: BayeuxAdvice,
  { standingAdvice, adviceLooksAhead, refreshable }: Circumstances,
): Verdict | undefined {
  const { remedy, overrulesAdvice } = (refusal && diagnose(refusal.reply)) ?? {};
  const holdsSession = isHandshakeOrConnect(channel);
  const isFailure = refusal && (holdsSession || remedy === "handshake");
  const advice = { ...(isFailure && standingAdvice), ...ownAdvice };
  // On a successful handshake, advice is always about failures yet to come.
  let reconnect = refusal || !(adviceLooksAhead || channel === HANDSHAKE) ? advice.reconnect : undefined;
  if (reconnect === "none" && overrulesAdvice) reconnect = undefined;
  const isSessionGone = reconnect === "handshake" || reconnect === "recover" || remedy === "handshake";
  const retry = (what: string, sessionLost: boolean): Verdict => ({
    error: Object.assign(causedBy("unreachable", what, refusal), { retryAfterMs: advice.interval }),
    sessionLost,
    // Faye's number, and Salesforce's words.
    wrongTransport:
      refusal && (refusal.status === 301 || /^invalid connection type/i.test(refusal.text)) && refusal,
    looksFinal:
      refusal?.code === "refused" &&
      ownAdvice.reconnect !== "retry" &&
      isPermanent(refusal.status ?? 400) &&
      refusal,
  });

  // Before advice, because Salesforce advises "none" for a token that only needs replacing.
  if (refusal?.code === "unauthorized" && (holdsSession || refreshable))
    return asked?.renewsExt && reconnect !== "none" && !isSessionGone
      ? undefined
      : { error: refusal, sessionLost: true };
  if (reconnect === "none") {
    const error =
      refusal?.code === "refused"
        ? refusal
        : causedBy("refused", "The server advised not to reconnect", refusal);
    return { error, sessionLost: true };
  }
  if (remedy === "retry" && holdsSession)
    return { ...retry("The server is busy", isSessionGone || channel === HANDSHAKE), isBusy: true };
  if (refusal && channel === HANDSHAKE) {
    return !reconnect && refusal.code === "refused" && isPermanent(refusal.status ?? 500)
      ? { error: refusal, sessionLost: true }
      : retry("The handshake failed", true);
  }
  if (isSessionGone || (channel === DISCONNECT && !asked)) return retry("The server ended the session", true);
  // With no advice we cannot tell whether the session lives, and a new one always works.
  return refusal && holdsSession ? retry("The connect failed", !reconnect) : undefined;
}

/** Whether a refusal's number says that the fault is ours, as in HTTP. */
const isPermanent = (status: number): boolean => status < 500 && status !== 408 && status !== 429;
