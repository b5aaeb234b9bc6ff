import type { Attempt, TidewireError } from "@tidewire/transport";
import { parseUrl, withoutQuery } from "@tidewire/transport/internal";
import type { Replica } from "../copy/replica.js";
import { isGone } from "../wire/update.js";
import { Loader } from "./loader.js";
import { type LiveResourceGap, type Observer, ResourceState } from "./resource-state.js";
import type { Settings } from "./settings.js";

/** Tries to carry on past an expired checkpoint. Resolves with whether it has, so that there is no gap. */
export type Recover = () => Promise<boolean>;

/** Keeps a resource's state up to date by requests. It decides what to ask next, and when to start over. */
export class Reader extends ResourceState {
  readonly loader: Loader = new Loader(this);
  /** The changes link whose reply was last too large. */
  #oversized: string | undefined;
  /** Whether the app has logged in since the last read. */
  #hasNewLogin = false;

  constructor(replica: Replica, settings: Settings, observer: Observer) {
    super(replica, settings, observer);
    if (typeof settings.updates === "object") this.position.startAt(settings.updates);
  }

  /** There was an outage or word of a change, so the next reply may be news whatever its ETag. */
  expectNews(): void {
    this.loader.distrustEtag();
    this.reconciler.expectNews();
  }

  /** The app has logged in. A listener may be saying so in the middle of a page, so the next read acts on it. */
  credentialsChanged(): void {
    this.#hasNewLogin = true;
  }

  /** Asks once for what is new. Returns whether there may be another page. */
  async read(attempt: Attempt, recover?: Recover): Promise<boolean> {
    const { position, settings } = this;
    const { pauseMs } = this.repeatedPages;
    if (settings.updates && !position.updates) position.startAt(parseUrl(settings.updates));
    if (pauseMs) await attempt.pause(pauseMs);
    if (attempt.endedBy) throw attempt.endedBy;
    if (position.hasMovedTo(attempt.url)) this.#startOver(attempt, "url-changed");
    if (this.#hasNewLogin) this.#forgetLogin(attempt);
    if (this.#oversized && this.#oversized === position.checkpoint?.href && !position.tryAnother())
      this.#startOver(attempt, "checkpoint-expired");
    if (position.checkpoint) return this.readChanges(attempt, position.checkpoint, undefined, recover);
    await this.loader.load(attempt);
    return false;
  }

  /** Asks a changes link for what is new. Returns whether there may be another page. */
  async readChanges(attempt: Attempt, url: URL, waitSeconds?: number, recover?: Recover): Promise<boolean> {
    const { position, loader } = this;
    const { isAhead } = position.checkpoints;
    const answer = await loader.request(attempt, url, waitSeconds).catch((error: TidewireError) => {
      // That page would be too large every time. A listing may not be, if there is one to ask for.
      if (error.code === "limit" && attempt.url.href !== position.updates?.href) this.#oversized = url.href;
      throw error;
    });
    if (!isGone(answer.status)) return this.takeChanges(answer, isAhead);
    if (position.tryAnother()) return true;
    if (recover && (await recover())) return false;
    this.#startOver(attempt, "checkpoint-expired");
    await loader.load(attempt);
    return false;
  }

  /** Nothing that the old login was given is trusted, unless an `updates` link is all there is. */
  #forgetLogin(attempt: Attempt): void {
    const { position } = this;
    this.#hasNewLogin = false;
    if (!position.url || attempt.url.href === position.updates?.href) return;
    if (position.checkpoint) this.loader.lostCheckpoint();
    this.reconciler.forget();
    position.links.clear();
    this.#resetPosition();
  }

  #startOver(attempt: Attempt, reason: LiveResourceGap["reason"]): void {
    const { mode, loadedFrom } = this.position;
    if (mode === "changes") this.observer.onGap({ reason });
    // An object with a new token in its query has the same past.
    if (mode === "changes" || withoutQuery(attempt.url) !== withoutQuery(loadedFrom as URL))
      this.reconciler.forget();
    this.#resetPosition();
  }

  #resetPosition(): void {
    this.repeatedPages.clear();
    this.reconciler.etag = undefined;
    this.position.reset();
    this.#oversized = undefined;
  }
}
