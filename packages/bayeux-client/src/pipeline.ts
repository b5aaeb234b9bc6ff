import { TidewireError } from "@tidewire/transport";
import { causedBy, startTimer } from "@tidewire/transport/internal";
import type { BayeuxExtension } from "./extension.js";
import type { BayeuxEvent, BayeuxMessage } from "./message.js";

const CLOSE_TIMEOUT_MS = 2000;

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
  return new Promise((resolve) => {
    void Promise.allSettled(closings).then(startTimer(CLOSE_TIMEOUT_MS, resolve)).then(resolve);
  });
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

/** Runs `incoming` hooks strictly in order of arrival, across links too, however slow a hook is. */
export class IncomingPipeline {
  readonly #extensions: readonly BayeuxExtension[];
  readonly #maxBytes: number;
  readonly #onFailure: (error: TidewireError, message: BayeuxMessage) => void;
  #tail: Promise<void> = Promise.resolve();
  #waitingBytes = 0;

  constructor(
    extensions: readonly BayeuxExtension[],
    maxBytes: number,
    onFailure: (error: TidewireError, message: BayeuxMessage) => void,
  ) {
    this.#extensions = extensions.filter((extension) => extension.incoming);
    this.#maxBytes = maxBytes;
    this.#onFailure = onFailure;
  }

  /** Hands what is left of `messages` to `take`: at once if there are no hooks. Throws `limit` if too much waits. */
  run(
    messages: BayeuxMessage[],
    bytes: number,
    take: (messages: BayeuxMessage[]) => void,
  ): Promise<void> | void {
    if (this.#extensions.length === 0) return take(messages);
    if (this.#waitingBytes + bytes > this.#maxBytes) {
      throw new TidewireError("limit", "An incoming hook is more than maxMessageBytes behind");
    }
    this.#waitingBytes += bytes;
    return (this.#tail = this.#tail.then(async () => {
      const passed: BayeuxMessage[] = [];
      for (const message of messages) {
        const result = await runHooks(this.#extensions, "incoming", message).catch((error: TidewireError) =>
          this.#onFailure(error, message),
        );
        if (result) passed.push(result);
      }
      this.#waitingBytes -= bytes;
      take(passed);
    }));
  }
}
