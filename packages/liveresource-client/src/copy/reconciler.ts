import { now } from "@tidewire/transport/internal";
import { type Freshness, MAX_DISAGREEMENT_MS, MAX_LAG_MS } from "../wire/freshness.js";
import { type Entry, SELF } from "./entry.js";
import { fingerprint, mayBeRounded } from "./fingerprint.js";
import { comparable } from "./opaque.js";
import { RecentMap } from "./recent-map.js";
import type { Replica } from "./replica.js";

/** What is known of a reply, beside its entries. */
export interface ReplyInfo extends Freshness {
  /** `whole`: an object or a listing. `changes`: a page of changes. `ahead`: one that starts where pushes ended. */
  scope: "whole" | "changes" | "ahead";
  etag?: string | undefined;
  /** Whether its ETag or checkpoint says that something has changed. */
  moved?: boolean;
}

/** What a reply said that is kept aside, and how many in a row said it. Zero, if it only awaits the last page. */
type Deferred = State & { repeats: number };

/** One state of an id, as a push or a reply gave it. */
interface State {
  content: unknown;
  hash: number;
  etag?: string | undefined;
}

/** How and when a state came to be held. */
interface Arrival {
  at: number;
  /** For a push, the value of `#epoch` at the time. Zero for a reply. */
  epoch: number;
  /** The ETag of the state that it replaced. */
  formerEtag: string | undefined;
}

/** Pushes that no reply has confirmed yet. */
interface UnconfirmedPushes {
  hashes: Set<number>;
  latest: State | undefined;
  epoch: number;
  until: number;
}

/** Past this, forgetting costs at most an event that goes back to an older state for a while. */
const MAX_REMEMBERED = 10_000;
/** How many replies in a row must give the ETag that an earlier reply replaced. */
const REPEATS_TO_GO_BACK = 3;

