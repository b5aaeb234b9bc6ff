import type { Attempt } from "@tidewire/transport";
import { now } from "@tidewire/transport/internal";
import type { Entry } from "../copy/entry.js";
import type { Freshness } from "../wire/freshness.js";
import type { Links } from "../wire/links.js";
import { isGone } from "../wire/update.js";
import type { ResourceState } from "./resource-state.js";
import { Pages } from "./pages.js";
import { type Reply, request } from "./request.js";

/** The reply to the request that discovered a resource. */
export interface InitialRequest {
  /** The address that answered, after redirects. */
  readonly url: string;
  readonly status: number;
  /** By lower-case name. Repeated headers are joined with commas. */
  readonly responseHeaders: Readonly<Record<string, string>>;
}

/** Makes a resource's requests, conditional where that is safe, and reads it in full from its own address. */
export class Loader {
  initialRequest: InitialRequest | undefined;
  /** That of the last reply. */
  freshness!: Freshness;
  loadedAt = 0;
  readonly #state: ResourceState;
  /** An ETag can be weak, or be used again after a restart, so now and then a request goes without. */
  #trustEtagUntil = 0;
  /** Whether a login has cost the checkpoint, and the listing that replaces it is yet to come. */
  #isRelisting = false;

  constructor(state: ResourceState) {
    this.#state = state;
  }

  /** The next reply may be news whatever its ETag. */
  distrustEtag(): void {
    this.#trustEtagUntil = 0;
  }

  /** The next listing has to stand for the changes since a checkpoint that was given up. */
  lostCheckpoint(): void {
    this.#isRelisting = true;
  }

  async request(attempt: Attempt, url: URL, waitSeconds?: number, method = "GET"): Promise<Reply> {
    const { reconciler, position, isPagedList, replica, settings } = this.#state;
    const askedAt = now();
    position.checkpoints.asking();
    // After HEAD there is no value to compare with, and the present one is not wanted.
    const isTrusted = askedAt < this.#trustEtagUntil || replica.revision === 0;
    // The first page's ETag says nothing of the others, nor of whether there are any.
    const etag = waitSeconds || (isTrusted && !isPagedList) ? reconciler.etag : undefined;
    const { trusts, parse } = settings;
    const answer = await request(attempt, { url, method, etag, waitSeconds, parse, trusted: trusts(url) });
    if (attempt.endedBy) throw attempt.endedBy;
    if (!etag) this.#trustEtagUntil = askedAt + settings.recheckMs;
    this.freshness = answer.freshness;
    return answer;
  }

  /** Fetches the resource itself. For a collection, that reports the difference from what we hold. */
  async load(attempt: Attempt): Promise<void> {
    const state = this.#state;
    const { reconciler, position, settings } = state;
    const first = !position.url;
    const isAfresh = !position.loadedFrom;
    const method = first ? settings.discovery : "GET";
    const ask = (): Promise<Reply> => this.request(attempt, attempt.url, undefined, method);
    let answer = await ask();
    // A new target may have been replaced in turn while the redirect was being followed.
    if (isGone(answer.status) && answer.reply.redirected && answer.reply.url.href !== position.url?.href)
      answer = await ask();
    const { status, links, reply } = answer;
    this.initialRequest ??= {
      url: reply.url.href,
      status,
      responseHeaders: Object.fromEntries(reply.headers),
    };
    position.found(reply);
    if (isGone(status)) return state.takeRemoval(answer);
    // An object stays one, but a list may offer its changes only after a login.
    if (settings.kind === "collection" ? isAfresh : first && !settings.kind) position.preferChanges(links);
    if (method === "HEAD" || (first && status === 204 && !state.isCollection)) {
      if (position.mode === "value") reconciler.etag = answer.etag;
    } else if (isAfresh && status === 204 && state.replica.value !== undefined) {
      // What is held was another login's, or another address's.
      state.takeListing(state.entriesOf({ body: null }, "listing"), answer);
    } else if (state.isNoNews(answer, state.isCollection && !isAfresh)) {
      state.takeWhole([], answer);
    } else {
      const entries = await this.listingFrom(attempt, answer);
      // Changes to the items that it leaves out went with the old checkpoint.
      if (this.#isRelisting && this.isPartial(attempt, links, entries.length))
        state.observer.onGap({ reason: "checkpoint-expired" });
      state.takeListing(entries, answer);
    }
    this.#isRelisting = false;
    this.loadedAt = now();
    // No push can be older than the first fetch.
    if (first) reconciler.trustPushes();
    // The first page's checkpoint is the only one from before all of them.
    position.loaded(attempt.url, links);
  }

  /** All that a reply lists, with its further pages if those are wanted. */
  async listingFrom(attempt: Attempt, first: Reply): Promise<Entry[]> {
    const state = this.#state;
    const { settings } = state;
    if (!state.isCollection || !settings.followNext || !first.links.has("next"))
      return state.entriesOf(first, "listing");
    const { entries, isWhole } = await new Pages(attempt, settings, state.replica.items).read(first);
    if (!isWhole) state.observer.onGap({ reason: "checkpoint-expired" });
    if (attempt.endedBy) throw attempt.endedBy;
    return entries;
  }

  /** Whether a listing of `count` items may leave some out. */
  isPartial({ url }: Attempt, links: Links, count = Infinity): boolean {
    const max = /[?&]max(?:=|(?=&|$))([^&]*)/.exec(url.search)?.[1];
    return (
      !this.#state.settings.followNext && (links.has("next") || (max !== undefined && !(count < Number(max))))
    );
  }
}
