import { randomBytes } from "node:crypto";
import { checkFrame, type ConnectFrame, type MessageFrame } from "@tidewire/mbws-client/internal";
import { Fifo } from "@tidewire/transport/internal";
import { MIB } from "../../base/options.js";
import {
  type BrokerClient,
  type BrokerSession,
  type BrokerSettings,
  type LeaveReason,
  newConnectionName,
  type SessionOptions,
  TOO_MANY_CONNECTIONS,
  UserBudget,
} from "../broker.js";
import { RedisResource } from "./connection.js";
import { Outbox, type OutboxBudgets } from "./outbox.js";
import { encodeAddress, fromStored, type Operation, type Outcome } from "./round.js";
import { listOf } from "./script.js";

const MAX_DISPATCHED_COUNT = 1024;
/** In one round, so that its cost does not grow with the number of consumers or queues. */
const MAX_CONSUMERS = 64;
const MAX_DISPATCHES = 256;
/** For each of a node's budgets. Past it, we stop reading those that send more and are over their share. */
const MAX_HELD_LENGTH = 16 * MIB;
const NO_WINDOW = { maxCount: Infinity, maxBytes: Infinity };
const STORE_LOST = "The broker's store is away";

/**
 * One client's side of the rounds with Redis. Redis has the truth about its connection. Once we are in doubt about
 * that, the client is refused, and finds out by recovering.
 */
export class RedisSession implements BrokerSession {
  /** Percent-encoded. */
  readonly addresses: readonly string[];
  /** That of its connection. */
  name: string | undefined;
  readonly #broker: Scheduler;
  readonly #client: BrokerClient;
  readonly #options: SessionOptions;
  readonly #outbox: Outbox;
  readonly #holder = randomBytes(8).toString("hex");
  /** The sizes of the deliveries that it has not acknowledged. */
  readonly #window = new Fifo<number>();
  #windowBytes = 0;
  #phase: "new" | "asking" | "connecting" | "open";
  #request: { old: string | undefined; numbers: number[] } = { old: undefined, numbers: [] };
  #returned: string[] = [];
  #received = 0;
  #acknowledged = 0;
  #isAckDue = false;
  /** The next message does not fit until it acknowledges some. */
  #isFull = false;
  #leaveReason: LeaveReason | undefined;

  constructor(broker: Scheduler, client: BrokerClient, options: SessionOptions) {
    this.addresses = options.addresses.map(encodeAddress);
    this.#broker = broker;
    this.#client = client;
    this.#options = options;
    this.#outbox = new Outbox(broker, client, options.userId, () => broker.schedule(this));
    this.#phase = options.recoverable ? "new" : "open";
  }

  /** What it has not acknowledged is recovered on another node. */
  get isSettled(): boolean {
    return this.#outbox.isEmpty || this.#outbox.isBlocked;
  }

  get hasRoom(): boolean {
    return this.#room() !== undefined;
  }

  connect(frame: ConnectFrame): void {
    checkFrame(!frame.name || frame.numbers.length === 3, "a reconnect needs three numbers");
    if (!this.#broker.redis.isUp) return this.#client.refused(STORE_LOST);
    // Any other is no name of ours, and may hold what a key should not.
    this.#request = {
      old: /^[\w:]{1,64}$/.test(frame.name) ? frame.name : undefined,
      numbers: frame.numbers.slice(0, 3),
    };
    this.#phase = "asking";
    this.#broker.schedule(this);
  }

