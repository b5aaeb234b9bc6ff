import { Fifo } from "@tidewire/transport/internal";
import { type Budget, Charge, type Share } from "./budget.js";
import type { Eventually } from "./eventually.js";

/** A client with this much waiting is not read from. */
const MAX_WAITING_BYTES = 1024 * 1024;
/** What a place takes beside its message: promises, a timer and closures. */
export const PLACE_BYTES = 1024;

interface Place {
  readonly bytes: number;
  act: (() => void) | undefined;
}

/** Acts on one client's messages in their order, however long the hooks for each one take. */
export class Line {
  readonly #budget: Budget;
  readonly #charge: Charge;
  readonly #setFull: ((isFull: boolean) => void) | undefined;
  readonly #places = new Fifo<Place>();
  #share: Share | undefined;

  constructor(budget: Budget, share: Share | undefined, setFull?: (isFull: boolean) => void) {
    this.#budget = budget;
    this.#share = share;
    this.#charge = new Charge(budget, share);
    this.#setFull = setFull;
  }

  get isEmpty(): boolean {
    return this.#places.length === 0;
  }

  /** For a client whose user was not known at first. */
  assign(share: Share): void {
    this.#share ??= share;
    this.#charge.assign(share);
  }

  /** Whether {@link add} would act on this at once. */
  isClearFor(awaited: unknown): boolean {
    return this.isEmpty && !(awaited instanceof Promise);
  }

  /** `bytes` is the memory that waits with it. `awaited` must not reject, and `act` must not throw. */
  add<T>(awaited: Eventually<T>, bytes: number, act: (value: T) => void): void {
    if (this.isClearFor(awaited)) return act(awaited as T);
    const place: Place = { bytes: bytes + PLACE_BYTES, act: undefined };
    this.#places.push(place);
    this.#charge.bytes += place.bytes;
    if (this.#isFull()) this.#setFull?.(true);
    void Promise.resolve(awaited).then((value) => {
      place.act = () => act(value);
      this.#advance();
    });
  }

  #advance(): void {
    for (let place; (place = this.#places.at(0))?.act;) {
      this.#places.shift();
      this.#charge.bytes -= place.bytes;
      place.act();
    }
    if (!this.#isFull()) this.#setFull?.(false);
  }

  /** Refusals wait their turn too, and on many sockets they would add up to more than one user's share. */
  #isFull(): boolean {
    return this.#charge.bytes > MAX_WAITING_BYTES || (!this.isEmpty && !this.#budget.admits(0, this.#share));
  }
}
