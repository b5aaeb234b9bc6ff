import { Fifo } from "@tidewire/transport/internal";
import type { Operation } from "./operation.js";

/** The most that is kept of unproven calls, in case a draining server turns them back. */
const MAX_KEPT_BYTES = 16 * 1024 * 1024;

/**
 * What one connection has sent without proof that it arrived. BlueRPC acknowledges nothing, but the answer to a
 * call shows that the server has read everything up to that call.
 */
export class Receipts {
  sentBytes = 0;
  provenBytes = 0;
  /** Where each unproven notification, and each upload's last chunk, ends in the count of bytes. */
  readonly #notifications = new Fifo<number>();
  readonly #uploads = new Fifo<number>();
  readonly #calls = new Fifo<Operation>();
  #callBytes = 0;

  get notifications(): number {
    return this.#notifications.length;
  }

  get uploads(): number {
    return this.#uploads.length;
  }

  /** Whether anything is in doubt that no call's promise stands for. */
  get inDoubt(): boolean {
    return this.notifications + this.uploads > 0;
  }

  get unprovenBytes(): number {
    return this.sentBytes - this.provenBytes;
  }

  sent(bytes: number): void {
    this.sentBytes += bytes;
  }

  /** A notification of this size is about to be sent. */
  notifying(bytes: number): void {
    this.#notifications.push(this.sentBytes + bytes);
  }

  /** A call is about to be sent. */
  calling(call: Operation): void {
    this.#callBytes += call.bytes;
    if (this.#calls.length > 0 && this.#callBytes > MAX_KEPT_BYTES) call.releaseFrame();
    this.#calls.push(call);
  }

  /** Removes and returns the oldest unproven call, if it ends within the first `bytes`. */
  takeCall(bytes = Infinity): Operation | undefined {
    const call = this.#calls.at(0);
    if (!call || call.endsAtByte > bytes) return undefined;
    this.#callBytes -= call.bytes;
    return this.#calls.shift();
  }

  /** An upload's last chunk has just been sent. */
  uploaded(): void {
    this.#uploads.push(this.sentBytes);
  }

  /** The first `bytes` have arrived. */
  prove(bytes: number): void {
    if (bytes <= this.provenBytes) return;
    this.provenBytes = bytes;
    while ((this.#notifications.at(0) ?? Infinity) <= bytes) this.#notifications.shift();
    while ((this.#uploads.at(0) ?? Infinity) <= bytes) this.#uploads.shift();
    for (let call; (call = this.takeCall(bytes));) call.releaseFrame();
  }
}
