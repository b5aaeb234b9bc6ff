import { TidewireError } from "@tidewire/transport";
import { Reconciler, type ReplyInfo } from "../copy/reconciler.js";
import { type Entry, SELF } from "../copy/entry.js";
import { type ItemSource, readItems } from "../copy/items.js";
import { withSource } from "../copy/opaque.js";
import type { Replica } from "../copy/replica.js";
import { applyParse } from "../wire/body.js";
import { checkpointIn } from "../wire/links.js";
import { type Answer, isBlank, isGone, type Update } from "../wire/update.js";
import { ReadPosition } from "./read-position.js";
import { RepeatedPages } from "./repeated-pages.js";
import type { Settings } from "./settings.js";

/** A collection cannot go on from its checkpoint. The difference from a fresh listing follows. */
export interface LiveResourceGap {
  /** `checkpoint-expired`: the changes since then cannot be had. `url-changed`: a URL function moved it. */
  reason: "checkpoint-expired" | "url-changed";
}

/** Who is told what a reader finds. */
export interface Observer {
  /** A collection is about to start over. It throws if there is no way to. */
  onGap(gap: LiveResourceGap): void;
  /** Something is wrong that ends no attempt. */
  onError(error: TidewireError): void;
}

/** The copy and the read position. It applies answers to both, whichever request brought them, and does no I/O. */
export class ResourceState {
  readonly position = new ReadPosition();
  readonly repeatedPages = new RepeatedPages();
  readonly replica: Replica;
  readonly reconciler: Reconciler;
  readonly settings: Settings;
  readonly observer: Observer;
  #hasExplained = false;

  constructor(replica: Replica, settings: Settings, observer: Observer) {
    this.replica = replica;
    this.reconciler = new Reconciler(replica);
    this.settings = settings;
    this.observer = observer;
  }

  get isCollection(): boolean {
    return this.position.mode === "changes" || this.settings.kind === "collection";
  }

  /** Whether it is a collection with no changes to offer, so that each listing is compared with the copy. */
  get isPlainList(): boolean {
    return this.position.mode === "value" && this.isCollection;
  }

  /** Whether it is a plain list of which a long poll sees only the first page. */
  get isPagedList(): boolean {
    return this.isPlainList && this.settings.followNext;
  }

  entriesOf(update: Update, source: ItemSource): Entry[] {
    const { format, parse } = this.settings;
    if (this.isCollection) return readItems(update, format, source, this.replica.items);
    const { body, text } = update;
    if (text !== undefined) return [[SELF, withSource(body, text)]];
    // Only here is null known to be the value.
    return [[SELF, parse && body === null ? withSource(applyParse(parse, "null"), "null") : body]];
  }

  /** Whether a reply leaves the copy as it is. A new ETag shows that a blank one is the content. */
  isNoNews(answer: Answer, mayBeBlank: boolean): boolean {
    const { status, etag } = answer;
    if (status === 304 || (status === 204 && !this.isCollection)) return true;
    return mayBeBlank && isBlank(answer) && (!etag || etag === this.reconciler.etag);
  }

  /** Takes the answer to a long poll. Returns whether it brought anything. */
  takeWaited(answer: Answer): boolean {
    const { position, replica } = this;
    if (position.mode === "changes")
      return this.takeChanges(answer, false) && !this.repeatedPages.isRepeating;
    // Another ETag is not news: servers behind one address can each have their own.
    const state = (): number => (this.isCollection ? replica.revision : replica.hashOf(SELF));
    const before = state();
    if (isGone(answer.status)) {
      if (position.isRedirected) this.leaveTarget();
      this.takeRemoval(answer);
    } else if (this.isNoNews(answer, this.isCollection || !!answer.etag)) {
      this.takeWhole([], answer);
    } else {
      this.takeListing(this.entriesOf(answer, "listing"), answer);
    }
    position.adopt(answer.links);
    this.explainWait(answer);
    return state() !== before;
  }

  /** Takes a page of changes, which `isAhead` if it started where pushes ended. Returns whether it moved us on. */
  takeChanges(answer: Answer, isAhead: boolean): boolean {
    const { reconciler, position, replica } = this;
    const { revision } = replica;
    const entries = answer.status === 304 || answer.status === 204 ? [] : this.entriesOf(answer, "changes");
    const next = checkpointIn(answer.links);
    const moved = entries.length > 0 && !!next && next.href !== position.checkpoint?.href;
    const info: ReplyInfo = { ...answer.freshness, scope: isAhead ? "ahead" : "changes", moved };
    reconciler.fetched(entries, info);
    if (position.checkpoints.isVerified) reconciler.reconsider({ ...info, scope: "changes" });
    // Pushes that came meanwhile went further than this reply.
    if (!isAhead) position.checkpoints.isAhead = false;
    position.adopt(answer.links, entries.length > 0);
    if (moved && replica.revision === revision) this.repeatedPages.add(entries);
    else this.repeatedPages.clear();
    if (entries.length > 0 && !next && replica.revision === revision)
      this.#explainOnce("Changes came with no changes link, so the same ones are fetched again and again");
    return moved;
  }

  /** Takes all that there is of the resource, so that any other item has been removed. */
  takeListing(entries: Entry[], answer: Answer): void {
    const { reconciler } = this;
    const listed = new Set(entries.map(([id]) => id));
    const missing = [...this.replica.items.keys()].filter((id) => !listed.has(id));
    this.takeWhole([...missing.map((id): Entry => [id, undefined]), ...entries], answer);
    // A 304 could not settle what was kept aside.
    if (this.isPlainList) reconciler.etag = reconciler.hasDeferred ? undefined : answer.etag;
  }

  takeRemoval(answer: Answer): void {
    this.takeWhole([[SELF, undefined]], answer);
  }

  /** Takes an answer about the whole resource, which differs from the copy in `entries` at most. */
  takeWhole(entries: Entry[], { etag, freshness }: Answer): void {
    const held = this.reconciler.etag;
    this.reconciler.fetched(entries, {
      ...freshness,
      scope: "whole",
      etag: this.isCollection ? undefined : etag,
      moved: !!held && !!etag && held !== etag,
    });
  }

  /** What a redirect led to is gone. Reconnecting asks the given address, and follows what that leads to. */
  leaveTarget(): never {
    if (!this.isCollection) this.reconciler.pushedNothing();
    throw new TidewireError("unreachable", "The target of a redirect is gone");
  }

  /** Tells the app if a long poll's answer shows that long polls cannot work. */
  explainWait({ status, etag, body }: Answer): void {
    if (status === 200 && !etag && body !== null)
      this.#explainOnce(
        "A long poll was answered with no visible ETag, so the server cannot tell what is new",
      );
  }

  #explainOnce(problem: string): void {
    if (this.#hasExplained) return;
    this.#hasExplained = true;
    const remedy = "Across origins, the server must also send Access-Control-Expose-Headers: Link, ETag";
    this.observer.onError(new TidewireError("protocol", `${problem}. ${remedy}`));
  }
}