  put(frame: MessageFrame): void {
    if (this.#broker.redis.isUp) this.#outbox.add(frame);
    else this.abort();
  }

  acknowledge(sequence: number): void {
    const lastSent = this.#acknowledged + this.#window.length;
    checkFrame(sequence <= lastSent, "it acknowledges a message that was never sent");
    if (sequence <= this.#acknowledged) return;
    for (; this.#acknowledged < sequence; this.#acknowledged++)
      this.#windowBytes -= this.#window.shift() as number;
    this.#isFull = false;
    this.#isAckDue = true;
    this.#broker.schedule(this);
  }

  resume(): void {
    if (this.hasRoom) this.#broker.addConsumer(this);
  }

  leave(reason: LeaveReason): void {
    if (this.#leaveReason) return;
    this.#leaveReason = reason;
    this.#outbox.close(this.#options.recoverable);
    if (this.#phase === "new" || this.#phase === "asking" || (!this.name && !this.#broker.redis.isUp))
      this.evict();
    else this.#broker.schedule(this);
  }

  /** What it asked of Redis may or may not have happened. */
  abort(): void {
    this.#outbox.close(true);
    if (!this.#leaveReason) this.#client.refused(STORE_LOST);
    // Being refused may have made it leave.
    if (this.#leaveReason) this.#broker.schedule(this);
  }

  /** Its connection is gone, or another's. */
  evict(): void {
    const hadLeft = !!this.#leaveReason;
    this.#leaveReason ??= "released";
    this.#outbox.close(true);
    this.#broker.remove(this);
    if (!hadLeft) this.#client.evicted();
  }

  /** `maxLength` bounds the messages that it sends along. With `consumes`, it is in a dispatch. */
  nextOperation(maxLength: number, consumes: boolean): Operation {
    if (this.#phase === "asking") return this.#connectOperation();
    const op: Operation = this.name ? { name: this.name, holder: this.#holder } : {};
    if (this.#isAckDue) op.acknowledged = this.#acknowledged;
    if (this.#returned.length > 0) op.returned = this.#returned.splice(0);
    Object.assign(op, this.#outbox.take(maxLength));
    const room = consumes && this.#room();
    if (room) op.room = room;
    if (this.#leaveReason && this.name) {
      op.leave = this.#leaveReason;
      if (this.#phase === "connecting") op.alias = this.#request.old;
    }
    return op;
  }

  /** The round did not run. */
  undo(op: Operation): void {
    if (op.runs || op.offers) this.#outbox.stored(0);
    if (op.returned) this.#returned = op.returned;
    if (op.connect) this.#phase = "asking";
    if (op.connect && this.#leaveReason) this.evict();
    this.#broker.schedule(this);
  }

  settle(op: Operation, outcome: Outcome): void {
    if (outcome.evicted) return this.evict();
    if (outcome.refused) {
      this.#phase = "new";
      return this.#leaveReason ? this.#broker.remove(this) : this.#client.refused(TOO_MANY_CONNECTIONS);
    }
    if (op.acknowledged === this.#acknowledged) this.#isAckDue = false;
    if (outcome.name) this.#connected(outcome.name, outcome.received);
    if (op.runs) this.#stored(outcome.stored as number);
    if (op.offers) this.#outbox.offered(outcome.fitting as number);
    for (const message of listOf(outcome.messages)) this.#deliver(message);
    if (outcome.full && !this.#isAckDue) this.#isFull = true;
    if (this.#returned.length > 0 || (op.connect && !this.#outbox.isEmpty)) this.#broker.schedule(this);
    else if (op.leave || (this.#leaveReason && !this.name && this.#outbox.isEmpty)) this.#broker.remove(this);
    if (outcome.received !== undefined || op.room) this.resume();
  }

  #connectOperation(): Operation {
    const { userId, origin, confined } = this.#options;
    this.#phase = "connecting";
    this.name = newConnectionName();
    const connect = {
      ...this.#request,
      user: userId === undefined ? undefined : encodeAddress(userId),
      owner: encodeAddress(JSON.stringify([userId, origin])),
      only: confined ? [...this.addresses] : undefined,
    };
    return { name: this.name, holder: this.#holder, connect };
  }

  #connected(name: string, received: number | undefined): void {
    this.#phase = "open";
    this.name = name;
    this.#received = received ?? 0;
    this.#acknowledged = received === undefined ? 0 : (this.#request.numbers[0] as number);
    this.#broker.claim(this, name);
    if (!this.#leaveReason) this.#client.connected(name, received);
  }

  #stored(count: number): void {
    this.#outbox.stored(count);
    if (count > 0 && this.name && !this.#leaveReason) this.#client.stored((this.#received += count));
  }

  #deliver(message: string): void {
    if (this.name) {
      this.#window.push(message.length);
      this.#windowBytes += message.length;
    }
    if (!this.#leaveReason)
      this.#client.deliver(fromStored(message, this.#broker.settings.deadLetterAddress));
    else if (!this.name) this.#returned.push(message);
  }

  #room(): Operation["room"] {
    if (this.#phase !== "open" || this.#leaveReason || this.#isFull || this.addresses.length === 0)
      return undefined;
    const { maxCount, maxBytes } = this.name ? this.#broker.settings.window : NO_WINDOW;
    const free = Math.ceil(maxCount - this.#window.length);
    const count = Math.min(free, this.#client.room(), MAX_DISPATCHED_COUNT);
    const bytes = Math.min(maxBytes - this.#windowBytes, Number.MAX_SAFE_INTEGER);
    return count > 0 && bytes > 0 ? [count, bytes, this.#window.length === 0] : undefined;
  }
}

/** The part of a broker that its sessions call: which of them, and which addresses, need a place in the next round. */
export abstract class Scheduler extends RedisResource implements OutboxBudgets {
  abstract readonly settings: BrokerSettings;
  readonly flowing = new UserBudget(MAX_HELD_LENGTH);
  readonly blocked = new UserBudget(MAX_HELD_LENGTH);
  readonly departed = new UserBudget(MAX_HELD_LENGTH);
  protected readonly sessions = new Set<RedisSession>();
  /** Sessions with something for the next round, and addresses that may have messages. The longest waiting come first. */
  protected readonly dueSessions = new Set<RedisSession>();
  protected readonly dueAddresses = new Set<string>();
  readonly #byName = new Map<string, RedisSession>();
  /** By address, the next to be served first. One with no room drops out until it is added again. */
  readonly #consumers = new Map<string, Set<RedisSession>>();

  warn(text: string): void {
    this.redis.reporter.warn(`${this.key}: ${text}`);
  }

  schedule(session: RedisSession): void {
    if (!this.sessions.has(session)) return;
    this.dueSessions.add(session);
    this.requestRound();
  }

  /** Announcements pass by while nobody waits, so an address that gains its first consumer is looked at. */
  addConsumer(session: RedisSession): void {
    for (const address of session.addresses) {
      const consumers = this.#consumers.get(address);
      if (!consumers) this.dueAddresses.add(address);
      this.#consumers.set(address, (consumers ?? new Set<RedisSession>()).add(session));
    }
    if (this.dueAddresses.size > 0) this.requestRound();
  }

  /** It has this connection now, which any other session here has lost. */
  claim(session: RedisSession, name: string): void {
    this.#byName.get(name)?.evict();
    this.#byName.set(name, session);
  }

  remove(session: RedisSession): void {
    const { name = "" } = session;
    if (this.#byName.get(name) === session) this.#byName.delete(name);
    this.sessions.delete(session);
    this.dueSessions.delete(session);
    for (const address of session.addresses) this.#dropConsumer(address, session);
  }

  protected markDue(addresses: Iterable<string> = this.#consumers.keys()): void {
    for (const address of addresses) if (this.#consumers.has(address)) this.dueAddresses.add(address);
  }

  /** Sends one that was given a message to the back. */
  protected served(address: string, session: RedisSession): void {
    const consumers = this.#consumers.get(address);
    if (consumers?.delete(session)) consumers.add(session);
  }

  /** The addresses to look at in the next round, each with its first few consumers. */
  protected takeDispatches(): [address: string, consumers: RedisSession[]][] {
    const dispatches: [string, RedisSession[]][] = [];
    for (const address of this.dueAddresses) {
      if (dispatches.length === MAX_DISPATCHES) break;
      const consumers: RedisSession[] = [];
      for (const session of this.#consumers.get(address) ?? []) {
        if (!session.hasRoom) this.#dropConsumer(address, session);
        else if (consumers.push(session) === MAX_CONSUMERS) break;
      }
      this.dueAddresses.delete(address);
      if (consumers.length > 0) dispatches.push([address, consumers]);
    }
    return dispatches;
  }

  #dropConsumer(address: string, session: RedisSession): void {
    const consumers = this.#consumers.get(address);
    if (consumers?.delete(session) && consumers.size === 0) this.#consumers.delete(address);
  }
}
