const LF = 0x0a;
const CR = 0x0d;

export interface Line {
  /** From 1, counting blank lines, as an editor does. */
  number: number;
  text: string;
}

/** A line that cannot be used. The message is the reason alone, and quotes none of the line. */
export class LineError extends Error {
  readonly line: number;

  constructor(line: number, reason: string) {
    super(reason);
    this.line = line;
  }
}

type Encoding = "UTF-8" | "UTF-16LE" | "UTF-16BE";
type Bytes = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Undefined while the bytes so far leave it open. Without a BOM, a zero beside the first character means UTF-16. */
function encodingOf(start: Buffer): Encoding | undefined {
  if (start.length < 2) return undefined;
  const first = start.readUInt16BE();
  if (first === 0xfeff || (first > 0 && first < 0x100)) return "UTF-16BE";
  return first === 0xfffe || (first > 0 && start[1] === 0) ? "UTF-16LE" : "UTF-8";
}

/** Cuts bytes into lines before it decodes them, so that bad bytes cost only their own line, and it can be named. */
class Splitter {
  readonly #maxBytes: number;
  readonly #utf8 = new TextDecoder("utf-8", { fatal: true });
  readonly #utf16 = new TextDecoder("utf-16le", { fatal: true });
  #encoding: Encoding | undefined;
  /** Bytes that are not yet a whole code unit, or too few to tell the encoding. */
  #carried = Buffer.alloc(0);
  #pieces: Buffer[] = [];
  #length = 0;
  #number = 1;
  #followsCr = false;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  *push(chunk: Uint8Array): Generator<Line> {
    const bytes = Buffer.concat([this.#carried, chunk]);
    this.#encoding ??= encodingOf(bytes);
    const width = this.#encoding === "UTF-8" ? 1 : 2;
    const end = bytes.length - (bytes.length % width);
    this.#carried = bytes.subarray(end);
    if (this.#encoding === "UTF-16BE") bytes.subarray(0, end).swap16();
    let start = 0;
    for (let at = 0; at < end; at += width) {
      const unit = width === 1 ? bytes[at] : bytes.readUInt16LE(at);
      const endsCrLf = unit === LF && this.#followsCr;
      this.#followsCr = unit === CR;
      if (unit !== LF && unit !== CR) continue;
      this.#keep(bytes.subarray(start, at));
      start = at + width;
      if (!endsCrLf) yield this.#take();
    }
    this.#keep(bytes.subarray(start, end));
  }

  end(): Line {
    this.#keep(this.#carried);
    return this.#take();
  }

  #keep(piece: Buffer): void {
    this.#length += piece.length;
    if (this.#length > this.#maxBytes)
      throw new LineError(this.#number, `it is longer than ${this.#maxBytes.toLocaleString("en")} bytes`);
    if (piece.length > 0) this.#pieces.push(piece);
  }

  #take(): Line {
    const number = this.#number++;
    const encoding = this.#encoding ?? "UTF-8";
    const bytes = Buffer.concat(this.#pieces);
    this.#pieces = [];
    this.#length = 0;
    let text: string;
    try {
      // Each call drops a leading BOM, which files that were joined have in the middle too.
      text = (encoding === "UTF-8" ? this.#utf8 : this.#utf16).decode(bytes);
    } catch {
      throw new LineError(number, `it is not valid ${encoding}; save the input as UTF-8`);
    }
    // UTF-32, or UTF-16 that was added to UTF-8, would otherwise pass as text.
    if (text.includes("\0")) throw new LineError(number, "it holds a zero byte; save the input as UTF-8");
    return { number, text };
  }
}

/** Each line that is not blank, as soon as it has ended. Throws a {@link LineError}. */
export async function* readLines(source: Bytes, maxLineBytes: number): AsyncGenerator<Line> {
  const splitter = new Splitter(maxLineBytes);
  for await (const chunk of source) for (const line of splitter.push(chunk)) if (line.text.trim()) yield line;
  const last = splitter.end();
  if (last.text.trim()) yield last;
}

/** All the lines of an input that may hold `maxBytes`. The error names the line, where there is one to name. */
export async function readAllLines(source: Bytes, maxBytes: number): Promise<Line[]> {
  async function* limited(): AsyncGenerator<Uint8Array> {
    let total = 0;
    for await (const chunk of source) {
      if ((total += chunk.length) > maxBytes)
        throw new Error(`it is larger than ${maxBytes.toLocaleString("en")} bytes`);
      yield chunk;
    }
  }
  const lines: Line[] = [];
  try {
    for await (const line of readLines(limited(), maxBytes)) lines.push(line);
  } catch (cause) {
    throw cause instanceof LineError ? new Error(`line ${cause.line}: ${cause.message}`, { cause }) : cause;
  }
  return lines;
}

export const readText = async (source: Bytes, maxBytes: number): Promise<string> =>
  (await readAllLines(source, maxBytes)).map(({ text }) => text).join("\n");
