import { IS_NODE } from "#platform";
import { TidewireError } from "../base/errors.js";
import type { WireEvent } from "../base/options.js";
import type { CookieJar } from "../platform/contract.js";
import { BasicAttempt } from "./basic-attempt.js";
import { Deadline } from "./deadline.js";
import type { Endpoint } from "./endpoint.js";

export { finished, type WakeReason } from "./basic-attempt.js";

/** An attempt with what the full clients need: headers and cookies, parts, and deadlines that allow for slow links. */
export class Attempt extends BasicAttempt<Endpoint> {
  readonly #progressListeners = new Set<() => void>();
  #parent: Attempt | undefined;
  /** How many of its sockets, streams and scripts, its parts' included, show only whole messages. */
  #blindCarriers = 0;

  /** @internal */
  get cookies(): CookieJar | undefined {
    return IS_NODE ? this.target?.cookies : undefined;
  }

  /** @internal A copy of the app's headers, if `url` may have them: another origin gets them only when `trusted`. */
  headersFor(url: URL, trusted = false): Headers {
    return new Headers(trusted || url.origin === this.url.origin ? this.target?.headers : undefined);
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
    this.cancelDeadline?.();
    if (ms === Infinity || this.endedBy) return;
    const deadline = new Deadline(
      () => ms + this.allowanceMs(uploadBytes),
      (waitedMs) => this.timeOut(this.noAnswer(waitedMs), waitedMs, uploadBytes),
    );
    const detach = this.onProgress(deadline.extend);
    this.cancelDeadline = () => {
      deadline.stop();
      detach();
    };
  }

  /** A part that ends when this attempt does, and can also end alone. */
  child(): Attempt {
    const child = new Attempt(this.endpoint, this.target);
    child.#parent = this;
    child.onEnd(this.onEnd(child.end));
    child.onEnd(this.onWake(child.wake));
    return child;
  }

  /** @internal A new attempt with this one's address and credentials. Neither ends with the other. */
  fork(): Attempt {
    return new Attempt(this.endpoint, this.target);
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
