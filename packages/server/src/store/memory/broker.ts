import {
  checkFrame,
  type ConnectFrame,
  decodeFrame,
  type MessageFrame,
  RetainedWindow,
} from "@tidewire/mbws-client/internal";
import { decodeUtf8, encodeUtf8, Fifo, startTimer } from "@tidewire/transport/internal";
import { MIB } from "../../base/options.js";
import {
  type Broker,
  type BrokerClient,
  type BrokerSession,
  type BrokerSettings,
  deadLetterWarning,
  droppedWarning,
  type LeaveReason,
  newConnectionName,
  type SessionOptions,
  TOO_MANY_CONNECTIONS,
  UserBudget,
} from "../broker.js";
import { addressOf, type Consumer, Queues, type Stored } from "./queues.js";

/** When blocked senders have sent this much between them, we stop reading those that are over their share. */
const MAX_HELD_BYTES = 32 * MIB;
const HELD_OVERHEAD_BYTES = 200;

/** What outlives a socket: the state of one named MBWS connection. */
interface NamedConnection {
  readonly name: string;
  readonly origin: string | undefined;
  readonly userId: string | undefined;
  readonly retained: RetainedWindow<Stored>;
  /** The last of the client's messages to be queued. */
  received: number;
  /** Whether it waits to be recovered. */
  hasFailed: boolean;
  /** Lets go of whatever holds the connection now: a socket, or the timer that would end it. */
  evict(): void;
}

/** Queues and connections in this process. It does no I/O. */
export class MemoryBroker implements Broker {
  readonly isDurable = false;
  readonly settings: BrokerSettings;
  readonly queues: Queues;
  /** Sessions whose messages wait for room in a queue, longest waiting first. */
  readonly blocked = new Set<MemorySession>();
  /** What those that are still here have sent, and no queue has taken. */
  readonly held = new UserBudget(MAX_HELD_BYTES);
  /** The same of those that have gone, which is apart so that it holds up nobody. */
  readonly departed = new UserBudget(MAX_HELD_BYTES);
  readonly warn: (text: string) => void;
  readonly #byName = new Map<string, NamedConnection>();
  readonly #byUser = new Map<string | undefined, Set<NamedConnection>>();
  #retryScheduled = false;
  #closed = false;

  constructor(settings: BrokerSettings, warn: (text: string) => void = () => undefined) {
    this.settings = settings;
    this.queues = new Queues(settings, () => this.#retryBlocked());
    this.warn = warn;
  }

  join(client: BrokerClient, options: SessionOptions): BrokerSession {
    return new MemorySession(this, client, options);
  }

  send(frame: MessageFrame, bytes: number): boolean {
    return !this.queues.add(frame, bytes);
  }

  endConnectionsOf(userId: string): void {
    for (const connection of [...(this.#byUser.get(userId) ?? [])]) this.#evictAndEnd(connection, "finished");
  }

  /** Ends every connection. The queues stay, as a durable broker's would over a restart. */
  forget(): void {
    for (const connection of this.#byName.values()) connection.evict();
    for (const connection of this.#byName.values()) this.leave(connection, "released");
  }

  stats(): Record<string, number> {
    return { messages: this.queues.count, storedBytes: this.queues.cost };
  }

  /** Leaves no timer, even if a socket that is being cut still yields a Connect frame. */
  close(): void {
    const { count } = this.queues;
    this.#closed = true;
    this.forget();
    if (count > 0) this.warn(`${count} unacknowledged messages were in memory, and are lost`);
  }

  /** Starts a connection under a new name, unless there are too many. */
  open({ origin, userId }: SessionOptions): NamedConnection | undefined {
    const { maxConnections, maxConnectionsPerUser = Infinity, window } = this.settings;
    const own = this.#byUser.get(userId) ?? new Set();
    // Its open sockets are bounded elsewhere. Those that failed make way, the oldest first.
    const spare = own.size >= maxConnectionsPerUser && [...own].find(({ hasFailed }) => hasFailed);
    if (spare) this.#evictAndEnd(spare, "ended");
    if (this.#closed || this.#byName.size >= maxConnections) return undefined;
    const connection: NamedConnection = {
      name: newConnectionName(),
      origin,
      userId,
      retained: new RetainedWindow(window),
      received: 0,
      hasFailed: false,
      evict: () => undefined,
    };
    this.#byName.set(connection.name, connection);
    this.#byUser.set(userId, own.add(connection));
    return connection;
  }

  /** Gives the connection that a Connect frame asks for, if it can go on. One that cannot is ended. */
  recover({ name, numbers }: ConnectFrame, options: SessionOptions): NamedConnection | undefined {
    if (!name) return undefined;
    checkFrame(numbers.length === 3, "a reconnect needs three numbers");
    const [lastReceived, lowest, highest] = numbers as [number, number, number];
    const connection = this.#byName.get(name);
    if (!connection || connection.origin !== options.origin || connection.userId !== options.userId)
      return undefined;
    // First, so that an old socket which still looks alive cannot move `received` any more.
    connection.evict();
    const { retained, received } = connection;
    if (retained.canResumeAfter(lastReceived) && lowest - 1 <= received && received <= highest) {
      retained.acknowledge(lastReceived, this.queues.release);
      connection.hasFailed = false;
      const isAllowed = (message: Stored): boolean => options.addresses.includes(addressOf(message));
      if (!options.confined || retained.items().every(isAllowed)) return connection;
    }
    this.leave(connection, "ended");
    return undefined;
  }

  /** No socket holds the connection any more. */
  leave(connection: NamedConnection, reason: LeaveReason): void {
    if (reason === "failed") {
      connection.hasFailed = true;
      connection.evict = startTimer(this.settings.recoveryMs, () => this.leave(connection, "ended"));
      return;
    }
    const own = this.#byUser.get(connection.userId);
    if (own?.delete(connection) && own.size === 0) this.#byUser.delete(connection.userId);
    this.#byName.delete(connection.name);
    this.#requeue(connection.retained.items(), { ended: Infinity, finished: 1, released: 0 }[reason]);
  }

  #evictAndEnd(connection: NamedConnection, reason: LeaveReason): void {
    connection.evict();
    this.leave(connection, reason);
  }

  /** The first `counted` of the messages have used up a delivery. */
  #requeue(messages: Stored[], counted: number): void {
    const { maxDeliveries, deadLetterAddress } = this.settings;
    const [live, dead]: [Stored[], Stored[]] = [[], []];
    for (const [index, message] of messages.entries()) {
      const isDeadLetter = addressOf(message) === deadLetterAddress;
      const failures = message.failures + (index < counted && !isDeadLetter ? 1 : 0);
      (failures >= maxDeliveries && !isDeadLetter ? dead : live).push({ ...message, failures });
    }
    this.queues.requeue(live);
    for (const message of dead) this.queues.deadLetter(message);
    if (dead[0]) this.warn(deadLetterWarning(dead.length, addressOf(dead[0]), this.settings));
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
    const recovered = this.#broker.recover(frame, this.#options);
    const connection = (this.#connection = recovered ?? this.#broker.open(this.#options));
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
    if (this.#connection) this.#broker.leave(this.#connection, reason);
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
