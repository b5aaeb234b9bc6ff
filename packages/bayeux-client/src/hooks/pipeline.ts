import { TidewireError } from "@tidewire/transport";
import { causedBy, CLOSE_TIMEOUT_MS, now, settleWithin } from "@tidewire/transport/internal";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import type { BayeuxExtension, Checker } from "./extension.js";

export function runEncodeHooks(extensions: readonly BayeuxExtension[], message: BayeuxEvent): void {
  try {
    for (const extension of extensions) extension.encode?.(message);
  } catch (cause) {
    throw causedBy("listener", "An extension's encode hook threw", cause);
  }
}

/** Runs the `close` hooks and waits a little for them. `guard` reports their failures. */
export function closeExtensions(
  extensions: readonly BayeuxExtension[],
  guard: (work: () => unknown) => void,
): Promise<void> {
  const closings = extensions.map(async (extension) => extension.close?.());
  for (const closing of closings) guard(() => closing);
  return settleWithin(CLOSE_TIMEOUT_MS, closings);
}

/** Passes a message through one hook of each extension. Resolves with null if it was dropped. */
export async function runHooks(
  extensions: readonly BayeuxExtension[],
  hook: "incoming" | "outgoing",
  message: BayeuxMessage,
): Promise<BayeuxMessage | null> {
  try {
    for (const extension of extensions) {
      const result = await extension[hook]?.(message);
      if (result === null) return null;
      if (typeof result === "object") message = result;
    }
    return message;
  } catch (cause) {
    throw causedBy("listener", `An extension's ${hook} hook threw`, cause);
  }
}

/** The `limit` error for hooks that fall behind, as opposed to that for a message that can never be read. */
export class BacklogError extends TidewireError {}

/** Runs `incoming` hooks strictly in order of arrival, across links too, however slow a hook is. */
export class IncomingPipeline {
  readonly #extensions: readonly BayeuxExtension[];
  readonly #checker: Checker | undefined;
  readonly #maxBytes: number;
  readonly #onFailure: (error: TidewireError, message: BayeuxMessage) => void;
  #tail: Promise<void> = Promise.resolve();
  readonly #waiting = new Set<BayeuxMessage[]>();
  #waitingBytes = 0;
  #spentMs = 0;
  #busySince: number | undefined;

  constructor(
    extensions: readonly BayeuxExtension[],
    maxBytes: number,
    onFailure: (error: TidewireError, message: BayeuxMessage) => void,
    checker?: Checker,
  ) {
    this.#extensions = extensions.filter((extension) => extension.incoming);
    this.#checker = checker;
    this.#maxBytes = maxBytes;
    this.#onFailure = onFailure;
  }

  /** All the time that the hooks have taken so far. */
  get busyMs(): number {
    return this.#spentMs + (this.#busySince === undefined ? 0 : now() - this.#busySince);
  }

  /** The messages that have arrived and are not through the hooks yet. */
  waiting(): BayeuxMessage[] {
    return [...this.#waiting].flat();
  }

  /**
   * Hands what is left of `messages` to `take`, with those that a hook threw on: at once if nothing has to be awaited.
   * `originals` has, for each that passed, the object that came in. `onProgress` follows each message. Throws `limit` if too much waits.
   */
  run(
    messages: BayeuxMessage[],
    bytes: number,
    take: (passed: BayeuxMessage[], failed: BayeuxMessage[], originals: BayeuxMessage[]) => void,
    onProgress?: () => void,
  ): Promise<void> | void {
    const isDirect = this.#extensions.length + this.#waiting.size === 0;
    if (isDirect && !this.#checker?.inspect(messages)) return take(messages, [], messages);
    if (this.#waitingBytes + bytes > this.#maxBytes) {
      throw new BacklogError("limit", "An incoming hook is more than maxMessageBytes behind");
    }
    this.#waitingBytes += bytes;
    this.#waiting.add(messages);
    const done = this.#tail.then(async () => {
      const passed: BayeuxMessage[] = [];
      const failed: BayeuxMessage[] = [];
      const originals: BayeuxMessage[] = [];
      this.#busySince = now();
      for (const message of messages) {
        const result = await runHooks(this.#extensions, "incoming", message).catch((error: TidewireError) => {
          failed.push(message);
          this.#onFailure(error, message);
        });
        if (result) {
          passed.push(result);
          originals.push(message);
        }
        onProgress?.();
      }
      if (this.#checker) await this.#checker.inspect(passed);
      this.#spentMs = this.busyMs;
      this.#busySince = undefined;
      this.#waitingBytes -= bytes;
      this.#waiting.delete(messages);
      take(passed, failed, originals);
    });
    // A failure is its caller's, and must not stop the messages behind it.
    this.#tail = done.catch(() => undefined);
    return done;
  }
}
