import {
  type ConnectFrame,
  type LengthUnit,
  type Limits,
  MAX_LIST_ENTRIES,
  type MessageFrame,
  type Property,
} from "@tidewire/mbws-client/internal";
import { randomHex } from "../base/bytes.js";
import type { Eventually } from "../base/eventually.js";
import { quote } from "../base/reporter.js";

export const MAX_ADDRESS_LENGTH = 1024;
const ORIGINAL_ADDRESS = "original-address";

/** A dead letter's properties. The app may send it back to that address, so the sender has no say in it. */
export function withOriginalAddress(properties: Property[], address: string): Property[] {
  const own = properties.filter(([name]) => name !== ORIGINAL_ADDRESS);
  // No client could read a frame with one more.
  return own.length < MAX_LIST_ENTRIES ? [...own, [ORIGINAL_ADDRESS, address]] : own;
}

export const newConnectionName = (): string => `urn:tidewire:${randomHex(16)}`;

export const TOO_MANY_CONNECTIONS = "The broker has too many connections";

export const deadLetterWarning = (count: number, address: string, settings: BrokerSettings): string =>
  `${count} from ${quote(address)} went to ${quote(settings.deadLetterAddress)} after ${settings.maxDeliveries} deliveries`;

/** Whether anyone could consume from this address. */
export const isDeliverable = (address: string): boolean =>
  address !== "" && address.length <= MAX_ADDRESS_LENGTH;

export interface BrokerSettings {
  readonly lengthUnit: LengthUnit;
  readonly recoveryMs: number;
  readonly window: Limits;
  readonly queue: Limits;
  readonly maxStoredBytes: number;
  readonly maxConnections: number;
  readonly maxConnectionsPerUser?: number;
  readonly maxDeliveries: number;
  readonly deadLetterAddress: string;
}

/** What a party asks for. */
export interface Terms {
  /** Whether it has a named connection, with acknowledgements: MBWS rather than MBLWS. */
  readonly recoverable: boolean;
  /** What it consumes. */
  readonly addresses: readonly string[];
  /** Only the same user, from the same origin, can recover a connection or end it. */
  readonly userId?: string | undefined;
  readonly origin?: string | undefined;
  /** Whether a recovery may bring only messages from `addresses`, because it was allowed no others. */
  readonly confined?: boolean;
}

/** A socket, or a consumer in the app, as the broker sees it. */
export interface Party {
  /** Answers a Connect. `received` is the last of its messages that is stored, if the connection was recovered. */
  connected(name: string, received: number | undefined): void;
  /** The broker cannot serve it now. A connection that it had can still be recovered. */
  turnedAway(reason: string): void;
  /** Its connection has gone to another socket, or has been ended. */
  evicted(): void;
  /** Its messages are stored up to this number. */
  stored(received: number): void;
  /** How many more deliveries it can take, apart from its window. After 0, it gets none until {@link Membership.resume}. */
  room(): number;
  deliver(frame: MessageFrame): void;
  /** Whether too many of its messages wait to be stored. */
  setPaused(paused: boolean): void;
}

/**
 * How a party left. With `failed` its connection can be recovered. The others requeue what it had not acknowledged,
 * and count a delivery of each message (`ended`), of the first, which it may have been handling (`finished`), or of none.
 */
export type Parting = "failed" | "ended" | "finished" | "released";

/** One party's dealings with the broker. Calls take effect in their order, and answers come through the party. */
export interface Membership {
  /** Throws `protocol` for a malformed request. */
  connect(frame: ConnectFrame): void;
  /** `data` is the WebSocket message that `frame` was read from, and `bytes` its size. While a queue is full, it waits. */
  put(frame: MessageFrame, data: string | Uint8Array, bytes: number): void;
  /** Throws `protocol` for a message that was never delivered. */
  acknowledge(sequence: number): void;
  /** The party may have room again. */
  resume(): void;
  /** Whether this node could stop now and lose nothing that the party would otherwise get. */
  readonly isSettled: boolean;
  leave(parting: Parting): void;
}

/** Queues whose messages are leased to connections until they acknowledge them. */
export interface Broker {
  readonly settings: BrokerSettings;
  /** Whether its queues outlive this node. */
  readonly isDurable: boolean;
  /** Throws `limit` if a message of this size has too many addresses to be stored at all. */
  checkCopies?(addresses: number, bytes: number): void;
  join(party: Party, terms: Terms): Membership;
  /** Queues a message of the app's own. False if a queue is full. It rejects as `Log.append` does. */
  send(frame: MessageFrame, bytes: number): Eventually<boolean>;
  /** Ends a user's connections, failed ones too. */
  endConnectionsOf(userId: string): void;
  stats(): Record<string, number>;
  close(): void;
}
