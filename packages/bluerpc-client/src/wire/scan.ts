import { TidewireError } from "@tidewire/transport";
import { decodeUtf8 } from "@tidewire/transport/internal";
import { checkWire } from "./errors.js";
import { MAX_DEPTH } from "./limits.js";

/** A Binary, Error or Stream takes about this many times the memory of another value. */
const HEAVY_VALUE = 10;
/** The sizes of the numbers from float 32 (0xca) to int 64 (0xd3). */
const NUMBER_BYTES = [4, 8, 1, 2, 4, 8, 1, 2, 4, 8];
const PROTO = "__proto__";

/** Counts the values of one message, Error bodies included. */
export interface ValueCount {
  values: number;
  readonly maxValues: number;
}

/**
 * Checks MessagePack before the library sees it. The library allocates whatever length is claimed, nests
 * without limit and accepts bad UTF-8, so this pass, which builds nothing, refuses those first.
 */
export class Scan {
  /** There is no Binary or Extension, so nothing is left to do after decoding. */
  plain = true;
  /** The library's defaults would change or refuse something: a huge Integer, a BOM, an unusual key. */
  needsSlowPath = false;
  /** Bit n is set if element n of the outer Array is a Float. Once decoded, 1.0 passes for an Integer. */
  floats = 0;
  readonly #bytes: Uint8Array;
  readonly #count: ValueCount;
  readonly #texts: Set<number> | undefined;
  #at = 0;

  /** Throws `protocol` or `limit`. `texts` collects the `byteOffset` of each String. */
  constructor(bytes: Uint8Array, depth: number, count: ValueCount, texts?: Set<number>) {
    this.#bytes = bytes;
    this.#count = count;
    this.#texts = texts;
    this.#charge(1);
    this.#value(depth, false);
    checkWire(this.#at === bytes.length, "bytes follow its end");
  }

  #value(depth: number, isKey: boolean): void {
    const head = this.#bytes[this.#skip(1)] as number;
    if (head >= 0xa0 && head < 0xc0) return this.#text(head - 0xa0, isKey);
    if (head >= 0xd9 && head <= 0xdb) return this.#text(this.#uint(1 << (head - 0xd9)), isKey);
    this.needsSlowPath ||= isKey;
    // Small Integers, Nil and Booleans are whole in one byte.
    if (head < 0x80 || head >= 0xe0 || head === 0xc0 || head === 0xc2 || head === 0xc3) return;
    checkWire(head !== 0xc1, "0xc1 is not MessagePack");
    if (head < 0xa0)
      this.#children(head & 0x0f, head < 0x90, depth); // fixmap, fixarray
    else if (head <= 0xc6)
      this.#opaque(this.#uint(1 << (head - 0xc4))); // bin
    else if (head <= 0xc9)
      this.#opaque(this.#uint(1 << (head - 0xc7)) + 1); // ext
    else if (head <= 0xd3) this.#number(head);
    else if (head <= 0xd8)
      this.#opaque((1 << (head - 0xd4)) + 1); // fixext
    else this.#children(this.#uint(head & 1 ? 4 : 2), head >= 0xde, depth); // array, map
  }

  #number(head: number): void {
    if (head === 0xcf || head === 0xd3) {
      const high = this.#uint(4);
      const fitsNumber = high < 0x200000 || (head === 0xd3 && high > 0xffe00000);
      this.needsSlowPath ||= !fitsNumber;
      this.#skip(4);
    } else this.#skip(NUMBER_BYTES[head - 0xca] as number);
  }

  #text(length: number, isKey: boolean): void {
    const bytes = this.#bytes;
    const start = this.#skip(length);
    this.#texts?.add(bytes.byteOffset + start);
    let bits = 0;
    for (let at = start; at < start + length; at++) bits |= bytes[at] as number;
    const mayBeProto = isKey && length === PROTO.length && bytes[start] === PROTO.charCodeAt(0);
    if (bits < 0x80 && !mayBeProto) return;
    try {
      const text = decodeUtf8(bytes.subarray(start, start + length));
      this.needsSlowPath ||= text === PROTO || text[0] === "\ufeff";
    } catch {
      checkWire(false, "a String is not UTF-8");
    }
  }

  #opaque(length: number): void {
    this.plain = false;
    this.#skip(length);
    this.#charge(HEAVY_VALUE - 1);
  }

  #children(size: number, isMap: boolean, depth: number): void {
    const length = isMap ? size * 2 : size;
    checkWire(length <= this.#bytes.length - this.#at, "it is cut short");
    if (depth > MAX_DEPTH) throw new TidewireError("limit", `A value nests deeper than ${MAX_DEPTH} levels`);
    this.#charge(length);
    for (let index = 0; index < length; index++) {
      if (depth === 0 && index < 3) {
        const head = this.#bytes[this.#at];
        if (head === 0xca || head === 0xcb) this.floats |= 1 << index;
      }
      this.#value(depth + 1, isMap && index % 2 === 0);
    }
  }

  #uint(size: number): number {
    let value = 0;
    for (let at = this.#skip(size); at < this.#at; at++) value = value * 256 + (this.#bytes[at] as number);
    return value;
  }

  /** Returns where the skipped bytes start. */
  #skip(length: number): number {
    const start = this.#at;
    this.#at += length;
    checkWire(this.#at <= this.#bytes.length, "it is cut short");
    return start;
  }

  #charge(values: number): void {
    const count = this.#count;
    if ((count.values += values) > count.maxValues) {
      throw new TidewireError("limit", `A message holds more than maxMessageValues (${count.maxValues})`);
    }
  }
}
