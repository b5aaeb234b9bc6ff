import { TidewireError } from "@tidewire/transport";
import { causedBy, CLOSE_TIMEOUT_MS, now, settleWithin } from "@tidewire/transport/internal";
import type { Rules } from "../dialects/dialect.js";
import type { BayeuxEvent, BayeuxMessage } from "../wire/message.js";
import type { BayeuxExtension, Direction } from "./extension.js";

/** A client's extensions, and the dialect that they work in. */
interface Hooks {
  readonly extensions: readonly BayeuxExtension[];
  readonly rules: Rules;
}

/** Returns a promise only if a hook does. */
export function inspect(
  { extensions, rules }: Hooks,
  messages: readonly BayeuxMessage[],
  direction: Direction,
): Promise<unknown> | undefined {
  let waiting: Promise<unknown> | undefined;
  for (const extension of extensions) {
    const result = extension.inspect?.(messages, direction, rules);
    if (result) waiting = Promise.all([waiting, result]);
  }
  return waiting;
}

export function encode({ extensions }: Hooks, message: BayeuxEvent): void {
  try {
    for (const extension of extensions) extension.encode?.(message);
  } catch (cause) {
    throw causedBy("listener", "An extension's encode hook threw", cause);
  }
}

export function decode({ extensions, rules }: Hooks, message: BayeuxEvent): BayeuxEvent {
  for (const extension of extensions) message = extension.decode?.(message, rules) ?? message;
  return message;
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

export type HookResult = BayeuxMessage | null | undefined;
type Inspect = (messages: readonly BayeuxMessage[]) => Promise<unknown> | undefined;

/** Runs `incoming` hooks strictly in order of arrival, across links too, however slow a hook is. */
export class IncomingPipeline {
  readonly #extensions: readonly BayeuxExtension[];
  readonly #inspect: Inspect | undefined;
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
    inspect?: Inspect,
  ) {
    this.#extensions = extensions.filter((extension) => extension.incoming);
    this.#inspect = inspect;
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
   * Gives `take` what became of each message, at once if nothing has to be awaited: null if a hook dropped it, and
   * undefined if one threw. `onProgress` follows each message. Throws `limit` if too much waits.
   */
  run(
    messages: BayeuxMessage[],
    bytes: number,
    take: (results: HookResult[]) => void,
    onProgress?: () => void,
  ): Promise<void> | void {
    const isDirect = this.#extensions.length + this.#waiting.size === 0;
    if (isDirect && !this.#inspect?.(messages)) return take(messages);
    if (this.#waitingBytes + bytes > this.#maxBytes) {
      throw new BacklogError("limit", "An incoming hook is more than maxMessageBytes behind");
    }
    this.#waitingBytes += bytes;
    this.#waiting.add(messages);
    const done = this.#tail.then(async () => {
      const results: HookResult[] = [];
      this.#busySince = now();
      for (const message of messages) {
        const result = runHooks(this.#extensions, "incoming", message);
        results.push(await result.catch((error: TidewireError) => void this.#onFailure(error, message)));
        onProgress?.();
      }
      const inspection = this.#inspect?.(results.filter((result) => !!result));
      if (inspection) await inspection;
      this.#spentMs = this.busyMs;
      this.#busySince = undefined;
      this.#waitingBytes -= bytes;
      this.#waiting.delete(messages);
      take(results);
    });
    // A failure is its caller's, and must not stop the messages behind it.
    this.#tail = done.catch(() => undefined);
    return done;
  }
}
