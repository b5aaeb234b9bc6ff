import { TidewireError } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import type { Settings } from "./options.js";
import { sameJson } from "./update.js";

/** One change to a resource, as `messages()` yields it. */
export type ResourceMessage<T = unknown> =
  | { type: "value"; value: T }
  | { type: "removed" }
  | { type: "child-added" | "child-changed"; id: string; item: T }
  | { type: "child-removed"; id: string };

/** An item's id with its content, which is undefined once it is deleted. */
export type Entry = [id: string, content: unknown];

/** Where an id is wanted, this stands for the resource itself. No item has an empty id. */
export const SELF = "";

/** How many ids each of the sets below holds. Forgetting one costs at most a repeated event. */
const MAX_REMEMBERED_IDS = 10_000;

function remember(ids: Set<string>, id: string): void {
  if (ids.size >= MAX_REMEMBERED_IDS) ids.clear();
  ids.add(id);
}

/** The local copy of an object or collection. It turns what it is told into changes, leaving out repeats. */
export class Replica {
  value: unknown;
  readonly items = new Map<string, unknown>();
  /** Ids that a fetch has changed, so that a push still on its way may be older than what we hold. */
  readonly fetched = new Set<string>();
  /** A deletion is reported even for an unknown item, so its repeats must be recognised some other way. */
  readonly #deleted = new Set<string>();
  readonly #settings: Settings;
  readonly #onChange: (message: ResourceMessage) => void;

  constructor(settings: Settings, onChange: (message: ResourceMessage) => void) {
    this.#settings = settings;
    this.#onChange = onChange;
  }

  /** Reads a collection's reply whole, so that one bad item cannot leave it half applied. */
  entriesOf(body: unknown): Entry[] {
    const { format } = this.#settings;
    const items: unknown = format.items ? format.items(body) : [body].flat();
    if (!Array.isArray(items)) throw new TidewireError("protocol", "`format.items` found no list in a reply");
    return items.map((item: unknown) => {
      const fields = isRecord(item) ? item : {};
      const id = format.id ? format.id(item) : fields.id;
      // JSON.parse has rounded a larger number, perhaps to the id of another item.
      if (typeof id === "string" ? !id : !Number.isSafeInteger(id)) {
        throw new TidewireError(
          "protocol",
          "An item has no string or safe integer id; see the `format` option",
        );
      }
      return [String(id), (format.deleted ? format.deleted(item) : fields.deleted) ? undefined : item];
    });
  }

  holds(id: string, content: unknown): boolean {
    return sameJson(id === SELF ? this.value : this.items.get(id), content);
  }

  /** Takes what a request brought. */
  setFetched(entries: Entry[]): void {
    for (const [id, content] of entries) if (this.set(id, content)) remember(this.fetched, id);
  }

  /** Returns whether that was news. */
  set(id: string, content: unknown): boolean {
    const { items } = this;
    if (content === undefined ? this.#deleted.has(id) : this.holds(id, content)) return false;
    if (content === undefined) remember(this.#deleted, id);
    if (id === SELF) {
      this.value = content;
      if (content === undefined) items.clear();
      this.#onChange(content === undefined ? { type: "removed" } : { type: "value", value: content });
    } else if (content === undefined) {
      items.delete(id);
      this.#onChange({ type: "child-removed", id });
    } else {
      const known = items.has(id);
      const { maxItems } = this.#settings;
      if (!known && items.size >= maxItems)
        throw new TidewireError("limit", `The collection has more than maxItems (${maxItems})`);
      this.#deleted.delete(id);
      items.set(id, content);
      this.#onChange({ type: known ? "child-changed" : "child-added", id, item: content });
    }
    return true;
  }
}
