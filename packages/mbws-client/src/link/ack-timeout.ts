import type { Attempt } from "@tidewire/transport";
import type { Deadline } from "@tidewire/transport/internal";

/** One message under this size, with none after it, does not explain why an acknowledgement is late. */
const SMALL_MESSAGE_BYTES = 1024;
/** From this size, an upload is given time of its own. */
const LARGE_UPLOAD_BYTES = 32 * 1024;

/**
 * Ends an attempt when an acknowledgement is overdue. It comes behind whatever the broker was already sending,
 * and not before our own messages have got there, so both put it off.
 */
export class AckTimeout {
  /** Set if recovery showed that the broker had our messages: its answer may have been behind a frame that we cannot see. */
  isSlow = false;
  readonly #attempt: Attempt;
  readonly #timeoutMs: number;
  readonly #unacknowledgedBytes: () => number;
  /** It is left to run out when all is acknowledged, which saves a timer for each send. */
  #deadline: Deadline | undefined;
  #messagesInWait = 0;

  constructor(attempt: Attempt, timeoutMs: number, unacknowledgedBytes: () => number) {
    this.#attempt = attempt;
    this.#timeoutMs = timeoutMs;
    this.#unacknowledgedBytes = unacknowledgedBytes;
    attempt.onProgress(() => this.#extend());
  }

  /** An acknowledgement has become owed, or one has arrived. */
  restart(): void {
    this.#messagesInWait = 0;
    this.#extend();
  }

  messageArrived(bytes: number): void {
    if (this.#messagesInWait++ > 0 || bytes >= SMALL_MESSAGE_BYTES) this.#extend();
  }

  #extend(): void {
    if (this.#unacknowledgedBytes() === 0) return;
    if (this.#deadline) return this.#deadline.extend();
    this.#deadline = this.#attempt.watch(
      () => this.#limitMs(),
      (waitedMs) => {
        const bytes = this.#unacknowledgedBytes();
        if (bytes > 0) this.#attempt.timeOut(`No acknowledgement came for ${waitedMs} ms`, waitedMs, bytes);
      },
    );
  }

  #limitMs(): number {
    const bytes = this.#unacknowledgedBytes();
    const mayBeSlow = this.isSlow || bytes >= LARGE_UPLOAD_BYTES;
    return this.#timeoutMs + (mayBeSlow ? this.#attempt.allowanceMs(bytes) : 0);
  }
}
