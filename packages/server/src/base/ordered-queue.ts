import { Fifo } from "@tidewire/transport/internal";
import { type Budget, Charge, type Share } from "./budget.js";
import type { Eventually } from "./eventually.js";

/** A client with this much waiting is not read from. */
const MAX_WAITING_BYTES = 1024 * 1024;
/** What an entry takes beside its message: promises, a timer and closures. */
export const WAITING_BYTES = 1024;

interface Entry {
  readonly bytes: number;
  act: (() => void) | undefined;
}

interface Pausable {
  setPaused(reason: string, isPaused: boolean): void;
}

/** Acts on one client's messages in their order, however long the hooks for each one take. */
export class OrderedQueue {
  readonly #budget: Budget;
  readonly #socket: Pausable | undefined;
  #share: Share | undefined;
  /** Only while anything waits, since most connections are idle. */
  #waiting: { entries: Fifo<Entry>; charge: Charge } | undefined;

  constructor(budget: Budget, share: Share | undefined, socket?: Pausable) {
    this.#budget = budget;
    this.#share = share;
    this.#socket = socket;
  }

  get isEmpty(): boolean {
    return !this.#waiting?.entries.length;
  }

  /** For a client whose user was not known at first. */
  assign(share: Share): void {
    this.#share ??= share;
    this.#waiting?.charge.assign(share);
  }

  /** Whether {@link add} would act on this at once. */
  isClearFor(awaited: unknown): boolean {
    return this.isEmpty && !(awaited instanceof Promise);
  }

  /** `bytes` is the memory that waits with it. `awaited` must not reject, and `act` must not throw. */
  add<T>(awaited: Eventually<T>, bytes: number, act: (value: T) => void): void {
    if (this.isClearFor(awaited)) return act(awaited as T);
    const entry: Entry = { bytes: bytes + WAITING_BYTES, act: undefined };
    this.#waiting ??= { entries: new Fifo(), charge: new Charge(this.#budget, this.#share) };
    this.#waiting.entries.push(entry);
    this.#waiting.charge.bytes += entry.bytes;
    if (this.#isFull()) this.#socket?.setPaused("hooks", true);
    void Promise.resolve(awaited).then((value) => {
      entry.act = () => act(value);
      this.#advance();
    });
  }

  #advance(): void {
    const waiting = this.#waiting;
    for (let entry; (entry = waiting?.entries.at(0))?.act && waiting;) {
      waiting.entries.shift();
      waiting.charge.bytes -= entry.bytes;
      entry.act();
    }
    if (this.isEmpty) this.#waiting = undefined;
    if (!this.#isFull()) this.#socket?.setPaused("hooks", false);
  }

  /** Refusals wait their turn too, and on many sockets they would add up to more than one user's share. */
  #isFull(): boolean {
    const bytes = this.#waiting?.charge.bytes ?? 0;
    return bytes > MAX_WAITING_BYTES || (bytes > 0 && !this.#budget.admits(0, this.#share));
  }
}
