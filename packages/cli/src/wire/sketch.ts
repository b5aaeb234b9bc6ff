/** Deeper values are left out, which keeps the stack short. */
const MAX_DEPTH = 32;
const STREAM_EXTENSION = 0;
const ERROR_EXTENSION = 1;
const FULL = Symbol("full");

export const byteCount = (length: number): string => `${length} byte${length === 1 ? "" : "s"}`;

/**
 * Writes MessagePack as JSON-like text while reading it. It builds no values and stops at `maxLength`, so a frame of
 * any size costs little, and one that the client refuses can still be looked at. Bad input throws.
 */
export class Sketch {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #maxLength: number;
  #at = 0;
  #text = "";
  #isCut = false;

  constructor(bytes: Uint8Array, maxLength: number) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#maxLength = maxLength;
  }

  /** Whether nothing more can be read: the input has ended, or a value was too long to follow. */
  get isDone(): boolean {
    return this.#isCut || this.#at === this.#bytes.length;
  }

  /** Enters an Array, and gives its length. */
  array(): number {
    const head = this.#uint(1);
    if (head >> 4 === 9) return head & 0x0f;
    if (head === 0xdc || head === 0xdd) return this.#uint(head & 1 ? 4 : 2);
    throw new Error("it is not an Array");
  }

  /** Reads the next value if it is Binary. */
  binary(): Uint8Array | undefined {
    const head = this.#bytes[this.#at] ?? 0;
    if (head < 0xc4 || head > 0xc6) return undefined;
    this.#at++;
    return this.#take(this.#uint(1 << (head - 0xc4)));
  }

  next(): string {
    this.#text = "";
    try {
      this.#value(0);
    } catch (thrown) {
      if (thrown !== FULL) throw thrown;
      this.#isCut = true;
      this.#text += "…";
    }
    return this.#text;
  }

  #value(depth: number): void {
    if (depth > MAX_DEPTH) throw FULL;
    const binary = this.binary();
    if (binary) return this.#write(`<${byteCount(binary.length)}>`);
    const head = this.#uint(1);
    if (head < 0x80 || head >= 0xe0) this.#write(`${(head << 24) >> 24}`);
    else if (head < 0xa0) this.#children(head & 0x0f, head < 0x90, depth);
    else if (head < 0xc0) this.#string(head & 0x1f);
    else if (head === 0xc1) throw new Error("0xc1 is not MessagePack");
    else if (head <= 0xc3) this.#write(head === 0xc0 ? "null" : `${head === 0xc3}`);
    else if (head <= 0xc9) this.#extension(this.#uint(1 << (head - 0xc7)), depth);
    else if (head <= 0xd3) this.#write(`${this.#number(head)}`);
    else if (head <= 0xd8) this.#extension(1 << (head - 0xd4), depth);
    else if (head <= 0xdb) this.#string(this.#uint(1 << (head - 0xd9)));
    else this.#children(this.#uint(head & 1 ? 4 : 2), head >= 0xde, depth);
  }

  #children(count: number, isMap: boolean, depth: number): void {
    this.#write(isMap ? "{" : "[");
    for (let index = 0; index < count; index++) {
      if (index > 0) this.#write(",");
      this.#value(depth + 1);
      if (!isMap) continue;
      this.#write(":");
      this.#value(depth + 1);
    }
    this.#write(isMap ? "}" : "]");
  }

  #string(length: number): void {
    // No character is longer than four bytes, so this much always fills the text.
    const start = this.#take(length).subarray(0, this.#maxLength * 4);
    this.#write(JSON.stringify(new TextDecoder("utf-8", { ignoreBOM: true }).decode(start)));
  }

  #number(head: number): number | bigint {
    const size = head <= 0xcb ? 4 << (head - 0xca) : 1 << (head & 3);
    const at = this.#at;
    const unsigned = this.#uint(size);
    if (head <= 0xcb) return size === 4 ? this.#view.getFloat32(at) : this.#view.getFloat64(at);
    if (size === 8) return head === 0xcf ? this.#view.getBigUint64(at) : this.#view.getBigInt64(at);
    const spare = 32 - size * 8;
    return head <= 0xcf ? unsigned : (unsigned << spare) >> spare;
  }

  #extension(length: number, depth: number): void {
    const type = this.#uint(1);
    const start = this.#at;
    const data = this.#take(length);
    if (type === STREAM_EXTENSION && length === 8) {
      const kind = (data[4] ?? 0) & 1 ? "octet" : "object";
      return this.#write(`<${kind} stream ${this.#view.getUint32(start)}>`);
    }
    if (type !== ERROR_EXTENSION) return this.#write(`<extension ${type}, ${byteCount(length)}>`);
    this.#at = start;
    this.#write("Error");
    this.#value(depth + 1);
    if (this.#at !== start + length) throw new Error("an Error has the wrong length");
  }

  #write(text: string): void {
    this.#text += text;
    if (this.#text.length > this.#maxLength) throw FULL;
  }

  #uint(size: number): number {
    return this.#take(size).reduce((value, byte) => value * 256 + byte, 0);
  }

  #take(length: number): Uint8Array {
    if (this.#at + length > this.#bytes.length) throw new Error("it is cut short");
    return this.#bytes.subarray(this.#at, (this.#at += length));
  }
}
