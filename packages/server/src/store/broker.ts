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

export const droppedWarning = (count: number, userId = ""): string =>
  `${count} messages of ${quote(userId)} were dropped: their MBLWS socket closed while too much waited to be stored`;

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

/** What a client asks for as it joins. */
export interface SessionOptions {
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
export interface BrokerClient {
  /** Answers a Connect. `received` is the last of its messages that is stored, if the connection was recovered. */
  connected(name: string, received: number | undefined): void;
  /** The broker cannot serve it now. A connection that it had can still be recovered. */
  refused(reason: string): void;
  /** Its connection has gone to another socket, or has been ended. */
  evicted(): void;
  /** Its messages are stored up to this number. */
  stored(received: number): void;
  /** How many more deliveries it can take, apart from its window. After 0, it gets none until {@link BrokerSession.resume}. */
  room(): number;
  deliver(frame: MessageFrame): void;
  /** Whether too many of its messages wait to be stored. */
  setPaused(paused: boolean): void;
}

/**
 * How a client left. With `failed` its connection can be recovered. The others requeue what it had not acknowledged,
 * and count a delivery of each message (`ended`), of the first, which it may have been handling (`finished`), or of none.
 */
export type LeaveReason = "failed" | "ended" | "finished" | "released";

/** What one client can ask of the broker. Calls take effect in their order, and answers come through the client. */
export interface BrokerSession {
  /** Throws `protocol` for a malformed request. */
  connect(frame: ConnectFrame): void;
  /** `data` is the WebSocket message that `frame` was read from, and `bytes` its size. While a queue is full, it waits. */
  put(frame: MessageFrame, data: string | Uint8Array, bytes: number): void;
  /** Throws `protocol` for a message that was never delivered. */
  acknowledge(sequence: number): void;
  /** The client may have room again. */
  resume(): void;
  /** Whether this node could stop now and lose nothing that the client would otherwise get. */
  readonly isSettled: boolean;
  leave(reason: LeaveReason): void;
}

/** Queues whose messages are leased to connections until they acknowledge them. */
export interface Broker {
  readonly settings: BrokerSettings;
  /** Whether its queues outlive this node. */
  readonly isDurable: boolean;
  /** Says why, if a message of this size has too many addresses to be stored at all. */
  findCopiesFault?(addresses: number, bytes: number): string | undefined;
  join(client: BrokerClient, options: SessionOptions): BrokerSession;
  /** Queues a message of the app's own. False if a queue is full. It rejects as `Log.append` does. */
  send(frame: MessageFrame, bytes: number): Eventually<boolean>;
  /** Ends a user's connections, failed ones too. */
  endConnectionsOf(userId: string): void;
  stats(): Record<string, number>;
  close(): void;
}

/** Of the limit: what a user can still hold once others have reached it, and what all such shares may come to. */
const SHARE = 1 / 16;
const ALL_SHARES = 1 / 2;

/** Memory that users hold in common. Whoever uses it up, the others keep a share each. */
export class UserBudget {
  readonly #maxBytes: number;
  readonly #shareBytes: number;
  readonly #byUser = new Map<string | undefined, number>();
  #bytes = 0;
  /** The part of that which is within its user's share. */
  #bytesInShares = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
    this.#shareBytes = maxBytes * SHARE;
  }

  /** A negative number gives bytes back. */
  add(userId: string | undefined, bytes: number): void {
    const before = this.#byUser.get(userId) ?? 0;
    const after = before + bytes;
    if (after === 0) this.#byUser.delete(userId);
    else this.#byUser.set(userId, after);
    this.#bytes += bytes;
    this.#bytesInShares += Math.min(after, this.#shareBytes) - Math.min(before, this.#shareBytes);
  }

  /** Whether this user should be given no more. */
  isSpentFor(userId: string | undefined): boolean {
    if (this.#bytes <= this.#maxBytes) return false;
    const own = this.#byUser.get(userId) ?? 0;
    return own > this.#shareBytes || this.#bytesInShares > this.#maxBytes * ALL_SHARES;
  }
}
