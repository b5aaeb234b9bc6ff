import { checkFrame, type ConnectFrame, RetainedWindow } from "@tidewire/mbws-client/internal";
import { startTimer } from "@tidewire/transport/internal";
import {
  type BrokerSettings,
  deadLetterWarning,
  type LeaveReason,
  newConnectionName,
  type SessionOptions,
} from "../broker.js";
import { addressOf, type Queues, type Stored } from "./queues.js";

/** What outlives a socket: the state of one named MBWS connection. */
export interface NamedConnection {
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

/** A broker's connections by name. */
export class Connections {
  readonly #settings: BrokerSettings;
  readonly #queues: Queues;
  readonly #warn: (text: string) => void;
  readonly #byName = new Map<string, NamedConnection>();
  readonly #byUser = new Map<string | undefined, Set<NamedConnection>>();
  #closed = false;

  constructor(settings: BrokerSettings, queues: Queues, warn: (text: string) => void) {
    this.#settings = settings;
    this.#queues = queues;
    this.#warn = warn;
  }

  /** Starts a connection under a new name, unless there are too many. */
  open({ origin, userId }: SessionOptions): NamedConnection | undefined {
    const { maxConnections, maxConnectionsPerUser = Infinity, window } = this.#settings;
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
      retained.acknowledge(lastReceived, this.#queues.release);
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
      connection.evict = startTimer(this.#settings.recoveryMs, () => this.leave(connection, "ended"));
      return;
    }
    const own = this.#byUser.get(connection.userId);
    if (own?.delete(connection) && own.size === 0) this.#byUser.delete(connection.userId);
    this.#byName.delete(connection.name);
    this.#requeue(connection.retained.items(), { ended: Infinity, finished: 1, released: 0 }[reason]);
  }

  endAllOf(userId: string): void {
    for (const connection of [...(this.#byUser.get(userId) ?? [])]) this.#evictAndEnd(connection, "finished");
  }

  /** The queues stay, as a durable broker's would over a restart. */
  endAll(): void {
    for (const connection of this.#byName.values()) connection.evict();
    for (const connection of this.#byName.values()) this.leave(connection, "released");
  }

  /** Leaves no timer, even if a socket that is being cut still yields a Connect frame. */
  close(): void {
    this.#closed = true;
    this.endAll();
  }

  #evictAndEnd(connection: NamedConnection, reason: LeaveReason): void {
    connection.evict();
    this.leave(connection, reason);
  }

  /** The first `counted` of the messages have used up a delivery. */
  #requeue(messages: Stored[], counted: number): void {
    const { maxDeliveries, deadLetterAddress } = this.#settings;
    const [live, dead]: [Stored[], Stored[]] = [[], []];
    for (const [index, message] of messages.entries()) {
      const isDeadLetter = addressOf(message) === deadLetterAddress;
      const failures = message.failures + (index < counted && !isDeadLetter ? 1 : 0);
      (failures >= maxDeliveries && !isDeadLetter ? dead : live).push({ ...message, failures });
    }
    this.#queues.requeue(live);
    for (const message of dead) this.#queues.deadLetter(message);
    if (dead[0]) this.#warn(deadLetterWarning(dead.length, addressOf(dead[0]), this.#settings));
  }
}
