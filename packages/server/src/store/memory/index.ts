import { Fifo } from "@tidewire/transport/internal";
import { randomHex } from "../../base/bytes.js";
import type { Eventually } from "../../base/eventually.js";
import { MIB } from "../../base/options.js";
import { type Entry, lengthOf, type Log, type LogReader } from "../log.js";
import type { IdSets, Store } from "../store.js";
import { MemoryBroker } from "./broker.js";

/** For one node, until it stops. */
export const memoryStore: Store = {
  kind: "memory",
  open: (reporter) => ({
    log: (_name, reader) => new MemoryLog(reader),
    broker: (name, settings) => new MemoryBroker(settings, (text) => reporter.warn(`${name}: ${text}`)),
    idSets: (_name, maxIds) => memoryIdSets(maxIds),
    isReady: true,
    close: () => Promise.resolve(),
  }),
};

/** Of all that waits for the reader. Past it, the reader gets the oldest whether it is ready or not. */
const MAX_WAITING_LENGTH = 32 * MIB;

/** Its one reader holds all that is needed, so the log holds only what that is not yet ready for. */
class MemoryLog implements Log {
  readonly #reader: LogReader;
  readonly #waiting = new Fifo<{ entries: readonly Entry[]; resolve(given: Eventually<void>): void }>();
  #waitingLength = 0;
  #isPaused = false;
  #lastId = 0;

  constructor(reader: LogReader) {
    this.#reader = reader;
    reader.restart({ epoch: randomHex(6), origin: Date.now() * 1000, id: 0 });
  }

  append(entries: readonly Entry[]): Eventually<void> {
    if (!this.#isPaused) return this.#give(entries);
    const given = new Promise<void>((resolve) => this.#waiting.push({ entries, resolve }));
    this.#waitingLength += lengthOf(entries);
    while (this.#waitingLength > MAX_WAITING_LENGTH) this.#giveOldest();
    return given;
  }

  catchUp(): Eventually<void> {
    return this.append([]);
  }

  #give(entries: readonly Entry[]): Eventually<void> {
    let ready: Eventually<void> = undefined;
    for (const entry of entries) ready = this.#reader.take(entry, ++this.#lastId, 0);
    if (!(ready instanceof Promise) || this.#isPaused) return;
    this.#isPaused = true;
    return ready.then(() => {
      this.#isPaused = false;
      while (!this.#isPaused && this.#waiting.length > 0) this.#giveOldest();
    });
  }

  #giveOldest(): void {
    const oldest = this.#waiting.shift();
    if (!oldest) return;
    this.#waitingLength -= lengthOf(oldest.entries);
    oldest.resolve(this.#give(oldest.entries));
  }
}

interface IdSet {
  readonly token: string;
  readonly ids: Set<string>;
  weight: number;
}

/** A place holds an id of up to this many characters. */
const PLACE_LENGTH = 40;
const SET_PLACES = 4;

const placesFor = (text: string): number => Math.ceil(text.length / PLACE_LENGTH);

function memoryIdSets(maxIds: number): IdSets {
  /** The least recently used comes first. */
  const sets = new Map<string, IdSet>();
  let weight = 0;

  function remove(name: string): IdSet | undefined {
    const set = sets.get(name);
    sets.delete(name);
    weight -= set?.weight ?? 0;
    return set;
  }

  return {
    update(name, added, asked) {
      let set = remove(name);
      if (!set || set.weight > maxIds)
        set = { token: randomHex(4), ids: new Set(), weight: SET_PLACES + placesFor(name) };
      const { ids, token } = set;
      const known = asked === "all" ? [...ids] : asked.filter((id) => ids.has(id));
      for (const id of added) if (ids.size < ids.add(id).size) set.weight += placesFor(id);
      for (const other of sets.keys()) {
        if (weight + set.weight <= maxIds) break;
        remove(other);
      }
      sets.set(name, set);
      weight += set.weight;
      return { token, known };
    },
  };
}
