import { TidewireError } from "@tidewire/transport";
import { SELF } from "./entry.js";
import { fingerprint } from "./fingerprint.js";
import { comparable, Opaque } from "./opaque.js";
import { sameJson } from "./same-json.js";

/** One change to a resource, as `messages()` yields it. */
export type ResourceMessage<T = unknown> =
  | { type: "value"; value: T }
  | { type: "removed" }
  | { type: "child-added" | "child-changed"; id: string; item: T }
  | { type: "child-removed"; id: string };

/** Forgetting a deletion costs at most a repeated event. */
const MAX_REMEMBERED_DELETIONS = 10_000;

export const tooManyItems = (maxItems: number): TidewireError =>
  new TidewireError("limit", `The collection has more than maxItems (${maxItems})`);

/** The local copy of an object or collection. It turns what it is told into changes, leaving out repeats. */
export class Replica {
  value: unknown;
  /** Counts the changes. */
  revision = 0;
  readonly items = new Map<string, unknown>();
  /** By id, the fingerprint of the content as it arrived. The app may have changed the content since. */
  readonly #hashes = new Map<string, number>();
  /** By id, the JSON behind content that cannot be compared itself. */
  readonly #sources = new Map<string, unknown>();
  /** A deletion is reported even for an unknown item, so its repeats must be recognised some other way. */
  readonly #deleted = new Set<string>();
  readonly #maxItems: number;
  readonly #onChange: (message: ResourceMessage) => void;

  constructor(maxItems: number, onChange: (message: ResourceMessage) => void) {
    this.#maxItems = maxItems;
    this.#onChange = onChange;
  }

  /** Whether the server has deleted the resource. */
  get isRemoved(): boolean {
    return this.#deleted.has(SELF);
  }

  hashOf(id: string): number {
    return this.#hashes.get(id) ?? fingerprint(id, undefined);
  }

  /** Whether `id` is held, or is known to be deleted. */
  knows(id: string): boolean {
    return this.#hashes.has(id) || this.#deleted.has(id);
  }

  /** Reports `content` unless it is a repeat, or in any case if `isNews`. Returns whether it did. */
  set(id: string, content: unknown, hash = fingerprint(id, content), isNews = false): boolean {
    const { items } = this;
    const value = content instanceof Opaque ? content.value : content;
    if (content === undefined) {
      if (this.#deleted.has(id)) return false;
      if (this.#deleted.size >= MAX_REMEMBERED_DELETIONS) this.#deleted.clear();
      this.#deleted.add(id);
      this.#hashes.delete(id);
    } else {
      const held = id === SELF ? this.value : items.get(id);
      if (
        !isNews &&
        hash === this.#hashes.get(id) &&
        sameJson(this.#sources.get(id) ?? held, comparable(content))
      )
        return false;
      if (held === undefined && items.size >= this.#maxItems) throw tooManyItems(this.#maxItems);
      this.#deleted.delete(id);
      this.#hashes.set(id, hash);
    }
    if (content instanceof Opaque) this.#sources.set(id, content.source);
    else this.#sources.delete(id);
    this.revision++;
    if (id === SELF) {
      this.value = value;
      if (content === undefined) items.clear();
      this.#onChange(content === undefined ? { type: "removed" } : { type: "value", value });
    } else if (content === undefined) {
      items.delete(id);
      this.#onChange({ type: "child-removed", id });
    } else {
      const known = items.has(id);
      items.set(id, value);
      this.#onChange({ type: known ? "child-changed" : "child-added", id, item: value });
    }
    return true;
  }
}
