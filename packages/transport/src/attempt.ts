import type { Endpoint, Target } from "./endpoint.js";
import { redactUrl } from "./url.js";
import { asTidewireError, TidewireError } from "./errors.js";
import { startTimer } from "./timer.js";
import type { WireEvent } from "./wire-log.js";

/** Why a connection deserves a second look: the network changed, or the page came back into use. */
export type WakeReason = "network" | "page";

/**
 * One try at a connection, from asking for credentials until it fails or is closed. Timers, requests and
 * sockets belong to an attempt and end with it, so nothing from an old try can disturb the next.
 */
export class Attempt {
  readonly endpoint: Endpoint;
  /** Why it ended; undefined while it lives. */
  endedBy: TidewireError | undefined;
  #target: Target | undefined;
  #cancelDeadline: (() => void) | undefined;
  readonly #endListeners = new Set<(reason: TidewireError) => void>();
  readonly #wakeListeners = new Set<(reason: WakeReason) => void>();

  /** @internal */
  constructor(endpoint: Endpoint, target?: Target) {
    this.endpoint = endpoint;
    this.#target = target;
  }

  /** The address for this attempt, with an `http(s)` scheme. */
  get url(): URL {
    return (this.#target as Target).url;
  }

  /** @internal Asks for the address and credentials. Clients get an attempt only after this. */
  async prepare(): Promise<void> {
    this.#target = await this.race(this.endpoint.resolve());
  }

  /** @internal A copy of the app's headers, if `url` may have them: another origin gets them only when `trusted`. */
  headersFor(url: URL, trusted = false): Headers {
    return new Headers(trusted || url.origin === this.url.origin ? this.#target?.headers : undefined);
  }

  /** @internal All that identifies the app to `url`, Node's cookies included. Another origin gets none unless `trusted`. */
  credentialsFor(
    url: URL,
    trusted = false,
  ): { headers: Headers; credentials: RequestCredentials | undefined } {
    const headers = this.headersFor(url, trusted);
    if (!trusted && url.origin !== this.url.origin) return { headers, credentials: "omit" };
    this.endpoint.cookies?.attach(url, headers);
    return { headers, credentials: this.endpoint.options.credentials };
  }

  /** Ends the attempt and all that belongs to it. Only the first reason counts. */
  readonly end = (reason: unknown): void => {
    if (this.endedBy) return;
    this.endedBy = asTidewireError(reason);
    for (const listener of this.#endListeners) listener(this.endedBy);
    this.#endListeners.clear();
  };

  /** Calls `listener` when the attempt ends, or now if it has. Returns the way to detach. */
  onEnd(listener: (reason: TidewireError) => void): () => void {
    if (this.endedBy) listener(this.endedBy);
    else this.#endListeners.add(listener);
    return () => this.#endListeners.delete(listener);
  }

  /** Calls `listener` when the connection may have died unnoticed. Returns the way to detach. */
  onWake(listener: (reason: WakeReason) => void): () => void {
    this.#wakeListeners.add(listener);
    return () => this.#wakeListeners.delete(listener);
  }

  /** @internal */
  readonly wake = (reason: WakeReason): void => {
    for (const listener of this.#wakeListeners) if (!this.endedBy) listener(reason);
  };

  /** A timer that ends with the attempt. Returns the way to cancel. */
  after(ms: number, action: () => void): () => void {
    const cancel = startTimer(ms, () => {
      detach();
      action();
    });
    const detach = this.onEnd(cancel);
    return () => {
      cancel();
      detach();
    };
  }

  /** Ends the attempt with `timeout` after `ms`, replacing any earlier deadline. With no argument, lifts it. */
  setDeadline(ms = Infinity): void {
    this.#cancelDeadline?.();
    this.#cancelDeadline = this.after(ms, () => {
      const from = this.#target ? redactUrl(this.url) : "the url or headers function";
      this.end(new TidewireError("timeout", `No answer from ${from} within ${ms} ms`));
    });
  }

  /** Settles as `work` does, or rejects as soon as the attempt ends. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      work.then(resolve, reject).finally(this.onEnd(reject));
    });
  }

  /** A part that ends when this attempt does, and can also end alone. */
  child(): Attempt {
    const child = new Attempt(this.endpoint, this.#target);
    child.onEnd(this.onEnd(child.end));
    child.onEnd(this.onWake(child.wake));
    return child;
  }

  /** @internal Shows traffic to the `onWire` option. */
  trace(
    direction: WireEvent["direction"],
    transport: WireEvent["transport"],
    url: URL,
    data: WireEvent["data"],
    label?: string,
  ): void {
    try {
      this.endpoint.options.onWire?.({ direction, transport, url: url.href, data, label });
    } catch (thrown) {
      console.error(thrown);
    }
  }
}

let finishedReason: TidewireError | undefined;

/** The reason given to an attempt or a part of one that has done its work. */
export function finished(): TidewireError {
  // One for all, since every request ends this way and a stack trace is slow to take. Its own would hold on
  // to the client that first needed it.
  return (finishedReason ??= Object.assign(
    new TidewireError("closed", "The connection is no longer needed"),
    { stack: "" },
  ));
}
