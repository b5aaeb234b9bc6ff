import { MESSAGE, type MessageFrame } from "@tidewire/mbws-client/internal";
import { decodeUtf8, encodeUtf8, Fifo } from "@tidewire/transport/internal";
import { type BrokerSettings, isDeliverable, withOriginalAddress } from "../broker.js";

/** One address's copy of a message. Copies share their body. */
export interface Stored {
  readonly frame: MessageFrame;
  /** The size of the frame that brought it. */
  readonly bytes: number;
  readonly shared: Shared;
  /** How often it has come back unacknowledged. */
  readonly failures: number;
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
  bytes: number;
}

/** What the copies of a message have in common. */
interface Shared {
  /** The memory of that, and how many of them are left. */
  readonly cost: number;
  copies: number;
  /** The app's own messages have none. */
  readonly userId: string | undefined;
  /** Whether the message came when `maxStoredBytes` was already reached. */
  readonly isInReserve: boolean;
}

/** Roughly what the objects around a copy, a property and a queue take up. */
const COPY_OVERHEAD_BYTES = 250;
const PROPERTY_OVERHEAD_BYTES = 100;
const QUEUE_OVERHEAD_BYTES = 800;

/** How much of the reserve past `maxStoredBytes` one user's messages may take. */
const RESERVE_SHARE = 1 / 2;
/** A user with no more stored than this part of `maxStoredBytes` has not filled it, and may use the reserve for anything. */
const LIGHT_SHARE = 1 / 16;

/** Memory, not size on the wire: one character beyond Latin-1 makes a whole string take two bytes for each. */
const costOf = ({ properties }: MessageFrame, bytes: number): number =>
  bytes * 2 + properties.length * PROPERTY_OVERHEAD_BYTES;

const queueCostOf = (address: string): number => QUEUE_OVERHEAD_BYTES + address.length * 2;

/** A slice of a text frame would keep the whole frame in memory. */
const detached = (slice: string): string => decodeUtf8(encodeUtf8(slice));

export const addressOf = ({ frame }: Stored): string => frame.addresses[0] as string;

const lengthOf = (queue: Queue): number => queue.fresh.length + queue.returned.length;

/** A queue for each address, whose consumers take turns. */
export class Queues {
  /** How many messages are queued or unacknowledged, and their estimated memory. */
  count = 0;
  cost = 0;
  readonly #settings: BrokerSettings;
  readonly #onRoom: () => void;
  readonly #queues = new Map<string, Queue>();
  readonly #byUser = new Map<string | undefined, { cost: number; inReserve: number }>();

  /** `onRoom` runs when a message that `add` turned down might now be taken. */
  constructor(settings: BrokerSettings, onRoom: () => void) {
    this.#settings = settings;
    this.#onRoom = onRoom;
  }

  isEmpty(address: string): boolean {
    const queue = this.#queues.get(address);
    return !queue || lengthOf(queue) === 0;
  }

