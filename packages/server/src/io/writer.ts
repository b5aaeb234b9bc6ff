/** A sender that can wait holds back once this much is unsent. */
const HIGH_WATER_BYTES = 16 * 1024;

/** What a reply and a socket have in common: a client that may read more slowly than we write. */
export abstract class Writer {
  #waiting: Map<() => void, number> | undefined;

  /** Whether what is sent can still reach the client. */
  abstract readonly isOpen: boolean;
  /** The bytes that were sent, and have not left this process. */
  abstract readonly backlog: number;
  /** One message: a frame, or an event. It does nothing once the connection is closing. */
  abstract send(text: string): void;
  /** Ends the connection with no goodbye. */
  abstract terminate(): void;

  /** Whether it has closed, or more than `maxBytes` is unsent. If so, `onDrain` is called once that has passed. */
  isCongested(onDrain: () => void, maxBytes = HIGH_WATER_BYTES): boolean {
    if (!this.isOpen) return true;
    if (this.backlog <= maxBytes) return false;
    (this.#waiting ??= new Map()).set(onDrain, maxBytes);
    return true;
  }

  /** For the adapter to call when the backlog may have shrunk. */
  flushed(): void {
    if (!this.#waiting) return;
    const waiting = this.#waiting;
    this.#waiting = undefined;
    for (const [onDrain, maxBytes] of waiting) if (!this.isCongested(onDrain, maxBytes)) onDrain();
  }
}
