import { decodeFrame, type MessageFrame } from "@tidewire/mbws-client/internal";
import { Fifo } from "@tidewire/transport/internal";
import type { BlockedSender, Broker } from "./broker.js";

/** When blocked senders have sent this much between them, we stop reading those that send more. */
const MAX_HELD_BYTES = 32 * 1024 * 1024;
const HELD_OVERHEAD_BYTES = 200;

interface Held {
  /** Undecoded, so that it stays off the heap. */
  readonly bytes: Buffer;
  readonly binary: boolean;
}

/**
 * Takes one socket's messages into the queues, in order. When a queue is full they are held, unacknowledged,
 * and we read on for as long as we can: the acknowledgements that would make room may come on this socket.
 */
export class Intake implements BlockedSender {
  readonly #broker: Broker;
  readonly #onQueued: () => void;
  readonly #setPaused: (paused: boolean) => void;
  readonly #held = new Fifo<Held>();
  /** Asks about the first held message, without the cost of decoding it. */
  #stillFull: (() => boolean) | undefined;

  constructor(broker: Broker, onQueued: () => void, setPaused: (paused: boolean) => void) {
    this.#broker = broker;
    this.#onQueued = onQueued;
    this.#setPaused = setPaused;
  }

  /** `bytes` is the WebSocket message that `frame` was read from. */
  add(frame: MessageFrame, bytes: Buffer, binary: boolean): void {
    const broker = this.#broker;
    this.#stillFull ??= broker.queues.add(frame, bytes.length);
    if (!this.#stillFull) return this.#onQueued();
    this.#held.push({ bytes: Buffer.from(bytes), binary });
    broker.blocked.add(this);
    broker.heldBytes += bytes.length + HELD_OVERHEAD_BYTES;
    if (broker.heldBytes > MAX_HELD_BYTES) this.#setPaused(true);
  }

  retry(): void {
    const { queues, settings, blocked } = this.#broker;
    if (this.#stillFull?.()) return;
    for (let held; (held = this.#held.at(0));) {
      const frame = decodeFrame(held.binary ? held.bytes : held.bytes.toString(), settings.lengthUnit);
      this.#stillFull = queues.add(frame as MessageFrame, held.bytes.length);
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
    if (!senderRetains && this.#broker.heldBytes <= MAX_HELD_BYTES) return;
    while (this.#held.length > 0) this.#shift();
    this.#broker.blocked.delete(this);
  }

  #shift(): void {
    this.#broker.heldBytes -= (this.#held.shift() as Held).bytes.length + HELD_OVERHEAD_BYTES;
  }
}
