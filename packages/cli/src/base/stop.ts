const REASONS = {
  count: "The count was reached",
  pipe: "The reader has gone",
  signal: "Interrupted",
  timeout: "Timed out",
};

/** An ending that need not be a failure. A verb for which it is one throws an error of its own in its place. */
export class Stopped extends Error {
  readonly kind: keyof typeof REASONS;

  constructor(kind: keyof typeof REASONS) {
    super(REASONS[kind]);
    this.kind = kind;
  }
}

/** The first reason to end a run. Whatever a verb waits for, it waits through `during`. */
export class Stop {
  readonly #waiters = new Set<(reason: Error) => void>();
  #reason: Error | undefined;

  get reason(): Error | undefined {
    return this.#reason;
  }

  end(reason: Error): void {
    this.#reason ??= reason;
    for (const reject of this.#waiters) reject(this.#reason);
    this.#waiters.clear();
  }

  /** Settles as `work` does, or rejects at the stop. `Promise.race` would keep something for each call until then. */
  during<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#reason) reject(this.#reason);
      else this.#waiters.add(reject);
      void work.then(resolve, reject).then(() => this.#waiters.delete(reject));
    });
  }
}
