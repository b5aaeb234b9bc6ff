import { type Attempt, TidewireError } from "@tidewire/transport";
import { now, withoutQuery } from "@tidewire/transport/internal";
import { Arbiter, type Reading } from "./arbiter.js";
import { Checkpoints } from "./checkpoints.js";
import type { Freshness } from "./freshness.js";
import { type Links, sameCheckpoint } from "./links.js";
import type { Settings } from "./options.js";
import type { Place } from "./push-chain.js";
import { type Entry, type Replica, SELF } from "./replica.js";
import { type Reply, request } from "./request.js";
import { type Answer, isGone, type Update } from "./update.js";

/** The reply to the request that discovered a resource. */
export interface InitialRequest {
  /** The address that answered, after redirects. */
  readonly url: string;
  readonly status: number;
  /** By lower-case name. Repeated headers are joined with commas. */
  readonly responseHeaders: Readonly<Record<string, string>>;
}

/** A collection cannot go on from its checkpoint. The difference from a fresh listing follows. */
export interface LiveResourceGap {
  /** `checkpoint-expired`: the server no longer has those changes. `url-changed`: a URL function moved it. */
  reason: "checkpoint-expired" | "url-changed";
}

const nextIn = (links: Links | undefined): URL | undefined =>
  links?.get("changes") ?? links?.get("changes-wait");

const CHANGES_RELATION = /^changes(-wait|-stream|-callback)?$/;

/** Fills a replica over HTTP, and keeps its place: the links on offer, and the checkpoint. */
export class Reader {
  readonly replica: Replica;
  readonly arbiter: Arbiter;
  readonly settings: Settings;
  /** A reply that lacks a relation leaves the old link in place. */
  readonly links: Links = new Map();
  /** The id of the last event on the resource's own stream that was dealt with. */
  eventId = "";
  /** As the relations and the socket protocol name them: `value` is an object, `changes` a collection. */
  mode: "value" | "changes" = "value";
  /** Where the resource is, after redirects. Set by the first `read`, which precedes any use. */
  url!: URL;
  /** That of the last reply to `read`. */
  freshness!: Freshness;
  /** How often the resource has started over. */
  restarts = 0;
  initialRequest: InitialRequest | undefined;
  #checkpoints = new Checkpoints();
  /** The address that the links came from, before redirects. */
  #loadedFrom: URL | undefined;
  /** Whether they came through a redirect, which may lead elsewhere next time. */
  #isRedirected = false;
  /** An ETag can be weak, or be used again after a restart, so now and then a request goes without. */
  #trustEtagUntil = 0;
  /** The changes link whose reply was last too large. */
  #oversized: string | undefined;
  readonly #onGap: (gap: LiveResourceGap) => void;

  /** `onGap` is told that a collection is about to start over. It throws if there is no way to. */
  constructor(replica: Replica, settings: Settings, onGap: (gap: LiveResourceGap) => void) {
    this.replica = replica;
    this.arbiter = new Arbiter(replica);
    this.settings = settings;
    this.#onGap = onGap;
    if (settings.updates) {
      this.mode = "changes";
      this.url = settings.updates;
      this.#checkpoints.replied(settings.updates, true);
    }
  }

  get checkpoint(): URL | undefined {
    return this.#checkpoints.current;
  }

  /** Whether replies, and not only pushes, have covered everything up to the checkpoint. */
  get isVerified(): boolean {
    return this.#checkpoints.isVerified;
  }

  /** Has the next read go over what pushes brought, in case a part of one was lost. */
  rewind(): void {
    this.#move(() => this.#checkpoints.rewind());
  }

  /** There was an outage or word of a change, so the next reply may be news whatever its ETag. */
  expectNews(): void {
    this.#trustEtagUntil = 0;
    this.arbiter.expectNews();
  }

  resumeAfter(eventId: string): void {
    this.eventId = eventId;
  }

