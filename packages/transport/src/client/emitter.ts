import { EventEmitter } from "eventemitter3";
import { causedBy, checkArgument, type TidewireError } from "../base/errors.js";
import { soon } from "../base/host.js";
import { isThenable } from "../base/realms.js";
import { reachedPromise } from "../queues/pending.js";

/** Event names, each with its listener's arguments. */
export type EventMap<Events> = { [Name in keyof Events]: unknown[] };

type AnyListener = (...args: never[]) => unknown;

/** Typed events. A listener that throws or rejects is reported as a `listener` error and disturbs no other. */
export class Emitter<Events extends EventMap<Events>> {
  /** Held and not extended, so that an app cannot emit, or add a listener that is not guarded. */
  readonly #events = new EventEmitter<string>();
  /** One wrapper for each listener, so that `off` finds it again. */
  readonly #wrappers = new WeakMap<AnyListener, (...args: unknown[]) => void>();
  #reporting = false;

  /** @internal Vue wraps only untagged objects in a Proxy, through which private fields cannot be reached. */
  get [Symbol.toStringTag](): string {
    return "TidewireEmitter";
  }

  /** Adds a listener. */
  on<Name extends keyof Events & string>(
    name: Name,
    listener: (...args: Events[Name]) => unknown,
    context?: unknown,
  ): this {
    this.#events.on(name, this.#guarded(listener), context || this);
    this.listenerAdded?.(name, listener);
    return this;
  }

  /** Adds a listener for the next such event only. */
  once<Name extends keyof Events & string>(
    name: Name,
    listener: (...args: Events[Name]) => unknown,
    context?: unknown,
  ): this {
    this.#events.once(name, this.#guarded(listener), context || this);
    this.listenerAdded?.(name, listener);
    return this;
  }

  /** Removes a listener, or with none given, all listeners of the event. */
  off<Name extends keyof Events & string>(
    name: Name,
    listener?: (...args: Events[Name]) => unknown,
    context?: unknown,
  ): this {
    this.#events.off(name, listener && this.#guarded(listener), context);
    return this;
  }

  /** The same as `off`, under the name that Node's `events.once` needs. */
  removeListener<Name extends keyof Events & string>(
    name: Name,
    listener?: (...args: Events[Name]) => unknown,
  ): this {
    return this.off(name, listener);
  }

  protected listenerAdded?(name: keyof Events & string, listener: AnyListener): void;

  /** Returns whether anyone was listening. */
  protected emit<Name extends keyof Events & string>(name: Name, ...args: Events[Name]): boolean {
    return this.#events.emit(name, ...args);
  }

  /** Hands `error` to the `error` listeners. With none, it goes to the console unless a promise got it. */
  protected report(error: TidewireError): void {
    if (!this.#reporting) {
      this.#reporting = true;
      const heard = this.#events.emit("error", error);
      this.#reporting = false;
      if (heard) return;
    }
    // Operations cut off by the same failure are still being rejected.
    soon(() => reachedPromise(error) || console.error(error));
  }

  /** Calls one of the app's functions, reporting what it throws or rejects with. */
  protected guard<Args extends unknown[]>(callback: (...args: Args) => unknown, ...args: Args): void {
    try {
      const result = callback(...args);
      if (isThenable(result)) result.then(undefined, this.#listenerFailed(this.#reporting));
    } catch (thrown) {
      this.#listenerFailed(this.#reporting)(thrown);
    }
  }

  /** An `error` listener's own failure goes to the console; reporting it would call that listener for ever. */
  #listenerFailed(inErrorListener: boolean): (thrown: unknown) => void {
    return (thrown) => {
      const error = causedBy("listener", "A listener threw", thrown);
      if (inErrorListener) console.error(error);
      else this.report(error);
    };
  }

  #guarded(listener: AnyListener): (...args: unknown[]) => void {
    checkArgument(typeof listener === "function", "The listener must be a function");
    const guard = this.guard.bind(this);
    const wrapper =
      this.#wrappers.get(listener) ??
      function (this: unknown, ...args: unknown[]): void {
        guard(() => listener.apply(this, args as never[]));
      };
    this.#wrappers.set(listener, wrapper);
    return wrapper;
  }
}
