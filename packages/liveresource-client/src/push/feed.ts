import type { Attempt } from "@tidewire/transport";
import { asTidewireError, finished, now } from "@tidewire/transport/internal";
import type { Reader } from "../reading/reader.js";
import { ParseFailure } from "../wire/body.js";
import { checkpointIn, type Links, sameCheckpoint } from "../wire/links.js";
import type { Push, Update } from "../wire/update.js";
import { FollowUps } from "./follow-ups.js";
import { recoverExpiredCheckpoint } from "./expired-checkpoint.js";
import { type Place, PushChain } from "./push-chain.js";

/** Past this many, or `maxMessageBytes` in all, held pushes are dropped and what they said is fetched instead. */
const MAX_HELD_PUSHES = 1000;

/** Merges pushes with the fetches that cover their gaps, and fetches again while those may be too old. */
export class Feed {
  readonly #attempt: Attempt;
  readonly #reader: Reader;
  readonly #isTolerant: boolean;
  readonly #chain = new PushChain();
  readonly #followUps: FollowUps;
  /** Pushes that wait for a fetch to finish. They wait from the start, for the fetch of `start`. */
  #held: { pushes: Push[]; size: number } | undefined = { pushes: [], size: 0 };
  /** Whether something is known to be missing that no fetch under way is sure to bring. */
  #behind = false;
  /** Whether a push has contradicted a fetch since the last one. A later push may yet settle it. */
  #hasNewConflict = false;
  /** How often a push may have been missed, and how many of those times reads have made up for. */
  #misses = 0;
  #repairedMisses = 0;
  #hasStarted = false;
  #fetching: Promise<void> | undefined;
  /** A fetch that pushes do not wait for, since it will most likely bring nothing. */
  #followUp: Attempt | undefined;
  #next: { dueAt: number; cancel(): void } | undefined;

  /** A tolerant feed takes a push that cannot be read as a cause to fetch, and not to reconnect. */
  constructor(attempt: Attempt, reader: Reader, isTolerant = false) {
    this.#attempt = attempt;
    this.#reader = reader;
    this.#isTolerant = isTolerant;
    this.#followUps = new FollowUps(reader.reconciler);
  }

  placeOf(links: Links | undefined): Place | undefined {
    return this.#chain.placeOf(links, this.#reader.position.checkpoint);
  }

  /** Takes a push. Returns whether it has been applied in full. */
  push(push: Push): boolean {
    const held = this.#held;
    if (this.#attempt.endedBy) return false;
    if (!held) {
      this.#apply(push);
      this.#fetchIfNeeded();
    } else if (
      held.pushes.push(push) > MAX_HELD_PUSHES ||
      (held.size += push.size) > this.#attempt.endpoint.maxMessageBytes
    ) {
      this.#held = { pushes: [], size: 0 };
      this.#missed();
    }
    return !this.#held;
  }

  /** A push could not be read. That ends this feed's attempt at most, and nothing that it shares. */
  readonly reject = (thrown: unknown): void => {
    // Resuming would bring it again.
    this.#reader.position.eventId = "";
    if (this.#attempt.endedBy) return;
    if (thrown instanceof ParseFailure) this.#reader.observer.onError(thrown);
    else if (!this.#isTolerant || asTidewireError(thrown).code !== "protocol")
      return this.#attempt.end(thrown);
    this.suspect();
  };

  /** Something arrived that may have been news of this resource. A fetch follows shortly. */
  suspect(): void {
    this.#misses++;
    this.#reader.reconciler.expectNews();
    this.#followUps.recheckAfterLag();
    this.#schedule();
  }

  /** Makes the first `catchUp`. There is no fetch before it, since the reader may be in use. */
  start(): Promise<void> {
    this.#hasStarted = true;
    return this.catchUp();
  }

  /** Fetches what pushes may have left out. Resolves after the first page, or once the attempt has failed. */
  catchUp(): Promise<void> {
    this.#missed();
    return this.#fetchNow();
  }

  /** As `catchUp`, for a change that is said to have happened, and to have led to `checkpoint` if given. */
  announce(checkpoint?: URL): Promise<void> {
    this.#expect(checkpoint);
    return this.#fetchNow();
  }

  #missed(): void {
    this.#misses++;
    this.#behind = true;
    this.#reader.reconciler.expectNews();
    this.#followUps.recheckAfterLag();
  }

  #expect(checkpoint?: URL): void {
    const reader = this.#reader;
    const { revision } = reader.replica;
    this.#misses++;
    this.#behind = true;
    reader.expectNews();
    if (checkpoint && reader.position.checkpoint) {
      this.#followUps.await(() => sameCheckpoint(checkpoint, reader.position.checkpoint));
    } else {
      // The first change that a replica shows need not be the one that was meant.
      this.#followUps.recheckAfterLag();
      this.#followUps.await(() => reader.replica.revision > revision);
    }
  }

  async #fetchNow(): Promise<void> {
    await this.#fetching;
    this.#fetchIfNeeded();
    await this.#fetching;
  }

