import type { Entry } from "../copy/entry.js";
import { fingerprint } from "../copy/fingerprint.js";

/** A log can name one item on a few pages in a row. */
const FREE_REPEATS = 3;
const FIRST_PAUSE_MS = 25;
const LONGEST_PAUSE_MS = 1000;
const MAX_REMEMBERED = 100;

/** Spots a server that gives the same changes under ever new links, each of which looks like another page. */
export class RepeatedPages {
  readonly #hashes = new Set<number>();
  #repeats = 0;

  /** Whether the last page had been seen before. */
  get isRepeating(): boolean {
    return this.#repeats > 0;
  }

  /** How long to wait before asking for the next. */
  get pauseMs(): number {
    const excess = this.#repeats - FREE_REPEATS;
    return excess < 0 ? 0 : Math.min(FIRST_PAUSE_MS * 2 ** excess, LONGEST_PAUSE_MS);
  }

  /** A page led to another, and changed nothing. */
  add(entries: Entry[]): void {
    const hash = entries.reduce((sum, [id, content]) => sum + fingerprint(id, content), 0);
    this.#repeats = this.#hashes.has(hash) ? this.#repeats + 1 : 0;
    if (this.#hashes.size >= MAX_REMEMBERED) this.#hashes.clear();
    this.#hashes.add(hash);
  }

  /** A page brought news, or was the last. */
  clear(): void {
    this.#hashes.clear();
    this.#repeats = 0;
  }
}
