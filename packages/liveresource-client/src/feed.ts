import type { Attempt } from "@tidewire/transport";
import { sameCheckpoint } from "./links.js";
import type { Reader } from "./reader.js";
import type { Update } from "./update.js";

/** Past this many, held pushes are dropped and what they said is fetched instead. */
const MAX_HELD_PUSHES = 1000;

/**
 * Merges pushes with the fetches that cover their gaps. The two travel on different connections, so a push can
 * be older than a fetch that arrived before it; such a push is checked by another fetch, not believed.
 */
export class Feed {
  readonly #attempt: Attempt;
  readonly #reader: Reader;
  /** Pushes that wait for a fetch to finish. They wait from the start, for the first `catchUp`. */
  #held: Update[] | undefined = [];
  /** By id, the latest push that contradicts a fetch. */
  readonly #doubts = new Map<string, unknown>();
  /** Whether something is known to be missing that no fetch under way is sure to bring. */
  #behind = false;
  #fetching: Promise<void> | undefined;
  #cancelRecheck: (() => void) | undefined;

  constructor(attempt: Attempt, reader: Reader) {
    this.#attempt = attempt;
    this.#reader = reader;
  }

  /** Takes a push. One that cannot be read ends this feed's attempt, and nothing that it shares. */
  push(update: Update): void {
    if (this.#attempt.endedBy) return;
    if (!this.#held) {
      this.#apply(update);
      this.#fetchIfNeeded();
    } else if (this.#held.push(update) > MAX_HELD_PUSHES) {
      this.#held = [];
      this.#behind = true;
    }
  }

  /** Fetches what pushes may have left out. Resolves after the first page, or once the attempt has failed. */
  async catchUp(): Promise<void> {
    this.#behind = true;
    await this.#fetching;
    this.#fetchIfNeeded();
    await this.#fetching;
  }

  #fetchIfNeeded(): void {
    if ((this.#behind || this.#doubts.size > 0) && !this.#attempt.endedBy)
      this.#fetching ??= this.#fetch().catch(this.#attempt.end);
  }

  async #fetch(): Promise<void> {
    const reader = this.#reader;
    this.#cancelRecheck?.();
    this.#held ??= [];
    this.#behind = false;
    if (await reader.read(this.#attempt)) this.#behind = true;
    // These were pushed before the fetch began, so it has had the last word on them.
    for (const [id, content] of this.#doubts)
      if (reader.replica.holds(id, content)) reader.replica.fetched.delete(id);
    this.#doubts.clear();
    for (const update of this.#held) if (!this.#attempt.endedBy) this.#apply(update);
    this.#held = this.#fetching = undefined;
    this.#cancelRecheck = this.#attempt.after(reader.settings.recheckMs, () => void this.catchUp());
    this.#fetchIfNeeded();
  }

  #apply(update: Update): void {
    const reader = this.#reader;
    const { replica, checkpoint } = reader;
    const { body, etag, links } = update;
    const previous = checkpoint && links?.get("prev-changes");
    if (previous && !sameCheckpoint(previous, checkpoint)) {
      // Unless it ends where we stand, a push was missed.
      this.#behind ||= !sameCheckpoint(links?.get("changes"), checkpoint);
    } else if (body === null || (body === undefined && reader.mode === "changes")) {
      // Null may be a deletion or a value.
      this.#behind = true;
    } else {
      // It follows on from our checkpoint, so it cannot be stale.
      if (previous) replica.fetched.clear();
      try {
        for (const [id, content] of reader.entriesOf(update)) this.#take(id, content, etag);
        // Without `prev-changes`, moving the checkpoint could step over a missed push.
        if (previous) reader.adopt(links);
      } catch (thrown) {
        this.#attempt.end(thrown);
      }
    }
  }

  #take(id: string, content: unknown, etag: string | undefined): void {
    const reader = this.#reader;
    const { replica } = reader;
    if (!replica.fetched.has(id)) {
      const repeat = etag && etag === reader.etag && reader.mode === "value" && content !== undefined;
      // A new value without an ETag must not keep the old one, which could match again later.
      if (!repeat && (replica.set(id, content) || etag)) reader.etag = etag;
    } else if (replica.holds(id, content)) {
      // The pushes have caught up with the fetch.
      replica.fetched.delete(id);
      this.#doubts.delete(id);
    } else {
      this.#doubts.set(id, content);
    }
  }
}
