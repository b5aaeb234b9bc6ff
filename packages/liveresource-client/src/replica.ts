import { TidewireError } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import { fingerprint } from "./fingerprint.js";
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

/** Forgetting a deletion costs at most a repeated event. */
const MAX_REMEMBERED_DELETIONS = 10_000;

/** The local copy of an object or collection. It turns what it is told into changes, leaving out repeats. */
export class Replica {
  value: unknown;
  /** Counts the changes. */
  revision = 0;
  readonly items = new Map<string, unknown>();
  /** By id, the fingerprint of the content as it arrived. The app may have changed the content since. */
  readonly #prints = new Map<string, number>();
  /** A deletion is reported even for an unknown item, so its repeats must be recognised some other way. */
  readonly #deleted = new Set<string>();
  readonly #settings: Settings;
  readonly #onChange: (message: ResourceMessage) => void;

  constructor(settings: Settings, onChange: (message: ResourceMessage) => void) {
    this.#settings = settings;
    this.#onChange = onChange;
  }

  /** Whether the server has deleted the resource. */
  get isRemoved(): boolean {
    return this.#deleted.has(SELF);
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

  printOf(id: string): number {
    return this.#prints.get(id) ?? fingerprint(id, undefined);
  }

  /** Whether `id` is held, or is known to be deleted. */
  knows(id: string): boolean {
    return this.#prints.has(id) || this.#deleted.has(id);
  }

  /** Reports `content` unless it is a repeat, or in any case if `isNews`. Returns whether it did. */
  set(id: string, content: unknown, print = fingerprint(id, content), isNews = false): boolean {
    const { items } = this;
    if (content === undefined) {
      if (this.#deleted.has(id)) return false;
      if (this.#deleted.size >= MAX_REMEMBERED_DELETIONS) this.#deleted.clear();
      this.#deleted.add(id);
      this.#prints.delete(id);
    } else {
      const held = id === SELF ? this.value : items.get(id);
      if (!isNews && print === this.#prints.get(id) && sameJson(held, content)) return false;
      const { maxItems } = this.#settings;
      if (held === undefined && items.size >= maxItems)
        throw new TidewireError("limit", `The collection has more than maxItems (${maxItems})`);
      this.#deleted.delete(id);
      this.#prints.set(id, print);
    }
    this.revision++;
    if (id === SELF) {
      this.value = content;
      if (content === undefined) items.clear();
      this.#onChange(content === undefined ? { type: "removed" } : { type: "value", value: content });
    } else if (content === undefined) {
      items.delete(id);
      this.#onChange({ type: "child-removed", id });
    } else {
      const known = items.has(id);
      items.set(id, content);
      this.#onChange({ type: known ? "child-changed" : "child-added", id, item: content });
    }
    return true;
  }
}
