import { Fifo } from "@tidewire/transport/internal";
import type { Verdict } from "../core/hooks.js";
import type { Backlog, Parcel } from "./backlog.js";

const MAX_BATCH_BYTES = 256 * 1024;

/** Whether a client may have a channel's events. The verdict is undefined while `authorize` is at work. */
export interface Ruling {
  readonly verdict: Verdict | undefined;
}

/** What waits for one client, in order: to be allowed, to be sent, and to be confirmed. */
export class Mailbox {
  readonly #backlog: Backlog;
  readonly #queue = new Fifo<Parcel>();
  /** An event that came by a wildcard and awaits its verdict, and all that came after it. */
  #undecided: Fifo<{ parcel: Parcel; ruling: Ruling | undefined }> | undefined;
  #unconfirmed: Parcel[] = [];
  #queuedLength = 0;

  constructor(backlog: Backlog) {
    this.#backlog = backlog;
  }

  /** How many are unsent. */
  get count(): number {
    return this.#queue.length + (this.#undecided?.length ?? 0);
  }

  get queuedLength(): number {
    return this.#queuedLength;
  }

  /** The length of all that is unsent or unconfirmed. */
  get owedLength(): number {
    return this.#unconfirmed.reduce((sum, { json }) => sum + json.length, this.#queuedLength);
  }

  get hasReady(): boolean {
    return this.#queue.length > 0;
  }

  get unconfirmed(): readonly Parcel[] {
    return this.#unconfirmed;
  }

  /** Those of the events that have been allowed and are still here. */
  channels(): Set<string> {
    const queued = Array.from({ length: this.#queue.length }, (_, index) => this.#queue.at(index) as Parcel);
    return new Set([...this.#unconfirmed, ...queued].flatMap(({ channel }) => channel ?? []));
  }

  /** After a ruling that is still open, call {@link advance} when it is in. */
  add(parcel: Parcel, ruling?: Ruling): void {
    this.#queuedLength += parcel.json.length;
    this.#backlog.hold(parcel);
    if (ruling || this.#undecided) (this.#undecided ??= new Fifo()).push({ parcel, ruling });
    else this.#queue.push(parcel);
  }

  /** Lets through, or drops, the events at the front whose rulings are in. */
  advance(): void {
    for (let next; (next = this.#undecided?.at(0));) {
      const verdict = next.ruling ? next.ruling.verdict : "allowed";
      if (!verdict) return;
      this.#undecided?.shift();
      if (verdict === "allowed") this.#queue.push(next.parcel);
      else this.#release(next.parcel);
    }
    this.#undecided = undefined;
  }

  /** With `keep`, the batch stays until it is confirmed. */
  takeBatch(keep: boolean): Parcel[] {
    const batch: Parcel[] = [];
    let length = 0;
    for (
      let next;
      (next = this.#queue.at(0)) && (length === 0 || length + next.json.length <= MAX_BATCH_BYTES);
    ) {
      batch.push(next);
      length += next.json.length;
      this.#queue.shift();
      if (!keep) this.#backlog.release(next);
    }
    this.#queuedLength -= length;
    if (keep) this.#unconfirmed = batch;
    return batch;
  }

  /** Confirms the events up to `lastId`, or with NaN all of them. */
  confirm(lastId: number): void {
    const firstMissed = this.#unconfirmed.findIndex(({ id }) => id !== undefined && id > lastId);
    this.#unconfirmed.splice(0, firstMissed < 0 ? Infinity : firstMissed).forEach(this.#backlog.release);
  }

  clear(): void {
    this.confirm(NaN);
    for (let parcel; (parcel = this.#queue.shift() ?? this.#undecided?.shift()?.parcel);)
      this.#release(parcel);
  }

  #release(parcel: Parcel): void {
    this.#queuedLength -= parcel.json.length;
    this.#backlog.release(parcel);
  }
}
