import { Fifo } from "@tidewire/transport/internal";
import { randomHex } from "../../base/bytes.js";
import type { Eventually } from "../../base/eventually.js";
import { MIB } from "../../base/options.js";
import { type Entry, lengthOf, type Log, type LogReader } from "../log.js";

/** Of all that waits for the reader. Past it, the reader gets the oldest whether it is ready or not. */
const MAX_WAITING_LENGTH = 32 * MIB;

/** Its one reader holds all that is needed, so the log holds only what that is not yet ready for. */
export class MemoryLog implements Log {
  readonly #reader: LogReader;
  readonly #waiting = new Fifo<{ entries: readonly Entry[]; resolve(given: Eventually<void>): void }>();
  #waitingLength = 0;
  #isPaused = false;
  #lastId = 0;

  constructor(reader: LogReader) {
    this.#reader = reader;
    reader.restart({ epoch: randomHex(6), origin: Date.now() * 1000, id: 0 });
  }

  append(entries: readonly Entry[]): Eventually<void> {
    if (!this.#isPaused) return this.#give(entries);
    const given = new Promise<void>((resolve) => this.#waiting.push({ entries, resolve }));
    this.#waitingLength += lengthOf(entries);
    while (this.#waitingLength > MAX_WAITING_LENGTH) this.#giveOldest();
    return given;
  }

  catchUp(): Eventually<void> {
    return this.append([]);
  }

  #give(entries: readonly Entry[]): Eventually<void> {
    let ready: Eventually<void> = undefined;
    for (const entry of entries) ready = this.#reader.take(entry, ++this.#lastId, 0);
    if (!(ready instanceof Promise) || this.#isPaused) return;
    this.#isPaused = true;
    return ready.then(() => {
      this.#isPaused = false;
      while (!this.#isPaused && this.#waiting.length > 0) this.#giveOldest();
    });
  }

  #giveOldest(): void {
    const oldest = this.#waiting.shift();
    if (!oldest) return;
    this.#waitingLength -= lengthOf(oldest.entries);
    oldest.resolve(this.#give(oldest.entries));
  }
}
