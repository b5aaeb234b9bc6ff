import { decodeFrame, type MessageFrame } from "@tidewire/mbws-client/internal";
import { decodeUtf8, encodeUtf8, Fifo } from "@tidewire/transport/internal";
import type { BrokerSettings } from "../broker.js";
import { droppedWarning, type UserBudget } from "../user-budget.js";
import type { Queues } from "./queues.js";

const HELD_OVERHEAD_BYTES = 200;

interface Held {
  /** Undecoded, so that it stays off the heap. */
  readonly bytes: Uint8Array;
  readonly binary: boolean;
}

/** What the intakes of one broker share. */
export interface Yard {
  readonly settings: BrokerSettings;
  readonly queues: Queues;
  /** Those whose messages wait for room in a queue, longest waiting first. */
  readonly blocked: Set<Intake>;
  /** What those that are still here have sent, and no queue has taken. */
  readonly held: UserBudget;
  /** The same of those that have gone, which is apart so that it holds up nobody. */
  readonly departed: UserBudget;
  warn(text: string): void;
}

/**
 * Takes one socket's messages into the queues, in order. When a queue is full they are held, unacknowledged,
 * and we read on for as long as we can: the acknowledgements that would make room may come on this socket.
 */
export class Intake {
  readonly #yard: Yard;
  readonly #userId: string | undefined;
  readonly #onQueued: () => void;
  readonly #setPaused: (paused: boolean) => void;
  readonly #held = new Fifo<Held>();
  /** The size of those, and where that is counted. */
  #bytes = 0;
  #budget: UserBudget;
  /** Asks about the first held message, without the cost of decoding it. */
  #stillFull: (() => boolean) | undefined;

  constructor(
    yard: Yard,
    userId: string | undefined,
    onQueued: () => void,
    setPaused: (paused: boolean) => void,
  ) {
    this.#yard = yard;
    this.#userId = userId;
    this.#budget = yard.held;
    this.#onQueued = onQueued;
    this.#setPaused = setPaused;
  }

  get isEmpty(): boolean {
    return this.#held.length === 0;
  }

  add(frame: MessageFrame, data: string | Uint8Array, bytes: number): void {
    const yard = this.#yard;
    this.#stillFull ??= yard.queues.add(frame, bytes, this.#userId);
    if (!this.#stillFull) return this.#onQueued();
    const binary = typeof data !== "string";
    this.#held.push({ bytes: binary ? new Uint8Array(data) : encodeUtf8(data), binary });
    yard.blocked.add(this);
    this.#count(bytes + HELD_OVERHEAD_BYTES);
    if (this.#budget.isSpentFor(this.#userId)) this.#setPaused(true);
  }

  retry(): void {
    const { queues, settings, blocked } = this.#yard;
    if (this.#stillFull?.()) return;
    for (let held; (held = this.#held.at(0));) {
      const frame = decodeFrame(held.binary ? held.bytes : decodeUtf8(held.bytes), settings.lengthUnit);
      this.#stillFull = queues.add(frame as MessageFrame, held.bytes.length, this.#userId);
      if (this.#stillFull) return;
      this.#shift();
      this.#onQueued();
      // To the back of the line, so that one busy sender cannot starve the rest.
      blocked.delete(this);
      blocked.add(this);
    }
    blocked.delete(this);
    this.#setPaused(false);
  }

  /** The socket has gone. What is held is dropped if its sender has a copy, or if too much is held. */
  close(senderRetains: boolean): void {
    if (this.isEmpty) return;
    this.#budget.add(this.#userId, -this.#bytes);
    this.#budget = this.#yard.departed;
    this.#budget.add(this.#userId, this.#bytes);
    if (!senderRetains) {
      if (!this.#budget.isSpentFor(this.#userId)) return;
      this.#yard.warn(droppedWarning(this.#held.length, this.#userId));
    }
    while (this.#held.length > 0) this.#shift();
    this.#yard.blocked.delete(this);
  }

  #shift(): void {
    this.#count(-(this.#held.shift() as Held).bytes.length - HELD_OVERHEAD_BYTES);
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    this.#budget.add(this.#userId, bytes);
  }
}