  /**
   * Queues a copy for each address. If any of them is full it does nothing, and returns the way to ask whether
   * that one still is. The app's own messages have no `userId`.
   */
  add(frame: MessageFrame, bytes: number, userId?: string): (() => boolean) | undefined {
    const addresses = new Set(frame.addresses.filter(isDeliverable));
    const cost = costOf(frame, bytes);
    for (const address of addresses) {
      if (this.#isFull(address, cost, userId))
        return this.#isFull.bind(this, detached(address), cost, userId);
    }
    const isInReserve = this.cost >= this.#settings.maxStoredBytes;
    const shared = { cost, copies: addresses.size, userId, isInReserve };
    if (shared.copies > 0) this.#charge(shared, cost + shared.copies * COPY_OVERHEAD_BYTES);
    this.count += shared.copies;
    const { contentType, properties, body } = frame;
    for (const address of addresses) {
      const queue = this.#queueAt(address);
      const copy: MessageFrame = { type: MESSAGE, addresses: queue.addresses, contentType, properties, body };
      this.#push(queue, { frame: copy, bytes, shared, failures: 0 });
    }
    return undefined;
  }

  /** A delivered message is done with. */
  readonly release = ({ shared }: Stored): void => {
    this.count--;
    this.#charge(shared, -COPY_OVERHEAD_BYTES - (--shared.copies === 0 ? shared.cost : 0));
    this.#onRoom();
  };

  /** Puts delivered messages back at the front of their queues, in the order given. */
  requeue(messages: Stored[]): void {
    const touched = new Set<Queue>();
    for (const message of [...messages].reverse()) {
      const queue = this.#queueAt(addressOf(message));
      queue.bytes += message.bytes;
      queue.returned.push(message);
      touched.add(queue);
    }
    for (const queue of touched) this.#deliver(queue);
  }

  /** Moves a delivered message to the back of the dead letters, however full they are: its memory is already counted. */
  deadLetter(message: Stored): void {
    const queue = this.#queueAt(this.#settings.deadLetterAddress);
    const properties = withOriginalAddress(message.frame.properties, addressOf(message));
    this.#push(queue, { ...message, frame: { ...message.frame, addresses: queue.addresses, properties } });
  }

  /** Adds a consumer, or tells of one that has room again. */
  consume(address: string, consumer: Consumer): void {
    const queue = this.#queueAt(address);
    queue.consumers.add(consumer);
    this.#deliver(queue);
    this.#onRoom();
  }

  leave(address: string, consumer: Consumer): void {
    const queue = this.#queues.get(address);
    if (queue?.consumers.delete(consumer)) this.#dropIfUnused(queue);
  }

  #push(queue: Queue, message: Stored): void {
    queue.bytes += message.bytes;
    queue.fresh.push(message);
    this.#deliver(queue);
  }

  #charge({ userId, isInReserve }: Shared, cost: number): void {
    const own = this.#byUser.get(userId) ?? { cost: 0, inReserve: 0 };
    this.cost += cost;
    own.cost += cost;
    if (isInReserve && userId !== undefined) own.inReserve += cost;
    if (own.cost === 0) this.#byUser.delete(userId);
    else if (own.cost === cost) this.#byUser.set(userId, own);
  }

  #isFull(address: string, cost: number, userId: string | undefined): boolean {
    const { queue: limits, maxStoredBytes } = this.#settings;
    const queue = this.#queues.get(address);
    if (queue && (lengthOf(queue) >= limits.maxCount || queue.bytes >= limits.maxBytes)) return true;
    if (this.cost < maxStoredBytes) return false;
    if (this.cost + cost > maxStoredBytes * 2) return true;
    // There is a reserve for light users and for what a consumer is waiting for, or one backlog would stop all others.
    const own = this.#byUser.get(userId) ?? { cost: 0, inReserve: 0 };
    if (own.cost + cost <= maxStoredBytes * LIGHT_SHARE) return false;
    return !queue?.consumers.size || own.inReserve >= maxStoredBytes * RESERVE_SHARE;
  }

  #queueAt(address: string): Queue {
    let queue = this.#queues.get(address);
    if (!queue) {
      const name = detached(address);
      this.cost += queueCostOf(name);
      queue = { addresses: [name], fresh: new Fifo(), returned: [], consumers: new Set(), bytes: 0 };
      this.#queues.set(name, queue);
    }
    return queue;
  }

  /** A consumer with no room drops out until it calls `consume` again, so none is asked twice. */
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
      queue.bytes -= message.bytes;
      this.#onRoom();
    }
    this.#dropIfUnused(queue);
  }

  #dropIfUnused(queue: Queue): void {
    if (queue.consumers.size > 0 || lengthOf(queue) > 0) return;
    const [address] = queue.addresses;
    this.#queues.delete(address);
    this.cost -= queueCostOf(address);
  }
}