  /**
   * Asks once for what is new. Returns whether there may be another page. `isUnbroken` tells whether pushes
   * have come without a known miss since replies last caught up.
   */
  async read(attempt: Attempt, isUnbroken?: () => boolean): Promise<boolean> {
    // The old links may name another host, or hold an expired token.
    if (this.#loadedFrom && this.#loadedFrom.href !== attempt.url.href)
      this.#startOver(attempt, "url-changed");
    if (this.#oversized && this.#oversized === this.checkpoint?.href) this.#leaveCheckpoint(attempt);
    if (this.checkpoint) return this.poll(attempt, this.checkpoint, undefined, isUnbroken);
    await this.#load(attempt);
    return false;
  }

  /** Asks a changes link or a wait link for what is new. Returns whether anything was. */
  async poll(attempt: Attempt, url: URL, waitSeconds?: number, isUnbroken?: () => boolean): Promise<boolean> {
    const { isAhead } = this.#checkpoints;
    const answer = await this.#request(attempt, url, "GET", waitSeconds).catch((error: TidewireError) => {
      // That page would be too large every time. A listing may not be, if there is one to ask for.
      if (error.code === "limit" && attempt.url.href !== this.settings.updates?.href)
        this.#oversized = url.href;
      throw error;
    });
    if (this.mode === "value" && isGone(answer.status) && answer.reply.redirected) this.#leaveTarget();
    if (this.mode === "value" || !isGone(answer.status)) return this.accept(answer, isAhead);
    if (this.#move(() => this.#checkpoints.tryAnother())) return true;
    if (this.#checkpoints.isOutrun && isUnbroken?.()) {
      if (await this.#compareWithListing(attempt)) return false;
      // The expired checkpoint is kept, so that the next miss is reported.
      if (isUnbroken() && this.arbiter.yieldToPushes()) return false;
    }
    this.#startOver(attempt, "checkpoint-expired");
    await this.#load(attempt);
    return false;
  }

  /** Takes the answer to a poll, which `isAhead` if it started where pushes ended. Returns whether it moved us on. */
  accept(answer: Answer, isAhead = false): boolean {
    const { arbiter, checkpoint } = this;
    const entries = answer.status === 304 ? [] : this.entriesOf(answer);
    if (this.mode === "value") {
      if (this.#isRedirected && isGone(answer.status)) this.#leaveTarget();
      const { etag } = arbiter;
      this.#takeWhole(entries, answer);
      this.#adopt(answer.links);
      return etag !== arbiter.etag;
    }
    const next = nextIn(answer.links);
    const moved = entries.length > 0 && !!next && next.href !== checkpoint?.href;
    const reading: Reading = { ...answer.freshness, scope: isAhead ? "ahead" : "changes", moved };
    arbiter.fetched(entries, reading);
    if (this.isVerified) arbiter.reconsider({ ...reading, scope: "changes" });
    // Pushes that came meanwhile went further than this reply.
    if (!isAhead) this.#checkpoints.overtaken();
    this.#adopt(answer.links, entries.length > 0);
    return moved;
  }

  /** Takes a push that has a body. Returns false if some of it may be older than a reply, and awaits another. */
  take(push: Update, place: Place | undefined): boolean {
    const { arbiter, checkpoint } = this;
    const { etag, links } = push;
    if (this.#isRedirected && push.body === undefined) this.#leaveTarget();
    // It follows on from our checkpoint, so it cannot be stale.
    if (place === "next") arbiter.trustPushes();
    let isBelieved = true;
    if (this.mode === "value") isBelieved = arbiter.pushed(SELF, push.body, etag);
    else
      for (const [id, content] of this.entriesOf(push))
        isBelieved = arbiter.pushed(id, content, etag) && isBelieved;
    const from = links?.get("prev-changes");
    if (checkpoint && !place) this.#checkpoints.outrun();
    if (place === "next") {
      this.#move(() => this.#checkpoints.pushed(checkpoint as URL, nextIn(links)));
    } else if (place === "covered" && !isBelieved) {
      // Only a read from where this push began can speak of its items.
      this.#checkpoints.pushed(from as URL, checkpoint);
      this.rewind();
    } else if (!place || !sameCheckpoint(nextIn(links), checkpoint)) {
      // Without a link to our checkpoint, moving it could step over a missed push.
      this.#checkpoints.overtaken();
    }
    if (!isBelieved) this.#trustEtagUntil = 0;
    return isBelieved;
  }

  entriesOf({ body }: Update): Entry[] {
    return this.mode === "value" ? [[SELF, body]] : this.replica.entriesOf(body);
  }

  #takeListing(answer: Answer): void {
    const entries = this.entriesOf(answer);
    const listed = new Set(entries.map(([id]) => id));
    const missing = [...this.replica.items.keys()].filter((id) => !listed.has(id));
    this.#takeWhole([...missing.map((id): Entry => [id, undefined]), ...entries], answer);
  }

  #takeWhole(entries: Entry[], { etag, freshness }: Answer): void {
    const held = this.arbiter.etag;
    this.arbiter.fetched(entries, {
      ...freshness,
      scope: "whole",
      etag: this.mode === "value" ? etag : undefined,
      moved: !!held && !!etag && held !== etag,
    });
  }

  /** Moves on to a reply's links. Call it only once what came with them has been delivered. */
  #adopt(links: Links | undefined, hadChanges = false): void {
    const isCollection = this.mode === "changes";
    if (isCollection) this.#move(() => this.#checkpoints.replied(nextIn(links), hadChanges));
    // An object may offer its changes too, in a format that is not its value.
    for (const [relation, url] of links ?? [])
      if (isCollection || !CHANGES_RELATION.test(relation)) this.links.set(relation, url);
  }

  /** Changes the checkpoint. Where the same address served for waiting, the new one does too. */
  #move<Result>(change: () => Result): Result {
    const waits = this.checkpoint && this.checkpoint.href === this.links.get("changes-wait")?.href;
    const result = change();
    if (waits) this.links.set("changes-wait", this.checkpoint as URL);
    return result;
  }

