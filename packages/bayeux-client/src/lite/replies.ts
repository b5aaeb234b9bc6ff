/** What Bayeux 1.0's replies mean, with no I/O. */
import type { TidewireError } from "@tidewire/transport";
import { causedBy, isRecord } from "@tidewire/transport/internal";
import { CONNECT, DISCONNECT, HANDSHAKE } from "../wire/channel.js";
import type { BayeuxMessage } from "../wire/message.js";
import { Refusal } from "../wire/refusal.js";

/** As the server wrote it, so nothing in it is checked yet. */
export type Advice = Record<string, unknown>;

/** A reply's advice, with that for WebSockets laid over the general. */
export const adviceIn = ({ advice }: BayeuxMessage): Advice =>
  isRecord(advice) ? { ...advice, ...(isRecord(advice.websocket) && advice.websocket) } : {};

/** Each server has its own number for a session that it does not know, and Faye's is 401. */
const UNKNOWN_SESSION = /unknown.(client|session)[^:]*$|session_unknown/i;

export function refusalIn(reply: BayeuxMessage): Refusal {
  const error = typeof reply.error === "string" ? reply.error : "";
  const code = error.startsWith("401::") ? "unauthorized" : "refused";
  return new Refusal(reply, UNKNOWN_SESSION.test(error) ? "unreachable" : code);
}

/** Whether a refusal's number says, as in HTTP, that the same request may do better later. */
export const mayPass = ({ status = 0 }: TidewireError): boolean =>
  (status >= 500 && status < 600) || status === 408 || status === 429;

/** Why a reply on `channel` ends its session, if it does. The error's code says whether the client tries again. */
export function endingFor(
  channel: unknown,
  { reconnect, interval }: Advice,
  refusal: Refusal | undefined,
): TidewireError | undefined {
  // On a successful handshake, advice is about failures yet to come.
  if (channel === HANDSHAKE && !refusal) return undefined;
  const isSessionRefused = refusal && (channel === HANDSHAKE || channel === CONNECT);
  // Before advice, since "none" may be about a token that only needs replacing.
  if (isSessionRefused && refusal.code === "unauthorized") return refusal;
  if (reconnect === "none" || Number(interval) < 0)
    return refusal?.code === "refused"
      ? refusal
      : causedBy("refused", "The server advised not to reconnect", refusal);
  if (
    isSessionRefused ||
    reconnect === "handshake" ||
    channel === DISCONNECT ||
    refusal?.code === "unreachable"
  )
    return Object.assign(causedBy("unreachable", "The server ended the session", refusal), {
      retryAfterMs: Number(interval) || 0,
    });
  return undefined;
}
