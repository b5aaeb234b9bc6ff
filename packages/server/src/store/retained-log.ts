import { Fifo } from "@tidewire/transport/internal";

/** What a {@link RetainedLog} keeps. Many logs can share one. */
export interface RetainedLogOptions<Item> {
  readonly maxCount: number;
  /** Further limits, each on a sum over the items. */
  readonly weights?: readonly { readonly max: number; of(item: Item): number }[];
  /** Without it there is no index, and `read` finds nothing. */
  keyOf?(item: Item): string;
  /** Told of each item that makes way for a newer one. */
  onDrop?(item: Item): void;
}

/** A node's own copy of the latest items of a log. `has` and `read` need their ids to rise. */
export class RetainedLog<Item extends { readonly id: number }> {
  /** It has every item that came after this id. */
  floor: number;
  /** The sum for each of the `weights`. */
  readonly totals: number[];
  readonly #options: RetainedLogOptions<Item>;
  #items = new Fifo<Item>();
  #byKey: Map<string, Fifo<Item>> | undefined;

  constructor(options: RetainedLogOptions<Item>, floor = 0) {
    this.floor = floor;
    this.totals = options.weights?.map(() => 0) ?? [];
    this.#options = options;
  }

  /** Then drops the oldest until it is within its limits: this one too, if it is over them alone. */
  add(item: Item): void {
    const key = this.#options.keyOf?.(item);
    if (key !== undefined) {
      let own = (this.#byKey ??= new Map<string, Fifo<Item>>()).get(key);
      if (!own) this.#byKey.set(key, (own = new Fifo()));
      own.push(item);
    }
    this.#items.push(item);
    let isOver = this.#count(item, 1);
    while (isOver) isOver = this.#count(this.#dropOldest(), -1);
  }

  /** Forgets every item. */
  restart(floor: number): void {
    this.floor = floor;
    this.totals.fill(0);
    this.#items = new Fifo();
    this.#byKey = undefined;
  }

  has(id: number): boolean {
    return this.#items.at(indexAfter(this.#items, id) - 1)?.id === id;
  }

  /** A key's items after the id `since`, oldest first. They are found as they are taken, so add none meanwhile. */
  *read(key: string, since: number, limit = Infinity): Iterable<Item> {
    const own = this.#byKey?.get(key) ?? new Fifo<Item>();
    const first = indexAfter(own, since);
    for (let index = first; index < Math.min(own.length, first + limit); index++) yield own.at(index) as Item;
  }

  /** The items of any key after the last one that `matches`, oldest first; all of them if none does. */
  readAfter(matches: (item: Item) => boolean): Item[] {
    const newestFirst: Item[] = [];
    for (let index = this.#items.length, item; (item = this.#items.at(--index)) && !matches(item);)
      newestFirst.push(item);
    return newestFirst.reverse();
  }

  /** Counts an item in or out, and returns whether a limit is then passed. */
  #count(item: Item, sign: 1 | -1): boolean {
    const { maxCount, weights } = this.#options;
    let isOver = this.#items.length > maxCount;
    for (let index = 0, weight; (weight = weights?.[index]); index++)
      if (((this.totals[index] as number) += sign * weight.of(item)) > weight.max) isOver = true;
    return isOver;
  }

  #dropOldest(): Item {
    const item = this.#items.shift() as Item;
    const key = this.#options.keyOf?.(item) ?? "";
    const own = this.#byKey?.get(key);
    if (own?.shift() && own.length === 0) this.#byKey?.delete(key);
    this.floor = item.id;
    this.#options.onDrop?.(item);
    return item;
  }
}

function indexAfter(items: Fifo<{ readonly id: number }>, id: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((items.at(middle) as { id: number }).id <= id) low = middle + 1;
    else high = middle;
  }
  return low;
}
