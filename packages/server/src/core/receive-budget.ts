/** One message that is arriving. */
export interface Arrival {
  /** More of it has come. */
  grow(bytes: number): void;
  /** It is whole, or has been given up. */
  end(): void;
}

/**
 * Bounds the bodies and frames that are partly here. Nobody knows yet whose they are, so they have no share in what
 * users' messages may hold, and the oldest makes way: to keep others out, one would have to outsend them.
 */
export class ReceiveBudget {
  readonly #maxBytes: number;
  readonly #waiting = new Set<() => void>();
  usedBytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** `onEvicted` is called if it must make way. */
  enter(onEvicted: () => void): Arrival {
    let held = 0;
    let isOver = false;
    const end = (): void => {
      isOver = true;
      if (this.#waiting.delete(evict)) this.usedBytes -= held;
    };
    const evict = (): void => {
      end();
      onEvicted();
    };
    const grow = (bytes: number): void => {
      if (isOver) return;
      held += bytes;
      this.usedBytes += bytes;
      this.#waiting.add(evict);
      for (const oldest of this.#waiting) {
        if (this.usedBytes <= this.#maxBytes || this.#waiting.size === 1) break;
        oldest();
      }
    };
    return { grow, end };
  }
}
