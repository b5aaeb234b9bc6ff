import { IS_NODE } from "#platform";
import { asTidewireError, TidewireError } from "../base/errors.js";
import type { WireEvent } from "../base/options.js";
import { startTimer } from "../base/timer.js";
import type { CookieJar } from "../platform/contract.js";
import { redactUrl } from "../text/url.js";
import { Deadline } from "./deadline.js";
import type { Endpoint, Target } from "./endpoint.js";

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
  readonly #progressListeners = new Set<() => void>();
  #parent: Attempt | undefined;
  /** How many of its sockets, streams and scripts, its parts' included, show only whole messages. */
  #blindCarriers = 0;

  /** @internal */
  constructor(endpoint: Endpoint, target?: Target) {
    this.endpoint = endpoint;
    this.#target = target;
  }

  /** The address for this attempt, with an `http(s)` scheme. */
  get url(): URL {
    return (this.#target as Target).url;
  }

  /** @internal */
  get cookies(): CookieJar | undefined {
    return this.#target?.cookies;
  }

  /** @internal Asks for the address and credentials. Clients get an attempt only after this. */
  async prepare(): Promise<void> {
    this.#target = await this.race(this.endpoint.resolve());
  }

  /** @internal A copy of the app's headers, if `url` may have them: another origin gets them only when `trusted`. */
  headersFor(url: URL, trusted = false): Headers {
    return new Headers(trusted || url.origin === this.url.origin ? this.#target?.headers : undefined);
  }

  /** @internal The `credentials` of a request to `url`. Another origin gets no cookies unless `trusted`. */
  cookieModeFor(url: URL, trusted = false): RequestCredentials | undefined {
    return trusted || url.origin === this.url.origin ? this.endpoint.options.credentials : "omit";
  }

  /** @internal All that identifies the app to `url`, Node's cookies included. */
  credentialsFor(
    url: URL,
    trusted = false,
  ): { headers: Headers; credentials: RequestCredentials | undefined } {
    const headers = this.headersFor(url, trusted);
    const credentials = this.cookieModeFor(url, trusted);
    if (IS_NODE && credentials !== "omit") this.cookies?.attach(url, headers);
    return { headers, credentials };
  }

  /** Ends the attempt and all that belongs to it. Only the first reason counts. */
  readonly end = (reason: unknown): void => {
    if (this.endedBy) return;
    this.endedBy = asTidewireError(reason);
    this.#cancelDeadline?.();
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

  /** @internal Resolves after `ms`, or rejects as soon as the attempt ends. */
  pause(ms: number): Promise<void> {
    return this.race(new Promise((resolve) => this.after(ms, resolve)));
  }

  /** @internal Something is arriving. It extends the deadlines of this attempt and of those that it is part of. */
  readonly progress = (): void => {
    for (const listener of this.#progressListeners) listener();
    this.#parent?.progress();
  };

  /** @internal Returns the way to detach. */
  onProgress(listener: () => void): () => void {
    this.#progressListeners.add(listener);
    return () => this.#progressListeners.delete(listener);
  }

  /** @internal From here until it ends, a message can be arriving with nothing to show for it. */
  hideProgress(): void {
    this.#countBlind(1);
    this.onEnd(() => this.#countBlind(-1));
  }

  #countBlind(change: number): void {
    this.#blindCarriers += change;
    if (this.#parent) this.#parent.#countBlind(change);
  }

  /** @internal What to add to a limit on silence for progress that cannot be seen. */
  allowanceMs(uploadBytes = 0): number {
    return this.endpoint.patience.allowanceMs(uploadBytes, this.#blindCarriers > 0);
  }

  /** @internal Ends the attempt with `timeout`. If a slow message could be to blame, it gets longer the next time. */
  timeOut(message: string, waitedMs: number, uploadBytes = 0): void {
    this.endpoint.patience.ranOut(waitedMs, uploadBytes, this.#blindCarriers > 0);
    this.end(new TidewireError("timeout", message));
  }

  /** @internal A limit on silence that lasts as long as the attempt. The caller says what extends it. */
  watch(limitMs: () => number, onExpiry: (waitedMs: number) => void): Deadline {
    const deadline = new Deadline(limitMs, onExpiry);
    this.onEnd(deadline.stop);
    return deadline;
  }

  /**
   * Ends the attempt with `timeout` after `ms` in which no part of a reply or message arrives, replacing any
   * earlier deadline. With no argument, lifts it.
   */
  setDeadline(ms = Infinity): void {
    this.expectWithin(ms, 0);
  }

  /** @internal `setDeadline`, with time to send `uploadBytes` first. */
  expectWithin(ms: number, uploadBytes: number): void {
    this.#cancelDeadline?.();
    if (ms === Infinity || this.endedBy) return;
    const deadline = new Deadline(
      () => ms + this.allowanceMs(uploadBytes),
      (waitedMs) => this.timeOut(this.#noAnswer(waitedMs), waitedMs, uploadBytes),
    );
    const detach = this.onProgress(deadline.extend);
    this.#cancelDeadline = () => {
      deadline.stop();
      detach();
    };
  }

  /** @internal Replaces the deadline with one that nothing extends. */
  setTimeLimit(ms: number): void {
    this.#cancelDeadline?.();
    this.#cancelDeadline = this.after(ms, () => this.end(new TidewireError("timeout", this.#noAnswer(ms))));
  }

  #noAnswer(ms: number): string {
    const from = this.#target ? redactUrl(this.url) : "the url or headers function";
    return `No answer from ${from} within ${Math.round(ms)} ms`;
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
    child.#parent = this;
    child.onEnd(this.onEnd(child.end));
    child.onEnd(this.onWake(child.wake));
    return child;
  }

  /** @internal A new attempt with this one's address and credentials. Neither ends with the other. */
  fork(): Attempt {
    return new Attempt(this.endpoint, this.#target);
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
      this.endpoint.options.onWire?.({
        direction,
        transport,
        url: url.href,
        // The listener may keep or change them, and the bytes are ours.
        data: typeof data === "string" ? data : new Uint8Array(data),
        label,
      });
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
