import { MESSAGE, type MessageFrame, type Property } from "@tidewire/mbws-client/internal";
import { isDeliverable, type LeaveReason, withOriginalAddress } from "../broker.js";

// What goes to the broker's script in one round, and what comes back.

/** Messages for the same addresses, in order: their payloads, or only the lengths of those. */
export type Run<Item> = [addresses: string[], items: Item[]];

/** What one session does in a round, in this order. */
export interface Operation {
  /** Its connection, and the token that shows it to be the holder. Both are absent on MBLWS and for the app's sends. */
  name?: string | undefined;
  holder?: string | undefined;
  connect?: {
    /** The connection that it asks to recover, with its three numbers. `name` is taken if that fails. */
    old?: string | undefined;
    numbers: number[];
    user?: string | undefined;
    owner: string;
    /** Set if a recovery may bring only messages from these addresses. */
    only?: string[] | undefined;
  };
  acknowledged?: number;
  /** On MBLWS: messages that it was given as it left. */
  returned?: string[];
  runs?: Run<string>[];
  /** In place of `runs`, from one that waits for room. They are looked at after the dispatches. */
  offers?: Run<number>[];
  leave?: LeaveReason;
  /** With `leave`: a connection that it may hold instead, if the answer to its connect was lost. */
  alias?: string | undefined;
  /** What it can take in dispatches: a count, bytes, and whether one message may be larger. */
  room?: [count: number, bytes: number, isEmpty: boolean];
}

export interface Outcome {
  /** It does not hold its connection. */
  evicted?: true;
  /** There are too many connections. */
  refused?: true;
  /** The answer to a connect. `received` is set if it was recovered. */
  name?: string;
  received?: number;
  /** How many of its messages were stored. */
  stored?: number;
  /** How many of those that it offered would fit. */
  fitting?: number;
  /** To deliver. After a recovery, its window. */
  messages: string[] | object;
  /** The next message was too large for its room. */
  full?: true;
}

export interface BrokerOutput {
  epoch: string;
  round: number;
  now: number;
  /** Set if this node's connections are gone, and so nothing else was done. */
  reset?: "lost" | "overdue";
  outcomes: Outcome[] | object;
  /** For each dispatch, how many messages are left. */
  left: number[] | object;
  /** How many became dead letters, and the address of one. */
  dead?: [count: number, address: string];
  count: number;
  bytes: number;
}

/**
 * In a queue or window a message is `failures address payload`. The first is a number, or `d` for a dead letter. The
 * payload is `t` for text or `b` for base64, then any content type and properties as JSON, a line break, and the body.
 */
export interface Outgoing {
  /** Percent-encoded, so that they hold no space. */
  readonly addresses: string[];
  readonly payload: string;
}

const OVERHEAD_LENGTH = 100;

export const sizeOf = ({ addresses, payload }: Outgoing): number =>
  addresses.reduce((sum, address) => sum + address.length, payload.length + OVERHEAD_LENGTH);

/** Half of a surrogate pair, which only the app could pass, would throw. */
export const encodeAddress = (address: string): string =>
  encodeURIComponent(address.replace(/\p{Cs}/gu, "\ufffd"));

export function toOutgoing({ addresses, contentType, properties, body }: MessageFrame): Outgoing {
  const head = contentType || properties.length > 0 ? JSON.stringify([contentType, properties]) : "";
  const distinct = addresses.length === 1 ? addresses : [...new Set(addresses)];
  return {
    addresses: distinct.filter(isDeliverable).map(encodeAddress),
    payload:
      typeof body === "string"
        ? `t${head}\n${body}`
        : `b${head}\n${Buffer.from(body.buffer, body.byteOffset, body.length).toString("base64")}`,
  };
}

export function fromStored(stored: string, deadLetterAddress: string): MessageFrame {
  const addressAt = stored.indexOf(" ") + 1;
  const payloadAt = stored.indexOf(" ", addressAt) + 1;
  const bodyAt = stored.indexOf("\n", payloadAt) + 1;
  const address = decodeURIComponent(stored.slice(addressAt, payloadAt - 1));
  const head = stored.slice(payloadAt + 1, bodyAt - 1);
  const [contentType, properties] = head ? (JSON.parse(head) as [string, Property[]]) : ["", []];
  const isDead = stored.startsWith("d");
  const body = stored.slice(bodyAt);
  return {
    type: MESSAGE,
    addresses: [isDead ? deadLetterAddress : address],
    contentType,
    properties: isDead ? withOriginalAddress(properties, address) : properties,
    body: stored[payloadAt] === "t" ? body : Buffer.from(body, "base64"),
  };
}
