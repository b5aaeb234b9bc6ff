import type { Id } from "../wire/message-types.js";
import type { Operation } from "./operation.js";

const SLOTS = 512;

/**
 * Calls that were sent and not answered. Ids count up, so most calls find their own slot in a small ring. A
 * `Map` alone is slower, and in V8 its discarded tables keep finished calls alive until a full collection.
 */
export class OpenCalls {
  size = 0;
  readonly #ring: (Operation | undefined)[] = [];
  /** Those whose slot was taken. */
  readonly #others = new Map<number, Operation>();

  add(call: Operation): void {
    if (this.#ring[call.id % SLOTS]) this.#others.set(call.id, call);
    else this.#ring[call.id % SLOTS] = call;
    this.size++;
  }

  has(call: Operation): boolean {
    return this.#ring[call.id % SLOTS] === call || this.#others.has(call.id);
  }

  /** Removes and returns the call with this id, if it is open. */
  take(id: Id): Operation | undefined {
    const key = Number(id);
    let call = this.#ring[key % SLOTS];
    if (call?.id === key) this.#ring[key % SLOTS] = undefined;
    else if ((call = this.#others.get(key))) this.#others.delete(key);
    if (call) this.size--;
    return call;
  }

  /** Removes and returns them all, oldest first. */
  takeAll(): Operation[] {
    const calls = [...this.#ring, ...this.#others.values()]
      .filter((call) => !!call)
      .sort((a, b) => a.id - b.id);
    for (const { id } of calls) this.take(id);
    return calls;
  }
}
