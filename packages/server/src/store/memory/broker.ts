import { type ConnectFrame, decodeFrame, type MessageFrame } from "@tidewire/mbws-client/internal";
import { decodeUtf8, encodeUtf8, Fifo } from "@tidewire/transport/internal";
import { MIB } from "../../base/options.js";
import {
  type Broker,
  type BrokerClient,
  type BrokerSession,
  type BrokerSettings,
  droppedWarning,
  type LeaveReason,
  type SessionOptions,
  TOO_MANY_CONNECTIONS,
  UserBudget,
} from "../broker.js";
import { Connections, type NamedConnection } from "./connections.js";
import { addressOf, type Consumer, Queues, type Stored } from "./queues.js";

/** When blocked senders have sent this much between them, we stop reading those that are over their share. */
const MAX_HELD_BYTES = 32 * MIB;
const HELD_OVERHEAD_BYTES = 200;

/** Queues and connections in this process. It does no I/O. */
export class MemoryBroker implements Broker {
  readonly isDurable = false;
  readonly settings: BrokerSettings;
  readonly queues: Queues;
  readonly connections: Connections;
  /** Sessions whose messages wait for room in a queue, longest waiting first. */
  readonly blocked = new Set<MemorySession>();
  /** What those that are still here have sent, and no queue has taken. */
  readonly held = new UserBudget(MAX_HELD_BYTES);
  /** The same of those that have gone, which is apart so that it holds up nobody. */
  readonly departed = new UserBudget(MAX_HELD_BYTES);
  readonly warn: (text: string) => void;
  #retryScheduled = false;

  constructor(settings: BrokerSettings, warn: (text: string) => void = () => undefined) {
    this.settings = settings;
    this.queues = new Queues(settings, () => this.#retryBlocked());
    this.connections = new Connections(settings, this.queues, warn);
    this.warn = warn;
  }

  join(client: BrokerClient, options: SessionOptions): BrokerSession {
    return new MemorySession(this, client, options);
  }

  send(frame: MessageFrame, bytes: number): boolean {
    return !this.queues.add(frame, bytes);
  }

  endConnectionsOf(userId: string): void {
    this.connections.endAllOf(userId);
  }

  stats(): Record<string, number> {
    return { messages: this.queues.count, storedBytes: this.queues.cost };
  }

  close(): void {
    const { count } = this.queues;
    this.connections.close();
    if (count > 0) this.warn(`${count} unacknowledged messages were in memory, and are lost`);
  }

  /** Later, because a queue is in the middle of delivering when it finds room. */
  #retryBlocked(): void {
    if (this.#retryScheduled || this.blocked.size === 0) return;
    this.#retryScheduled = true;
    queueMicrotask(() => {
      this.#retryScheduled = false;
      for (const sender of [...this.blocked]) sender.retry();
    });
  }
}

/** One client's place in the queues and among the connections. */
class MemorySession implements BrokerSession, Consumer {
  readonly #broker: MemoryBroker;
  readonly #client: BrokerClient;
  readonly #options: SessionOptions;
  /** The addresses that we do not consume for now, for want of room. */
  readonly #awaitingRoom: string[];
  #connection: NamedConnection | undefined;
  #hasLeft = false;
  /** Messages that wait for a full queue. They are undecoded, so that they stay off the heap. */
  #held: Fifo<{ readonly bytes: Uint8Array; readonly binary: boolean }> | undefined;
  /** The size of those, and where that is counted. */
  #heldBytes = 0;
  #budget: UserBudget;
  /** Asks about the first held message, without the cost of decoding it. */
  #stillFull: (() => boolean) | undefined;

  constructor(broker: MemoryBroker, client: BrokerClient, options: SessionOptions) {
    this.#broker = broker;
    this.#client = client;
    this.#options = options;
    this.#awaitingRoom = [...options.addresses];
    this.#budget = broker.held;
  }

  /** What is still in these queues is lost with the process, so a consumer stays for as long as there is any. */
  get isSettled(): boolean {
    return (
      !this.#connection?.retained.length &&
      this.#options.addresses.every((address) => this.#broker.queues.isEmpty(address))
    );
  }

