import type { Id } from "./message-types.js";
import type { Operation } from "./operation.js";

/**
 * Calls that were sent and not answered. It is no `Map`, because in V8 the discarded tables of a busy one keep
 * finished calls and their results alive until a full collection.
 */
export class OpenCalls {
  size = 0;
  readonly #byId = Object.create(null) as Record<number, Operation>;

  add(call: Operation): void {
    this.#byId[call.id] = call;
    this.size++;
  }

  /** Removes and returns the call with this id, if it is open. */
  take(id: Id): Operation | undefined {
    const key = Number(id);
    const call = this.#byId[key];
    if (call) {
      delete this.#byId[key];
      this.size--;
    }
    return call;
  }

  /** Removes and returns them all, oldest first. */
  takeAll(): Operation[] {
    const calls = Object.values(this.#byId);
    for (const { id } of calls) this.take(id);
    return calls;
  }
}