  #fetchIfNeeded(): void {
    this.#behind ||= this.#hasNewConflict && this.#reader.reconciler.hasConflict;
    this.#hasNewConflict = false;
    if (this.#behind && this.#hasStarted && !this.#attempt.endedBy)
      this.#fetching ??= this.#fetch().catch(this.#attempt.end);
  }

  async #fetch(): Promise<void> {
    this.#next?.cancel();
    this.#followUp?.end(finished());
    this.#next = this.#followUp = undefined;
    this.#held ??= { pushes: [], size: 0 };
    this.#behind = false;
    await this.#read(this.#attempt);
    for (const push of this.#held.pushes) if (!this.#attempt.endedBy) this.#apply(push);
    this.#held = this.#fetching = undefined;
    this.#schedule();
    this.#fetchIfNeeded();
  }

  async #read(attempt: Attempt): Promise<void> {
    const reader = this.#reader;
    const { restarts } = reader.position;
    const { isVerified } = reader.position.checkpoints;
    const misses = this.#misses;
    const isUnbroken = (): boolean => this.#misses === this.#repairedMisses && !this.#followUps.isAwaiting;
    const more = await reader.read(attempt, () => recoverExpiredCheckpoint(attempt, reader, isUnbroken));
    if (!more) this.#repairedMisses = misses;
    // A listing from a replica can undo pushes, and the pushes do not come again.
    if (reader.position.restarts > restarts) this.#followUps.recheckAfterLag();
    if (more) this.#behind = true;
    // Until a read has started from before the pushes, a part of one may be missing.
    else if (isVerified) this.#followUps.replied(reader.loader.freshness);
  }

  /** Sets the timer for the next follow-up or recheck, unless one is due sooner. */
  #schedule(): void {
    if (this.#held || this.#followUp) return;
    const recheckAt = now() + this.#reader.settings.recheckMs;
    const dueAt = Math.min(this.#followUps.dueAt(), recheckAt);
    if (this.#next && this.#next.dueAt <= dueAt) return;
    this.#next?.cancel();
    const cancel = this.#attempt.after(dueAt - now(), () => {
      this.#next = undefined;
      // Pushes may have settled the matter meanwhile.
      if (dueAt < recheckAt && this.#followUps.dueAt() === Infinity) return this.#schedule();
      this.#reader.position.rewind();
      if (dueAt < recheckAt) return void this.#followUpNow();
      this.#behind = true;
      this.#fetchIfNeeded();
    });
    this.#next = { dueAt, cancel };
  }

  async #followUpNow(): Promise<void> {
    const attempt = (this.#followUp = this.#attempt.child());
    await this.#read(attempt).catch((thrown: unknown) => {
      const error = asTidewireError(thrown);
      // The pushes still work, so a passing failure only means asking later.
      if (!attempt.endedBy && (error.retryAfterMs || !/unreachable|timeout/.test(error.code)))
        this.#attempt.end(error);
    });
    if (attempt.endedBy) return;
    attempt.end(finished());
    this.#followUp = undefined;
    this.#schedule();
    this.#fetchIfNeeded();
  }

  #apply(push: Push): void {
    const reader = this.#reader;
    const { body, links, eventId } = push;
    const place = this.placeOf(links);
    const isObject = reader.position.mode === "value";
    try {
      if (place === "apart" || (isObject && links?.has("prev-changes"))) {
        this.#expect(links?.get("changes"));
      } else if (reader.isPlainList) {
        // It may be one page, or older than a reply, and nothing in it would show that.
        this.#expect();
      } else if (body === null || (body === undefined && !isObject)) {
        // Null may be a deletion or a value.
        if (isObject) reader.reconciler.pushedNothing();
        this.#expect();
      } else if (!takePush(reader, push, place)) {
        this.#hasNewConflict = true;
        this.#followUps.restart();
      } else if (place) {
        this.#chain.extend(links);
      }
      if (eventId !== undefined) reader.position.eventId = eventId;
    } catch (thrown) {
      this.reject(thrown);
    }
  }
}

/** Applies a push. Returns false if some of it may be older than a reply, and awaits another. */
function takePush(reader: Reader, push: Update, place: Place | undefined): boolean {
  const { reconciler, position } = reader;
  const { checkpoint, checkpoints } = position;
  const { etag, links } = push;
  if (position.isRedirected && push.body === undefined) reader.leaveTarget();
  // It follows on from our checkpoint, so it cannot be stale.
  if (place === "next") reconciler.trustPushes();
  let isAccepted = true;
  for (const [id, content] of reader.entriesOf(push, "push"))
    isAccepted = reconciler.pushed(id, content, etag) && isAccepted;
  if (checkpoint && !place) checkpoints.pushedWithoutLinks();
  if (place === "next") {
    position.move(() => checkpoints.pushed(checkpoint as URL, checkpointIn(links)));
  } else if (place === "covered" && !isAccepted) {
    // Only a read from where this push began can speak of its items.
    checkpoints.pushed(links?.get("prev-changes") as URL, checkpoint);
    position.rewind();
  } else if (!place || !sameCheckpoint(checkpointIn(links), checkpoint)) {
    // Without a link to our checkpoint, moving it could step over a missed push.
    checkpoints.isAhead = false;
  }
  if (!isAccepted) reader.loader.distrustEtag();
  return isAccepted;
}