  connect(frame: ConnectFrame): void {
    const { connections } = this.#broker;
    const recovered = connections.recover(frame, this.#options);
    const connection = (this.#connection = recovered ?? connections.open(this.#options));
    if (!connection) return this.#client.refused(TOO_MANY_CONNECTIONS);
    connection.evict = () => {
      this.#detach();
      this.#client.evicted();
    };
    this.#client.connected(connection.name, recovered?.received);
    if (!recovered) return;
    for (const message of connection.retained.items()) this.#client.deliver(message.frame);
    this.resume();
  }

  /**
   * When a queue is full, messages are held in their order, unacknowledged, and we read on for as long as we can: the
   * acknowledgements that would make room may come on this socket.
   */
  put(frame: MessageFrame, data: string | Uint8Array, bytes: number): void {
    const { userId } = this.#options;
    this.#stillFull ??= this.#broker.queues.add(frame, bytes, userId);
    if (!this.#stillFull) return this.#stored();
    const binary = typeof data !== "string";
    (this.#held ??= new Fifo()).push({ bytes: binary ? new Uint8Array(data) : encodeUtf8(data), binary });
    this.#broker.blocked.add(this);
    this.#count(bytes + HELD_OVERHEAD_BYTES);
    if (this.#budget.isSpentFor(userId)) this.#client.setPaused(true);
  }

  /** Queues as many of the held messages as now fit. */
  retry(): void {
    const { queues, settings, blocked } = this.#broker;
    if (this.#stillFull?.()) return;
    for (let held; (held = this.#held?.at(0));) {
      const frame = decodeFrame(held.binary ? held.bytes : decodeUtf8(held.bytes), settings.lengthUnit);
      this.#stillFull = queues.add(frame as MessageFrame, held.bytes.length, this.#options.userId);
      if (this.#stillFull) return;
      this.#held?.shift();
      this.#count(-held.bytes.length - HELD_OVERHEAD_BYTES);
      this.#stored();
      // To the back of the line, so that one busy sender cannot starve the rest.
      blocked.delete(this);
      blocked.add(this);
    }
    blocked.delete(this);
    this.#client.setPaused(false);
  }

  acknowledge(sequence: number): void {
    this.#connection?.retained.acknowledge(sequence, this.#broker.queues.release);
  }

  resume(): void {
    if (this.#hasLeft) return;
    const waiting = this.#awaitingRoom;
    const [first] = waiting;
    for (const address of waiting.splice(0)) this.#broker.queues.consume(address, this);
    // The address that goes first may take all the room, so next time it goes last.
    if (first && waiting[0] === first) waiting.push(waiting.shift() as string);
  }

  offer(message: Stored): boolean {
    const retained = this.#connection?.retained;
    if (this.#client.room() <= 0 || retained?.fits(message.bytes) === false) {
      this.#awaitingRoom.push(addressOf(message));
      return false;
    }
    if (retained) retained.push(message);
    else this.#broker.queues.release(message);
    this.#client.deliver(message.frame);
    return true;
  }

  leave(reason: LeaveReason): void {
    if (this.#hasLeft) return;
    this.#detach();
    if (this.#connection) this.#broker.connections.leave(this.#connection, reason);
  }

  #detach(): void {
    this.#hasLeft = true;
    if (this.#held?.length) this.#keepOrDropHeld(this.#held.length);
    for (const address of this.#options.addresses) this.#broker.queues.leave(address, this);
  }

  /** The socket has gone. What is held is dropped if its sender has a copy, or if too much is held. */
  #keepOrDropHeld(count: number): void {
    const { userId, recoverable } = this.#options;
    this.#budget.add(userId, -this.#heldBytes);
    this.#budget = this.#broker.departed;
    this.#budget.add(userId, this.#heldBytes);
    if (!recoverable) {
      if (!this.#budget.isSpentFor(userId)) return;
      this.#broker.warn(droppedWarning(count, userId));
    }
    this.#held = undefined;
    this.#count(-this.#heldBytes);
    this.#broker.blocked.delete(this);
  }

  #stored(): void {
    if (this.#connection) this.#client.stored(++this.#connection.received);
  }

  #count(bytes: number): void {
    this.#heldBytes += bytes;
    this.#budget.add(this.#options.userId, bytes);
  }
}
