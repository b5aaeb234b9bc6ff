import { randomBytes } from "node:crypto";
import { checkFrame, type ConnectFrame, RetainedWindow } from "@tidewire/mbws-client/internal";
import { startTimer } from "@tidewire/transport/internal";
import type { BrokerSettings } from "./options.js";
import { Queues, type Stored } from "./queues.js";

/** What outlives a socket: the state of one named MBWS connection. */
export interface Connection {
  readonly name: string;
  readonly origin: string | undefined;
  readonly retained: RetainedWindow<Stored>;
  /** The last of the client's messages to be queued. */
  received: number;
  /** Lets go of whatever holds the connection now: a socket, or the timer that would end it. */
  evict(): void;
}

/** A socket whose messages wait for room in a queue. */
export interface BlockedSender {
  retry(): void;
}

/** What all sockets share: the queues, and the connections by name. It does no I/O. */
export class Broker {
  readonly settings: BrokerSettings;
  readonly queues: Queues;
  readonly blocked = new Set<BlockedSender>();
  /** The size of all that blocked senders have sent and no queue has taken. */
  heldBytes = 0;
  readonly #connections = new Map<string, Connection>();
  #retryScheduled = false;
  #closed = false;

  constructor(settings: BrokerSettings) {
    this.settings = settings;
    this.queues = new Queues(settings, () => this.#retryBlocked());
  }

  /** Starts a connection under a new name, unless there are too many. */
  open(origin: string | undefined): Connection | undefined {
    if (this.#closed || this.#connections.size >= this.settings.maxConnections) return undefined;
    const connection: Connection = {
      name: `urn:tidewire:${randomBytes(16).toString("hex")}`,
      origin,
      retained: new RetainedWindow(this.settings.window),
      received: 0,
      evict: () => undefined,
    };
    this.#connections.set(connection.name, connection);
    return connection;
  }

  /** Gives the connection that a Connect frame asks for, if it can go on. One that cannot is ended. */
  recover({ name, numbers }: ConnectFrame, origin: string | undefined): Connection | undefined {
    if (!name) return undefined;
    checkFrame(numbers.length === 3, "a reconnect needs three numbers");
    const [lastReceived, lowest, highest] = numbers as [number, number, number];
    const connection = this.#connections.get(name);
    // Another origin can neither take a connection over nor end it.
    if (!connection || connection.origin !== origin) return undefined;
    // First, so that an old socket which still looks alive cannot move `received` any more.
    connection.evict();
    const { retained, received } = connection;
    if (retained.canResumeAfter(lastReceived) && lowest - 1 <= received && received <= highest) {
      retained.acknowledge(lastReceived, this.queues.release);
      return connection;
    }
    this.end(connection);
    return undefined;
  }

  /** The connection's socket failed. */
  keep(connection: Connection): void {
    connection.evict = startTimer(this.settings.recoveryMs, () => this.end(connection));
  }

  /** Ends a connection that no socket holds, and requeues what it had not acknowledged. */
  end(connection: Connection): void {
    this.#connections.delete(connection.name);
    this.queues.requeue(connection.retained.items());
  }

  /** Ends every connection. The queues stay, as a durable broker's would over a restart. */
  forget(): void {
    for (const connection of this.#connections.values()) connection.evict();
    for (const connection of this.#connections.values()) this.end(connection);
  }

  /** Leaves no timer, even if a socket that is being cut still yields a Connect frame. */
  close(): void {
    this.#closed = true;
    this.forget();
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
