import type { Attempt, TidewireError } from "@tidewire/transport";
import { causedBy } from "@tidewire/transport/internal";
import { isService } from "./channel.js";
import type { BayeuxMessage } from "./message.js";

/** One message to send, and where its outcome goes. */
export interface Request {
  readonly message: BayeuxMessage & { channel: string };
  /** The message's `data`, already as JSON. */
  readonly dataJson?: string;
  /** For a service call, which an acknowledgement does not finish. */
  readonly awaitsAnswer?: boolean;
  resolve(reply: BayeuxMessage): void;
  /** `canRetry`: it certainly took no effect, the link is ending, and the next link may do better. */
  reject(error: TidewireError, canRetry?: boolean): void;
  /** Given the way to stop waiting for a reply, once it is sent. */
  onSent?(withdraw: () => void): void;
}

/** A request on its way. */
export interface Sent {
  readonly id: string;
  readonly request: Request;
  dueAt: number;
}

/** The requests of one link that await a reply, and the rules for telling which one a reply is for. */
export class OpenRequests {
  readonly #attempt: Attempt;
  readonly #onOverdue: (sent: Sent) => void;
  /** Oldest first. */
  readonly #open = new Map<string, Sent>();
  #watching = false;

  constructor(attempt: Attempt, onOverdue: (sent: Sent) => void) {
    this.#attempt = attempt;
    this.#onOverdue = onOverdue;
    attempt.onEnd((cause) => {
      if (this.size === 0) return;
      const error = causedBy("outcome-unknown", "The connection ended before the server answered", cause);
      for (const sent of this.#open.values()) this.take(sent)?.reject(error);
    });
  }

  get size(): number {
    return this.#open.size;
  }

  add(id: string, request: Request, timeoutMs: number): Sent {
    const sent = { id, request, dueAt: Date.now() + timeoutMs };
    this.#open.set(id, sent);
    request.onSent?.(() => this.take(sent));
    if (!this.#watching) this.#watch(timeoutMs);
    return sent;
  }

  /** Removes a request, and returns it if it was still open. */
  take(sent: Sent): Request | undefined {
    return this.#open.delete(sent.id) ? sent.request : undefined;
  }

  /**
   * The request that `reply` answers. Without an id it is the oldest on the same channel and subscription,
   * looking first in `batch`, the requests whose HTTP response this is.
   */
  find(reply: BayeuxMessage, useId: boolean, batch?: readonly Sent[]): Sent | undefined {
    const { id, channel, subscription } = reply;
    const fits = ({ request: { message } }: Sent): boolean =>
      channel === undefined || channel === message.channel;
    if (useId && (typeof id === "string" || typeof id === "number")) {
      const sent = this.#open.get(`${id}`);
      return sent && fits(sent) ? sent : undefined;
    }
    const named: unknown[] = [subscription].flat();
    for (const candidates of [batch ?? [], this.#open.values()]) {
      for (const sent of candidates) {
        const sameSubscription =
          subscription === undefined || named.includes(sent.request.message.subscription);
        if (fits(sent) && sameSubscription && this.#open.has(sent.id)) return sent;
      }
    }
    return undefined;
  }

  /** The call that `event` answers. Without an id it is the oldest on the same channel. */
  findCall(event: BayeuxMessage, useId: boolean): Sent | undefined {
    if (!isService(event.channel ?? "")) return undefined;
    for (const sent of useId && event.id !== undefined
      ? [this.#open.get(String(event.id))]
      : this.#open.values()) {
      if (sent?.request.awaitsAnswer && sent.request.message.channel === event.channel) return sent;
    }
    return undefined;
  }

  /** One timer serves all requests, so that a publish costs none. */
  #watch(ms: number): void {
    this.#watching = ms < Infinity;
    if (!this.#watching) return;
    this.#attempt.after(ms, () => {
      let nextMs = Infinity;
      for (const sent of this.#open.values()) {
        const remainingMs = sent.dueAt - Date.now();
        if (remainingMs <= 0) this.#onOverdue(sent);
        else nextMs = Math.min(nextMs, remainingMs);
      }
      this.#watch(nextMs);
    });
  }
}