  /** What a redirect led to is gone. Reconnecting asks the given address, and follows what that leads to. */
  #leaveTarget(): never {
    this.arbiter.pushedNothing();
    throw new TidewireError("unreachable", "The target of a redirect is gone");
  }

  /** The checkpoint cannot be read, so we go on from another that we have, or from none. */
  #leaveCheckpoint(attempt: Attempt): void {
    if (!this.#move(() => this.#checkpoints.tryAnother())) this.#startOver(attempt, "checkpoint-expired");
  }

  #startOver(attempt: Attempt, reason: LiveResourceGap["reason"]): void {
    if (this.mode === "changes") this.#onGap({ reason });
    // An object with a new token in its query has the same past.
    if (this.mode === "changes" || withoutQuery(attempt.url) !== withoutQuery(this.#loadedFrom as URL))
      this.arbiter.forget();
    this.arbiter.startFrom(undefined);
    this.#checkpoints = new Checkpoints();
    this.#loadedFrom = this.#oversized = undefined;
    this.eventId = "";
    this.restarts++;
  }

  /** Checks the copy, and gets a new checkpoint. Returns false unless copy and listing are both whole. */
  async #compareWithListing(attempt: Attempt): Promise<boolean> {
    const { updates, discovery } = this.settings;
    const isPartial = (links: Links): boolean => links.has("next") || attempt.url.searchParams.has("max");
    if (updates || discovery === "HEAD" || isPartial(this.links)) return false;
    const answer = await this.#request(attempt, attempt.url, "GET");
    if (isGone(answer.status)) {
      this.#takeWhole([[SELF, undefined]], answer);
    } else {
      if (answer.status === 304 || isPartial(answer.links)) return false;
      this.#takeListing(answer);
      this.#adopt(answer.links);
    }
    return true;
  }

  /** Fetches the resource itself. For a collection, that reports the difference from what we hold. */
  async #load(attempt: Attempt): Promise<void> {
    const { arbiter } = this;
    const first = !this.url;
    const method = first ? this.settings.discovery : "GET";
    let answer = await this.#request(attempt, attempt.url, method);
    // A new target may have been replaced in turn while the redirect was being followed.
    if (isGone(answer.status) && answer.reply.redirected && answer.reply.url.href !== this.url?.href)
      answer = await this.#request(attempt, attempt.url, method);
    const { status, links, reply } = answer;
    this.initialRequest ??= {
      url: reply.url.href,
      status,
      responseHeaders: Object.fromEntries(reply.headers),
    };
    this.url = reply.url;
    this.#loadedFrom = attempt.url;
    this.#isRedirected = reply.redirected;
    if (isGone(status)) return this.#takeWhole([[SELF, undefined]], answer);
    if (first && [...links.keys()].some((relation) => CHANGES_RELATION.test(relation))) this.mode = "changes";
    if (status === 304) {
      this.#takeWhole([], answer);
    } else if (method === "GET") {
      this.#takeListing(answer);
    } else if (this.mode === "value") {
      arbiter.startFrom(answer.etag);
    }
    // No push can be older than the first fetch.
    if (first) arbiter.trustPushes();
    this.#adopt(links);
  }

  async #request(attempt: Attempt, url: URL, method: string, waitSeconds?: number): Promise<Reply> {
    const askedAt = now();
    this.#checkpoints.asking();
    // After HEAD there is no value to compare with, and the present one is not wanted.
    const isConditional = waitSeconds || askedAt < this.#trustEtagUntil || this.replica.value === undefined;
    const etag = isConditional ? this.arbiter.etag : undefined;
    const trusted = this.settings.trusts(url);
    const answer = await request(attempt, { url, method, etag, waitSeconds, trusted });
    if (attempt.endedBy) throw attempt.endedBy;
    if (!etag) this.#trustEtagUntil = askedAt + this.settings.recheckMs;
    this.freshness = answer.freshness;
    return answer;
  }
}
