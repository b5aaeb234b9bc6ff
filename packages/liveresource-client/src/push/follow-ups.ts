import { now } from "@tidewire/transport/internal";
import type { Reconciler } from "../copy/reconciler.js";
import { FIRST_RETRY_MS, type Freshness, MAX_DISAGREEMENT_MS, MAX_LAG_MS } from "../wire/freshness.js";

/** The first pause after a reply that nothing speaks against. */
const FIRST_CHECK_MS = 2000;

/** Says when to ask again, for as long as the last reply may have been too old. Each pause doubles the wait so far. */
export class FollowUps {
  readonly #reconciler: Reconciler;
  /** When the latest cause to ask arose. Undefined while there is none. */
  #since: number | undefined;
  /** A reply must have been made after this to be sure of showing what we were not pushed. */
  #sureAt: number | undefined;
  #awaited: { hasCome(): boolean; until: number } | undefined;
  #cacheExpiresAt = 0;

  constructor(reconciler: Reconciler) {
    this.#reconciler = reconciler;
  }

  /** Whether a change was told of that no reply has shown yet. */
  get isAwaiting(): boolean {
    return !!this.#awaited && !this.#awaited.hasCome();
  }

  /** There is a new cause to ask, so the pauses start short again. */
  restart(): void {
    this.#since = now();
  }

  /** Something may have changed by now, and nothing will tell whether a reply shows it. */
  recheckAfterLag(): void {
    this.restart();
    this.#sureAt = now() + MAX_LAG_MS;
  }

  /** Something has changed, and `hasCome` tells when a reply has shown it. */
  await(hasCome: () => boolean): void {
    // Announcements can overtake each other, so the one that is replaced may be the later.
    if (this.#awaited) this.recheckAfterLag();
    this.restart();
    this.#awaited = { hasCome, until: now() + MAX_DISAGREEMENT_MS };
  }

  /** Takes note of a reply that has been applied. */
  replied({ madeAt, earliestAt, expiresAt }: Freshness): void {
    if (earliestAt >= (this.#sureAt ?? 0)) this.#sureAt = undefined;
    if (this.#awaited && madeAt >= this.#awaited.until) this.#awaited = undefined;
    // `Age` is rounded down, so the cache is sure to have let go by then.
    this.#cacheExpiresAt = madeAt < (this.#since ?? madeAt) ? expiresAt : 0;
  }

  /** When the next request is due. Infinity once there is no cause for one. */
  dueAt(): number {
    if (this.#awaited?.hasCome()) this.#awaited = undefined;
    const disagrees = this.#awaited || this.#reconciler.hasConflict;
    if (!disagrees && this.#sureAt === undefined) {
      this.#since = undefined;
      return Infinity;
    }
    const time = now();
    this.#since ??= time;
    const pauseMs = Math.max(time - this.#since, disagrees ? FIRST_RETRY_MS : FIRST_CHECK_MS);
    const deadlines = [this.#sureAt ?? 0, this.#reconciler.settlesAt, this.#cacheExpiresAt];
    // A timer can fire a moment early, which must not make for two requests.
    return Math.min(time + pauseMs, ...deadlines.filter((at) => at > time).map((at) => at + 5));
  }
}
