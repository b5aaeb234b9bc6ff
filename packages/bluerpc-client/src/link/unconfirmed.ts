import { Receipts, type Sent } from "@tidewire/transport/internal";
import type { Operation } from "./operation.js";

/** The most that is kept of unconfirmed calls, in case a draining server does not run them. */
const MAX_KEPT_BYTES = 16 * 1024 * 1024;

/** A notification, or an upload's last chunk. Neither gets an answer. */
interface OneWay extends Sent {
  readonly kind: "notifications" | "uploads";
}

/**
 * The calls, notifications and uploads that the server is not yet known to have read. BlueRPC acknowledges
 * nothing, so the receipts are the answers to calls.
 */
export class Unconfirmed extends Receipts<Operation | OneWay> {
  notifications = 0;
  uploads = 0;
  #callBytes = 0;

  /** Whether there is any that no call's promise stands for. */
  get hasOneWay(): boolean {
    return this.notifications + this.uploads > 0;
  }

  /** It ends `bytes` after what has been counted so far. */
  addOneWay(kind: OneWay["kind"], bytes: number): void {
    this[kind]++;
    this.unread.push({ kind, bytes, endsAtByte: this.sentBytes + bytes });
  }

  addCall(call: Operation): void {
    this.#callBytes += call.bytes;
    if (this.#callBytes > MAX_KEPT_BYTES && this.unread.length > this.notifications + this.uploads)
      call.releaseFrame();
    this.unread.push(call);
  }

  /** Removes and returns the calls, oldest first. */
  takeCalls(): Operation[] {
    const calls: Operation[] = [];
    for (const item of this.unread.takeAll()) {
      if ("kind" in item) this.unread.push(item);
      else calls.push(item);
    }
    this.#callBytes = 0;
    return calls;
  }

  override confirm(bytes: number): void {
    super.confirm(bytes, this.#remove);
  }

  readonly #remove = (item: Operation | OneWay): void => {
    if ("kind" in item) this[item.kind]--;
    else {
      this.#callBytes -= item.bytes;
      item.releaseFrame();
    }
  };
}
