import { asTidewireError, TidewireError } from "../base/errors.js";
import { startTimer } from "../base/timer.js";
import { redactUrl } from "../text/url.js";
import type { BasicEndpoint } from "./basic-endpoint.js";

/** Why a connection deserves a second look: the network changed, or the page came back into use. */
export type WakeReason = "network" | "page";

/** @internal */
type TargetOf<Source extends BasicEndpoint> = Awaited<ReturnType<Source["resolve"]>>;

/**
 * One try at a connection, from asking for credentials until it fails or is closed. Timers, requests and
 * sockets belong to an attempt and end with it, so nothing from an old try can disturb the next.
 */
export abstract class BasicAttempt<Source extends BasicEndpoint = BasicEndpoint> {
  readonly endpoint: Source;
  /** Why it ended; undefined while it lives. */
  endedBy: TidewireError | undefined;
  /** @internal */
  protected cancelDeadline: (() => void) | undefined;
  #target: TargetOf<Source> | undefined;
  readonly #endListeners = new Set<(reason: TidewireError) => void>();
  readonly #wakeListeners = new Set<(reason: WakeReason) => void>();

  /** @internal */
  constructor(endpoint: Source, target?: TargetOf<Source>) {
    this.endpoint = endpoint;
    this.#target = target;
  }

  /** @internal The address and credentials. Not a field, so that logging an attempt prints neither. */
  get target(): TargetOf<Source> | undefined {
    return this.#target;
  }

  /** The address for this attempt, with an `http(s)` scheme. */
  get url(): URL {
    return (this.#target as TargetOf<Source>).url;
  }

  /** @internal Asks for the address and credentials. Clients get an attempt only after this. */
  async prepare(): Promise<void> {
    this.#target = (await this.race(this.endpoint.resolve())) as TargetOf<Source>;
  }

  /** Ends the attempt and all that belongs to it. Only the first reason counts. */
  readonly end = (reason: unknown): void => {
    if (this.endedBy) return;
    this.endedBy = asTidewireError(reason);
    this.cancelDeadline?.();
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
  abstract setDeadline(ms?: number): void;

  /** @internal Replaces the deadline with one that nothing extends. */
  setTimeLimit(ms: number): void {
    this.cancelDeadline?.();
    this.cancelDeadline = this.after(ms, () => this.end(new TidewireError("timeout", this.noAnswer(ms))));
  }

  /** @internal */
  protected noAnswer(ms: number): string {
    const from = this.#target ? redactUrl(this.url) : "the url or headers function";
    return `No answer from ${from} within ${Math.round(ms)} ms`;
  }

  /** Settles as `work` does, or rejects as soon as the attempt ends. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      work.then(resolve, reject).finally(this.onEnd(reject));
    });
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
