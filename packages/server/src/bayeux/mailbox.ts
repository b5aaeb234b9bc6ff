import { Fifo } from "@tidewire/transport/internal";
import type { Verdict } from "../core/hooks.js";

const MAX_BATCH_BYTES = 256 * 1024;
/** In memory: a place in a queue, and a message beside its text. */
const ENTRY_BYTES = 16;
const MESSAGE_BYTES = 96;
const NONE: readonly Outgoing[] = [];

/** A message on its way to one session or many. */
export interface Outgoing {
  readonly json: string;
  /** For a published event. By the engine's id, a draft client says what it has received. */
  readonly id: number | undefined;
  readonly channel: string | undefined;
  /** How many times it is queued or unconfirmed. */
  holders: number;
}

export const outgoing = (json: string, id?: number, channel?: string): Outgoing => ({
  json,
  id,
  channel,
  holders: 0,
});

/** A character may take two bytes. */
const sizeOf = ({ json }: Outgoing): number => MESSAGE_BYTES + 2 * json.length;

/** Estimates the memory of all that waits for all sessions. A message counts once, however many share it. */
export class Backlog {
  bytes = 0;

  hold(message: Outgoing): void {
    this.bytes += ENTRY_BYTES + (message.holders++ === 0 ? sizeOf(message) : 0);
  }

  readonly release = (message: Outgoing): void => {
    this.bytes -= ENTRY_BYTES + (--message.holders === 0 ? sizeOf(message) : 0);
  };
}

/** Whether a client may have a channel's events. The verdict is undefined while `authorize` is at work. */
export interface Permission {
  verdict: Verdict | undefined;
}

/** What waits for one client, in order: to be allowed, to be sent, and to be confirmed. */
export class Mailbox {
  readonly #backlog: Backlog;
  readonly #queue = new Fifo<Outgoing>();
  /** An event that came by a wildcard and awaits its verdict, and all that came after it. */
  #undecided: Fifo<{ message: Outgoing; awaited: Permission | undefined }> | undefined;
  unconfirmed = NONE;
  queuedLength = 0;

  constructor(backlog: Backlog) {
    this.#backlog = backlog;
  }

  /** How many are unsent. */
  get count(): number {
    return this.#queue.length + (this.#undecided?.length ?? 0);
  }

  /** The length of all that is unsent or unconfirmed. */
  get owedLength(): number {
    return this.unconfirmed.reduce((sum, { json }) => sum + json.length, this.queuedLength);
  }

  get hasReady(): boolean {
    return this.#queue.length > 0;
  }

  /** Those of the events that have been allowed and are still here. */
  channels(): string[] {
    const queued = Array.from({ length: this.#queue.length }, (_, index) => this.#queue.at(index));
    return [...this.unconfirmed, ...queued].flatMap((message) => message?.channel ?? []);
  }

  /** With a permission that is still awaited, call {@link advance} when its verdict is in. */
  add(message: Outgoing, awaited?: Permission): void {
    this.queuedLength += message.json.length;
    this.#backlog.hold(message);
    if (awaited || this.#undecided) (this.#undecided ??= new Fifo()).push({ message, awaited });
    else this.#queue.push(message);
  }

  /** Lets through, or drops, the events at the front whose verdicts are in. */
  advance(): void {
    for (let next; (next = this.#undecided?.at(0));) {
      const verdict = next.awaited ? next.awaited.verdict : "allowed";
      if (!verdict) return;
      this.#undecided?.shift();
      if (verdict === "allowed") this.#queue.push(next.message);
      else this.#release(next.message);
    }
    this.#undecided = undefined;
  }

  /** With `keep`, the batch stays until it is confirmed. */
  takeBatch(keep: boolean): Outgoing[] {
    const batch: Outgoing[] = [];
    let length = 0;
    for (let next; (next = this.#queue.at(0));) {
      if (length > 0 && length + next.json.length > MAX_BATCH_BYTES) break;
      batch.push(next);
      length += next.json.length;
      this.#queue.shift();
      if (!keep) this.#backlog.release(next);
    }
    this.queuedLength -= length;
    if (keep) this.unconfirmed = batch;
    return batch;
  }

  /** Confirms the events up to `lastId`, or with NaN all of them. */
  confirm(lastId: number): void {
    const firstMissed = this.unconfirmed.findIndex(({ id }) => id !== undefined && id > lastId);
    const count = firstMissed < 0 ? Infinity : firstMissed;
    this.unconfirmed.slice(0, count).forEach(this.#backlog.release);
    this.unconfirmed = firstMissed < 0 ? NONE : this.unconfirmed.slice(count);
  }

  clear(): void {
    this.confirm(NaN);
    for (let message; (message = this.#queue.shift() ?? this.#undecided?.shift()?.message);)
      this.#release(message);
  }

  #release(message: Outgoing): void {
    this.queuedLength -= message.json.length;
    this.#backlog.release(message);
  }
}
