import { MESSAGE, type MessageFrame } from "@tidewire/mbws-client/internal";
import { Fifo } from "@tidewire/transport";
import type { BrokerSettings } from "./options.js";

/** One address's copy of a message. Copies share their body. */
export interface Stored {
  readonly frame: MessageFrame;
  /** The size of the frame that brought it. */
  readonly bytes: number;
}

/** A socket that takes deliveries. */
export interface Consumer {
  /** Delivers the message and returns true, unless there is no room for it. */
  offer(message: Stored): boolean;
}

interface Queue {
  readonly addresses: [string];
  readonly fresh: Fifo<Stored>;
  /** Requeued messages, which go out before fresh ones, last first. */
  readonly returned: Stored[];
  /** Whose turn is next comes first. */
  readonly consumers: Set<Consumer>;
  cost: number;
}

/** Roughly what the objects around a message, and around a property, take up. */
const MESSAGE_OVERHEAD_BYTES = 200;
const PROPERTY_OVERHEAD_BYTES = 100;
const QUEUE_OVERHEAD_BYTES = 800;

/** Memory, not size on the wire: one character beyond Latin-1 makes a whole string take two bytes for each. */
const costOf = ({ frame, bytes }: Stored): number =>
  bytes * 2 + MESSAGE_OVERHEAD_BYTES + frame.properties.length * PROPERTY_OVERHEAD_BYTES;

const lengthOf = (queue: Queue): number => queue.fresh.length + queue.returned.length;

/** A queue for each address, whose consumers take turns. */
export class Queues {
  readonly #settings: BrokerSettings;
  readonly #onRoom: () => void;
  readonly #queues = new Map<string, Queue>();
  /** Of all that is queued or unacknowledged. */
  #cost = 0;

  /** `onRoom` runs when a message that `add` turned down might now be taken. */
  constructor(settings: BrokerSettings, onRoom: () => void) {
    this.#settings = settings;
    this.#onRoom = onRoom;
  }

  /** Queues a copy for each address, or if any of them is full, does nothing and returns false. */
  add(frame: MessageFrame, bytes: number): boolean {
    const addresses = new Set(frame.addresses);
    addresses.delete("");
    for (const address of addresses) if (this.#isFull(address)) return false;
    const { contentType, properties, body } = frame;
    for (const address of addresses) {
      const queue = this.#queueAt(address);
      const message: Stored = {
        frame: { type: MESSAGE, addresses: queue.addresses, contentType, properties, body },
        bytes,
      };
      this.#cost += costOf(message);
      queue.cost += costOf(message);
      queue.fresh.push(message);
      this.#deliver(queue);
    }
    return true;
  }

  /** A delivered message is done with. */
  readonly release = (message: Stored): void => {
    this.#cost -= costOf(message);
    this.#onRoom();
  };

  /** Puts delivered messages back at the front of their queues, in the order given. */
  requeue(messages: Stored[]): void {
    const touched = new Set<Queue>();
    for (const message of [...messages].reverse()) {
      const queue = this.#queueAt(message.frame.addresses[0] as string);
      queue.cost += costOf(message);
      queue.returned.push(message);
      touched.add(queue);
    }
    for (const queue of touched) this.#deliver(queue);
  }

  /** Adds a consumer, or tells of one that has room again. */
  consume(address: string, consumer: Consumer): void {
    const queue = this.#queueAt(address);
    queue.consumers.add(consumer);
    this.#deliver(queue);
  }

  leave(address: string, consumer: Consumer): void {
    const queue = this.#queues.get(address);
    if (queue?.consumers.delete(consumer)) this.#dropIfUnused(queue);
  }

  #isFull(address: string): boolean {
    const { queue: limits, maxStoredBytes } = this.#settings;
    const queue = this.#queues.get(address);
    return (
      this.#cost + this.#queues.size * QUEUE_OVERHEAD_BYTES >= maxStoredBytes ||
      (!!queue && (lengthOf(queue) >= limits.maxCount || queue.cost >= limits.maxBytes))
    );
  }

  #queueAt(address: string): Queue {
    let queue = this.#queues.get(address);
    if (!queue) {
      // A copy, since a slice of a text frame would keep the whole frame in memory.
      const name = Buffer.from(address).toString();
      queue = { addresses: [name], fresh: new Fifo(), returned: [], consumers: new Set(), cost: 0 };
      this.#queues.set(name, queue);
    }
    return queue;
  }

  /** A consumer with no room drops out of the rota until it calls `consume` again, so none is asked twice. */
  #deliver(queue: Queue): void {
    const { consumers, returned, fresh } = queue;
    for (const consumer of consumers) {
      const message = returned.at(-1) ?? fresh.at(0);
      if (!message) break;
      consumers.delete(consumer);
      if (!consumer.offer(message)) continue;
      // Adding it anew puts it last, where this loop will meet it again.
      consumers.add(consumer);
      if (!returned.pop()) fresh.shift();
      queue.cost -= costOf(message);
      this.#onRoom();
    }
    this.#dropIfUnused(queue);
  }

  #dropIfUnused(queue: Queue): void {
    if (queue.consumers.size === 0 && lengthOf(queue) === 0) this.#queues.delete(queue.addresses[0]);
  }
}
