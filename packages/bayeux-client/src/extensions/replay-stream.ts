import { startTimer } from "@tidewire/transport/internal";
import { ReplayCursor } from "./replay-cursor.js";

/** Where a stream keeps its place, and how it learns which subscriptions still count. */
export interface StreamHost {
  isListening(channel: string): boolean;
  save(position: number): unknown;
  onSaveFailed(cause: unknown): void;
}

const hindmost = (position: number, others: number[]): number =>
  Math.min(position, ...others.filter((other) => other >= 0));

/** The cursors of one channel, one for each of its filters. The store holds the hindmost. */
export class ReplayStream {
  /** How often the server has not known our place. Its ids may have started over each time. */
  restarts = 0;
  readonly #host: StreamHost;
  readonly #cursors = new Map<string, ReplayCursor>();
  #start: number;
  #position: number;
  #saved: number | undefined;
  #saving: Promise<void> | undefined;

  constructor(position: number, host: StreamHost) {
    this.#start = this.#position = this.#saved = position;
    this.#host = host;
  }

  find(channel: string): ReplayCursor | undefined {
    return this.#cursors.get(channel);
  }

  open(channel: string): ReplayCursor {
    const existing = this.find(channel);
    if (existing) return existing;
    // A filter that subscribed a moment earlier may have run ahead of events that only this one gets.
    const position = this.#inUse().length > 0 ? this.#start : this.#position;
    const cursor: ReplayCursor = new ReplayCursor(position, () => this.#moved(cursor));
    this.#cursors.set(channel, cursor);
    return cursor;
  }

  /** The server does not have this subscription's cursor. */
  restart(channel: string, position: number): void {
    this.restarts++;
    this.#start = position;
    this.find(channel)?.restart(position);
  }

  skipToNew(): void {
    for (const channel of this.#cursors.keys())
      if (this.#host.isListening(channel)) this.restart(channel, -1);
  }

  async close(): Promise<void> {
    // A handler that has just returned is counted a few promises later. One that is still at work is not waited for.
    if ([...this.#cursors.values()].some((cursor) => cursor.isBusy))
      await new Promise<void>((resolve) => startTimer(0, resolve));
    for (const cursor of this.#cursors.values()) {
      const isFirstUnfinished = cursor.position !== cursor.safePosition;
      cursor.settle();
      if (isFirstUnfinished) this.#position = hindmost(cursor.position, [this.#position]);
    }
    await this.#flush();
  }

  #inUse(): ReplayCursor[] {
    return [...this.#cursors]
      .filter(([channel]) => this.#host.isListening(channel))
      .map(([, cursor]) => cursor);
  }

  #moved(cursor: ReplayCursor): void {
    const others = this.#inUse().filter((other) => other !== cursor);
    this.#position = hindmost(
      cursor.position,
      others.map((other) => other.safePosition),
    );
    void this.#flush();
  }

  /** Saves the latest position. One write runs at a time, so a slow store cannot end on an older one. */
  #flush(): Promise<void> {
    return (this.#saving ??= Promise.resolve().then(async () => {
      for (let tried = this.#saved; tried !== this.#position;) {
        this.#saved = undefined;
        try {
          await this.#host.save((tried = this.#position));
          this.#saved = tried;
        } catch (cause) {
          this.#host.onSaveFailed(cause);
        }
      }
      this.#saving = undefined;
    }));
  }
}