const opaque = (etag: string | undefined): string | undefined => etag?.replace(/^W\//, "");

/**
 * Decides which of the pushes and replies reach the replica. Neither kind says which is newer: a push can be
 * slower than a GET, and a GET can be answered by a lagging replica or a cache. What may be old is kept aside
 * until the other side agrees or time rules it out.
 */
export class Reconciler {
  /** The ETag of the value that is held, or the one that HEAD or a listing gave. */
  etag: string | undefined;
  /** When time alone can next settle a reply that was kept aside. */
  settlesAt = 0;
  readonly #replica: Replica;
  /** Ids that a reply has changed, so that a push still on its way may be older than what we hold. */
  readonly #fetched = new Set<string>();
  readonly #unconfirmed = new Map<string, UnconfirmedPushes>();
  /** What replies said that may be older than what we hold. */
  #deferred = new Map<string, Deferred>();
  #arrivals = new RecentMap<string, Arrival>();
  /** By fingerprint, states that were held, with the arrival of what replaced them. */
  #replaced = new RecentMap<number, Arrival>();
  /** Goes up whenever a push may have been missed. */
  #epoch = 1;
  /** Whether pages of changes may go over what pushes have already brought. */
  #mayReread = false;
  /** Since when such pages have been kept aside, with no end of them in sight. */
  #rereadingSince: number | undefined;

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  /** Whether a reply is kept aside, which only a later one can settle. */
  get hasDeferred(): boolean {
    return this.#deferred.size > 0;
  }

  /** Whether a push and a reply disagree. */
  get hasConflict(): boolean {
    return this.#deferred.size + this.#unconfirmed.size > 0;
  }

  /** Pushes may have been missed, so a reply can well be newer than the last one that came. */
  expectNews(): void {
    this.#epoch++;
    this.#rereadingSince = undefined;
  }

  /** No push from here on can be older than the replies so far. */
  trustPushes(): void {
    this.#fetched.clear();
  }

  /**
   * No reply will settle anything, and the pushes are unbroken, so they stand. Returns false, and does nothing,
   * if a reply has shown a state that they have not.
   */
  preferPushes(): boolean {
    for (const [id, { hash }] of this.#deferred)
      if (hash !== this.#replica.hashOf(id) && !this.#replaced.get(hash)) return false;
    const unconfirmed = [...this.#unconfirmed];
    this.#deferred.clear();
    this.#unconfirmed.clear();
    this.trustPushes();
    for (const [id, { latest }] of unconfirmed) if (latest) this.pushed(id, latest.content, latest.etag);
    return true;
  }

  /** The resource starts over, and what it was before says nothing about the order of what follows. */
  forget(): void {
    this.#unconfirmed.clear();
    this.#deferred.clear();
    this.#arrivals = new RecentMap();
    this.#replaced = new RecentMap();
  }

  /** Takes one entry of a push. Returns false if it may be older than a reply, and awaits another. */
  pushed(id: string, content: unknown, etag: string | undefined): boolean {
    const hash = fingerprint(id, content);
    const state = { content, hash, etag };
    this.#mayReread = true;
    const confirms = this.#deferred.get(id)?.hash === hash;
    const wasFetched = this.#fetched.has(id);
    if (wasFetched && !confirms && hash !== this.#replica.hashOf(id)) {
      this.#awaitConfirmation(id, [hash], state);
      return false;
    }
    this.#fetched.delete(id);
    this.#unconfirmed.delete(id);
    // An item's change may never be listed again, so a push that could be the older one does not cancel it.
    if (confirms || id === SELF) this.#deferred.delete(id);
    const moved = !wasFetched && !(etag && etag === this.etag);
    this.#apply(id, state, now(), this.#epoch, moved);
    return true;
  }

  /** A push said that the object is either null or deleted. */
  pushedNothing(): void {
    this.#awaitConfirmation(SELF, [fingerprint(SELF, null), fingerprint(SELF, undefined)]);
  }

  /** Takes what a reply brought. An object's 304 brings no entries. */
  fetched(entries: Entry[], reply: ReplyInfo): void {
    const earlier = this.#deferred;
    if (reply.scope === "whole") this.#deferred = new Map();
    for (const [id, content] of entries) this.#reconcile(id, content, reply, earlier.get(id));
    for (const [id, { until }] of this.#unconfirmed) if (reply.madeAt >= until) this.#unconfirmed.delete(id);
  }

  /** Reconciles the changes kept aside again, if a page shows them to be the last, or no last page comes. */
  reconsider(reply: ReplyInfo): void {
    if (!reply.moved) [this.#mayReread, this.#rereadingSince] = [false, undefined];
    else if (now() < (this.#rereadingSince ?? Infinity) + MAX_LAG_MS) return;
    for (const [id, earlier] of [...this.#deferred]) this.#reconcile(id, earlier.content, reply, earlier);
  }

  #reconcile(id: string, content: unknown, reply: ReplyInfo, earlier?: Deferred): void {
    const hash = fingerprint(id, content);
    const state = { content, hash, etag: reply.etag };
    const held = this.#replica.hashOf(id);
    const arrival = this.#arrivals.get(id);
    const pushes = this.#unconfirmed.get(id);
    const agreed = pushes && this.#confirms(pushes, state);
    const repeats = earlier?.hash === hash ? earlier.repeats + 1 : 1;
    this.#deferred.delete(id);
    if (hash !== held && this.#mayBeHistory(id, hash, reply, arrival))
      return void this.#deferred.set(id, { ...state, repeats: 0 });
    if (arrival && hash !== held) {
      const isOld = reply.aged && reply.madeAt < arrival.at;
      if (isOld || (!agreed && this.#mayLag(state, reply, arrival, repeats)))
        return void this.#deferred.set(id, { ...state, repeats });
      // The lag may be longer than we allow for, so the push is not given up yet.
      const isUnexplained = arrival.epoch === this.#epoch && reply.madeAt < arrival.at + MAX_DISAGREEMENT_MS;
      if (arrival.epoch && !pushes && (earlier?.repeats || isUnexplained)) this.#awaitConfirmation(id, []);
    }
    const moved = !!reply.moved && (id === SELF || !arrival?.epoch);
    const changed = this.#apply(id, state, reply.madeAt, 0, moved);
    if (agreed) {
      // The pushes have reached this reply, so any that followed are newer.
      this.#fetched.delete(id);
      this.#unconfirmed.delete(id);
      const latest = pushes.latest;
      if (latest && latest.hash !== hash) this.pushed(id, latest.content, latest.etag);
    } else if (changed || (content === undefined && reply.scope !== "whole")) {
      // A repeated deletion may stand for an item that came and went, whose pushes are yet to arrive.
      if (this.#fetched.size >= MAX_REMEMBERED) this.#fetched.clear();
      this.#fetched.add(id);
    }
  }

  /** A log lists past states too, and only its end shows which is an item's last. A busy one has no end. */
  #mayBeHistory(
    id: string,
    hash: number,
    { scope, moved }: ReplyInfo,
    arrival: Arrival | undefined,
  ): boolean {
    if (scope !== "changes" || !moved || !this.#replica.knows(id)) return false;
    if (!this.#mayReread && !arrival?.epoch) return false;
    const maxWaitMs = this.#replaced.get(hash) ? MAX_DISAGREEMENT_MS : MAX_LAG_MS;
    return now() < (this.#rereadingSince ??= now()) + maxWaitMs;
  }

  /** Whether a reply's state is one of the unconfirmed pushes, and not a later return to the same content. */
  #confirms({ hashes, latest, epoch }: UnconfirmedPushes, { content, hash }: State): boolean {
    if (!latest || latest.hash === hash) return hashes.has(hash);
    // Every deletion looks alike, and after a missed push so may anything else.
    return content !== undefined && epoch === this.#epoch && hashes.has(hash);
  }

  /** Whether a state that differs from the one held could come from a replica that is behind. */
  #mayLag({ content, hash, etag }: State, reply: ReplyInfo, arrival: Arrival, repeats: number): boolean {
    if (reply.scope === "ahead") return false;
    const isRecent = ({ at }: Arrival): boolean => {
      if (at + MAX_LAG_MS <= reply.earliestAt) return false;
      this.settlesAt = Math.max(this.settlesAt, at + MAX_LAG_MS);
      return true;
    };
    // A newer state would be pushed as well. Absence is what a replica shows before it has heard of the id.
    const isAbsent = content === undefined && reply.scope === "whole";
    if (arrival.epoch && (arrival.epoch === this.#epoch || isAbsent) && isRecent(arrival)) return true;
    const successor = this.#replaced.get(hash);
    if (!successor) return false;
    const { formerEtag, epoch } = successor;
    if (formerEtag && etag && opaque(formerEtag) !== opaque(etag)) return false;
    // Without pushes, going back is what any toggle does whose ETag is a hash, so it waits only for repeats.
    return (epoch > 0 || (!!formerEtag && repeats < REPEATS_TO_GO_BACK)) && isRecent(successor);
  }

  #awaitConfirmation(id: string, hashes: number[], latest?: State): void {
    const known = this.#unconfirmed.get(id)?.hashes;
    const all = known && known.size < MAX_REMEMBERED ? known : new Set<number>();
    for (const hash of hashes) all.add(hash);
    this.#unconfirmed.set(id, {
      hashes: all,
      latest,
      epoch: this.#epoch,
      until: now() + MAX_DISAGREEMENT_MS,
    });
  }

  /** `moved` says that the server takes this for a change. Returns whether it was news. */
  #apply(id: string, { content, hash, etag }: State, at: number, epoch: number, moved: boolean): boolean {
    const held = this.#replica.hashOf(id);
    if (hash !== held) {
      const arrival = { at, epoch, formerEtag: this.etag };
      if (this.#replica.knows(id)) this.#replaced.set(held, arrival);
      this.#arrivals.set(id, arrival);
    }
    // A new value without an ETag must not keep the old one, which could match again later.
    if (id === SELF && (etag || hash !== held)) this.etag = etag;
    return this.#replica.set(id, content, hash, moved && hash === held && mayBeRounded(comparable(content)));
  }
}
