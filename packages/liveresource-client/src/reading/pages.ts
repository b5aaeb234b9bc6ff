import { type Attempt, TidewireError } from "@tidewire/transport";
import { redactUrl } from "@tidewire/transport/internal";
import type { Entry } from "../copy/entry.js";
import { readItems } from "../copy/items.js";
import { tooManyItems } from "../copy/replica.js";
import { checkpointIn } from "../wire/links.js";
import { isGone } from "../wire/update.js";
import { explainUntrusted, type Reply, request } from "./request.js";
import type { Settings } from "./settings.js";

/** A filter can leave pages empty, but a server that always offers another must not be read for ever. */
const MAX_EMPTY_PAGES = 100;
/** How often a listing is read while items keep leaving it. */
const MAX_PASSES = 4;

/** The items on all of a listing's pages. */
export interface Listing {
  entries: Entry[];
  /** False if items moved during every pass, so that one may have been passed over. */
  isWhole: boolean;
}

type Items = Map<string, unknown>;

/**
 * Follows `rel=next`. Pages are not a snapshot: when an item leaves one that has been read, another slides
 * across the boundary unseen, and no change will ever name it. So each pass needs a check.
 */
export class Pages {
  readonly #attempt: Attempt;
  readonly #settings: Settings;
  readonly #held: ReadonlyMap<string, unknown>;

  constructor(attempt: Attempt, settings: Settings, held: ReadonlyMap<string, unknown>) {
    this.#attempt = attempt;
    this.#settings = settings;
    this.#held = held;
  }

  /** Reads on from the first page. Any failure rejects, since a part would look like deletions. */
  async read(first: Reply): Promise<Listing> {
    let items = await this.#pass(first);
    const checkpoint = checkpointIn(first.links);
    // With no checkpoint the listing will be read again anyway, so only a removal needs proof.
    if (checkpoint ? await this.#isQuietSince(checkpoint) : hasAll(items, this.#held))
      return { entries: [...items], isWhole: true };
    const seen = new Map(items);
    for (let passes = 1; passes < MAX_PASSES; passes++) {
      const earlier = items;
      items = await this.#pass(await this.#get(this.#attempt.url));
      if (hasAll(items, earlier)) return { entries: [...items], isWhole: true };
      for (const [id, item] of items) seen.set(id, item);
    }
    return { entries: [...seen], isWhole: !checkpoint };
  }

  async #pass(first: Reply): Promise<Items> {
    const { format, maxItems } = this.#settings;
    const items: Items = new Map();
    const visited = new Set<string>();
    for (let page = first, emptyPages = 0; ;) {
      const { url } = page.reply;
      if (isGone(page.status))
        throw new TidewireError("protocol", `A page of ${redactUrl(url)} is gone`, { status: page.status });
      const { size } = items;
      const entries = readItems(page, format, "listing", this.#held);
      for (const [id, item] of entries) if (item !== undefined) items.set(id, item);
      if (items.size > maxItems) throw tooManyItems(maxItems);
      const next = page.links.get("next");
      // A cursor that has reached the end may stay where it is.
      if (!next || (entries.length === 0 && next.href === url.href)) return items;
      emptyPages = items.size > size ? 0 : emptyPages + 1;
      if (visited.add(url.href).has(next.href))
        throw new TidewireError("protocol", `The rel=next links of ${redactUrl(url)} go round in a loop`);
      if (emptyPages >= MAX_EMPTY_PAGES)
        throw new TidewireError("limit", `${emptyPages} pages in a row had a rel=next link and no new item`);
      visited.add(next.href);
      page = await this.#get(next);
    }
  }

  async #isQuietSince(checkpoint: URL): Promise<boolean> {
    const changes = await this.#get(checkpoint);
    return (
      !isGone(changes.status) && !readItems(changes, this.#settings.format, "changes", this.#held).length
    );
  }

  #get(url: URL): Promise<Reply> {
    const { trusts, parse } = this.#settings;
    const trusted = trusts(url);
    return request(this.#attempt, { url, method: "GET", trusted, parse }).catch((error: TidewireError) => {
      throw explainUntrusted(error, url, this.#attempt, trusted);
    });
  }
}

const hasAll = (items: Items, others: ReadonlyMap<string, unknown>): boolean =>
  [...others.keys()].every((id) => items.has(id));
