import { randomHex } from "../../base/bytes.js";
import type { Ledger, LedgerPage } from "../ledger.js";

interface IdSet {
  readonly token: string;
  readonly ids: Set<string>;
  weight: number;
}

/** A place holds an id of up to this many characters. */
const PLACE_LENGTH = 40;
const SET_PLACES = 4;

const placesFor = (text: string): number => Math.ceil(text.length / PLACE_LENGTH);

export class MemoryLedger implements Ledger {
  readonly #maxIds: number;
  /** The least recently used comes first. */
  readonly #sets = new Map<string, IdSet>();
  #weight = 0;

  constructor(maxIds: number) {
    this.#maxIds = maxIds;
  }

  update(name: string, added: readonly string[], asked: readonly string[] | "all"): LedgerPage {
    const old = this.#remove(name);
    const set: IdSet =
      old && old.weight <= this.#maxIds
        ? old
        : { token: randomHex(4), ids: new Set(), weight: SET_PLACES + placesFor(name) };
    const known = asked === "all" ? [...set.ids] : asked.filter((id) => set.ids.has(id));
    for (const id of added) if (set.ids.size < set.ids.add(id).size) set.weight += placesFor(id);
    for (const other of this.#sets.keys()) {
      if (this.#weight + set.weight <= this.#maxIds) break;
      this.#remove(other);
    }
    this.#sets.set(name, set);
    this.#weight += set.weight;
    return { token: set.token, known };
  }

  #remove(name: string): IdSet | undefined {
    const set = this.#sets.get(name);
    this.#sets.delete(name);
    this.#weight -= set?.weight ?? 0;
    return set;
  }
}
