import type { TidewireError } from "@tidewire/transport";
import type { BayeuxTransport } from "../transports/carrier.js";
import type { BayeuxAdvice } from "../wire/advice.js";
import type { BayeuxMessage } from "../wire/message.js";

/** A version of the protocol, such as the imported `draft`. */
export interface BayeuxDialect {
  readonly version: string;
  /** @internal */
  readonly rules: Rules;
}

/** All in which versions differ. */
export interface Rules {
  /** Whether a reply's id is that of its request. */
  readonly echoesIds: boolean;
  /** Whether the advice on a success is about failures yet to come. */
  readonly adviceLooksAhead: boolean;
  /** Whether a resumed session is sent again what it missed. */
  readonly resendsEvents: boolean;
  /** Whether a session takes other requests ahead of its first connect. */
  readonly sendsEarly: boolean;
  /** Whether there are `/meta/ping` and `/meta/status`. */
  readonly hasPing: boolean;
  /** The transport to use when the app asks for this one. */
  transportFor: (wanted: BayeuxTransport) => BayeuxTransport;
  /** Offers `gather` the subscription names that an event is for. That says whether any listener is found so far. */
  cover(channel: string, hasWildcards: boolean, gather: (name: string) => boolean): void;
  /** What remains of the standing advice when new advice comes. */
  keptAdvice(standing: BayeuxAdvice): BayeuxAdvice;
  /** Whether an HTTP response may leave out the reply to a message on `channel`. */
  isReplyOptional(channel: string): boolean;
  /** Whether a failed request, with no reply, shows that the server has forgotten the session. */
  meansUnknownClient(error: TidewireError): boolean;
  /** For each new session. */
  createWriter(): MessageWriter;
}

/** Writes one session's messages, and keeps what they need from the server's. */
export interface MessageWriter {
  handshake(transports: readonly string[], auth: object | undefined): BayeuxMessage;
  /** `holdMs`, if given, is the longest that the server should hold it. */
  connect(transport: string, holdMs: number | undefined): BayeuxMessage;
  /** A request that changes nothing and is always answered. */
  probe(): BayeuxMessage;
  /** Adds what every outgoing message carries. */
  stamp(message: BayeuxMessage, id: string, clientId: string | undefined): void;
  /** What of the standing advice governs a failure that brings none. */
  adviceOnFailure(standing: BayeuxAdvice): BayeuxAdvice;
  noteReply?(reply: BayeuxMessage): void;
  /** Whether an event has provably come before. */
  isRepeat?(event: BayeuxMessage, hasSession: boolean): boolean;
}
