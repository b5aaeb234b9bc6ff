import { randomBytes } from "node:crypto";
import {
  type Address,
  DEFAULT_PAGE_ITEMS,
  findUnreadable,
  HttpError,
  type Listing,
  type Page,
  PAGE_CHARACTERS,
  parseJsonInput,
  type Source,
  Watchers,
} from "@tidewire/server/internal";
import { Fifo, isRecord } from "@tidewire/transport/internal";

interface Settings {
  maxHistory: number;
  maxStoredBytes: number;
}

/** An object. Its JSON is kept as text, so that no number is rounded on the way through. */
export interface Stored {
  json: string;
  etag: string;
  /** As it was written. Trimming the text does not free what was cut off. */
  bytes: number;
  /** What a collection must add to give the object its id: the member, a wrapper, or nothing. */
  lacks: "id" | "wrapper" | undefined;
}

interface Collection {
  objects: Map<string, Stored>;
  /** The id of each change still remembered, oldest first. */
  log: Fifo<string>;
  /** How many changes there have ever been. */
  head: number;
}

const MAX_LISTING_BYTES = 16 * 1024 * 1024;
/** Counted against `maxStoredBytes` for each object and collection, beside its text. */
const OVERHEAD_BYTES = 256;

const newEpoch = (): string => randomBytes(4).toString("hex");

const sizeOf = (id: string, stored: Stored | undefined): number =>
  stored ? stored.bytes + id.length + OVERHEAD_BYTES : 0;

function asItem(id: string, stored: Stored | undefined): string {
  const start = `{"id":${JSON.stringify(id)}`;
  if (!stored) return `${start},"deleted":true}`;
  if (stored.lacks === "wrapper") return `${start},"value":${stored.json}}`;
  if (!stored.lacks) return stored.json;
  return /^\{\s*\}$/.test(stored.json) ? `${start}}` : `${start},${stored.json.slice(1)}`;
}

/** Refuses what a collection's reader would take for another item, or for a deletion. */
function inspect(id: string, value: unknown): Stored["lacks"] {
  if (!isRecord(value)) return "wrapper";
  if (value.deleted) throw new HttpError(400, 'The member "deleted" marks a deletion; use DELETE');
  if (!("id" in value)) return "id";
  if (value.id === id || (Number.isSafeInteger(value.id) && String(value.id) === id)) return undefined;
  throw new HttpError(400, 'The member "id" must be left out, or be the id in the URL');
}

/** All objects, the recent changes of each collection, and who is watching. */
export class Store implements Source {
  readonly #settings: Settings;
  readonly #collections = new Map<string, Collection>();
  /** The collection of each change still remembered, oldest first. */
  readonly #history = new Fifo<Collection>();
  readonly #watchers = new Watchers();
  /** Part of every ETag and checkpoint, so that none from before a restart is taken for one of ours. */
  #epoch = newEpoch();
  #writes = 0;
  #bytes = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  object({ collection, id }: Address): Stored | undefined {
    return this.#collections.get(collection)?.objects.get(id);
  }

  /** Throws a 400 for bad JSON and a 507 when full. Writing the same text again is no change. */
  put(address: Address, text: string): Stored {
    if (text.includes("\0")) throw new HttpError(400, "The body is not UTF-8 JSON: it holds NUL bytes");
    const lacks = inspect(address.id, parseJsonInput(text));
    const unreadable = findUnreadable(text, 3, Infinity);
    if (unreadable) throw new HttpError(400, unreadable);
    // Valid JSON has line breaks only between tokens, and an event must be one line.
    const json = text.trim().replace(/[\r\n]/g, "");
    const old = this.object(address);
    if (old?.json === json) return old;
    const stored = {
      json,
      lacks,
      bytes: Buffer.byteLength(text),
      etag: `"${this.#epoch}-${++this.#writes}"`,
    };
    this.#write(address, stored);
    return stored;
  }

  /** Returns whether there was such an object. */
  delete(address: Address): boolean {
    if (!this.object(address)) return false;
    this.#write(address, undefined);
    return true;
  }

  /** A collection that was never written to is empty, not missing. */
  checkpoint({ collection }: Address): string {
    return `${this.#epoch}-${this.#collections.get(collection)?.head ?? 0}`;
  }

  /** The items that `offset` and `max` select, in order of creation, and whether more follow. */
  list(address: Address): Listing {
    const { collection, offset, max = Infinity } = address;
    const objects = [...(this.#collections.get(collection)?.objects ?? [])];
    const page = objects.slice(offset, offset + max);
    if (page.reduce((bytes, [id, stored]) => bytes + id.length + stored.bytes, 0) > MAX_LISTING_BYTES)
      throw new HttpError(
        400,
        `The listing is larger than ${MAX_LISTING_BYTES} bytes; ask for less with max`,
      );
    const items = page.map(([id, stored]) => asItem(id, stored));
    return {
      json: `[${items.join(",")}]`,
      more: offset + max < objects.length,
      checkpoint: this.checkpoint(address),
    };
  }

  changes(address: Address, after: string): Page | undefined {
    const { objects, log, head = 0 } = this.#collections.get(address.collection) ?? {};
    const oldest = head - (log?.length ?? 0);
    const [, epoch, digits] = /^(\w+)-(\d+)$/.exec(after) ?? [];
    let position = Number(digits);
    if (epoch !== this.#epoch || position < oldest || position > head) return undefined;

    const items = new Map<string, string>();
    for (let characters = 0; position < head; position++) {
      const id = log?.at(position - oldest) as string;
      if (items.has(id)) continue;
      if (items.size >= (address.max ?? DEFAULT_PAGE_ITEMS) || characters >= PAGE_CHARACTERS) break;
      const item = asItem(id, objects?.get(id));
      items.set(id, item);
      characters += item.length;
    }
    return {
      json: `[${[...items.values()].join(",")}]`,
      count: items.size,
      next: `${epoch}-${position}`,
      more: position < head,
    };
  }

  watch({ path }: Address, watcher: () => void): () => void {
    return this.#watchers.add(path, watcher);
  }

  /** Makes every checkpoint given out so far too old. The objects stay. */
  expireCheckpoints(): void {
    this.#epoch = newEpoch();
  }

  #write(address: Address, stored: Stored | undefined): void {
    const { maxStoredBytes, maxHistory } = this.#settings;
    const { id } = address;
    const known = this.#collections.get(address.collection);
    const growth =
      sizeOf(id, stored) -
      sizeOf(id, this.object(address)) +
      (known ? 0 : address.collection.length + OVERHEAD_BYTES);
    if (this.#bytes + growth > maxStoredBytes)
      throw new HttpError(507, `The store is full: maxStoredBytes is ${maxStoredBytes}`);
    this.#bytes += growth;

    const collection = known ?? { objects: new Map<string, Stored>(), log: new Fifo<string>(), head: 0 };
    this.#collections.set(address.collection, collection);
    if (stored) collection.objects.set(id, stored);
    else collection.objects.delete(id);
    collection.log.push(id);
    collection.head++;
    this.#history.push(collection);
    if (this.#history.length > maxHistory) this.#history.shift()?.log.shift();
    this.#watchers.notify(address.path, address.collection);
  }
}
