import { startTimer } from "@tidewire/transport/internal";
import type { Eventually } from "../base/eventually.js";
import type { Entry, Log } from "../store/log.js";

/** Stands for any change at all, and so makes every checkpoint expire. */
export const EVERYTHING: Entry = { key: "", value: "" };

const MAX_OWED = 5000;
const RETRY_MS = 500;

/**
 * Puts changes in the log. The app's data has changed whether or not the store takes the news, so what it did not
 * take is owed until it does.
 */
export class ChangePublisher {
  readonly #log: Log;
  readonly #owed = new Map<string, Entry>();
  #cancelRetry: (() => void) | undefined;
  #isClosed = false;

  constructor(log: Log) {
    this.#log = log;
  }

  announce(change: Entry): Eventually<void> {
    const storing = this.#log.append([change]);
    if (storing instanceof Promise) storing.catch(() => this.#owe([change]));
    return storing;
  }

  close(): void {
    this.#isClosed = true;
    this.#cancelRetry?.();
    this.#retry();
  }

  #owe(changes: Entry[]): void {
    for (const change of changes) this.#owed.set(`${change.key} ${change.value}`, change);
    if (this.#owed.size > MAX_OWED) {
      this.#owed.clear();
      this.#owed.set("", EVERYTHING);
    }
    if (!this.#isClosed) this.#cancelRetry ??= startTimer(RETRY_MS, () => this.#retry());
  }

  #retry(): void {
    const changes = [...this.#owed.values()];
    this.#cancelRetry = undefined;
    this.#owed.clear();
    if (changes.length > 0) Promise.resolve(this.#log.append(changes)).catch(() => this.#owe(changes));
  }
}
