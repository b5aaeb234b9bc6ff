import { Decoder, ExtData } from "@msgpack/msgpack";
import { decodeUtf8, isBytes } from "@tidewire/transport/internal";
import { checkWire, RemoteError } from "./errors.js";
import { ERROR_EXTENSION, STREAM_EXTENSION } from "./message-types.js";
import { Scan, type ValueCount } from "./scan.js";

/** The state of reading one message. */
export interface DecodeContext extends ValueCount {
  /** Gives what stands for a Stream in the value. Without it, a Stream is a fault. */
  onStream?: ((id: number, octets: boolean) => unknown) | undefined;
  /** The value is only searched for Streams, so extensions from a later version are no fault. */
  ignoring?: boolean;
}

/** A Decoder holds on to its last input, so one that is kept must not see a large one. */
const MAX_SHARED_INPUT_BYTES = 256 * 1024;

/** Extensions are left for {@link Unpacked.finish}, which knows what may appear where. */
const extensionCodec = {
  tryToEncode: () => null,
  decode: (data: Uint8Array, type: number) => new ExtData(type, data),
};

let sharedDecoder: Decoder | undefined;

/** Checked and parsed MessagePack. Its parts become the app's values through `finish`. */
export class Unpacked {
  readonly scan: Scan;
  /** Binary in here is a view of the input. */
  readonly raw: unknown;
  readonly #context: DecodeContext;
  /** On the slow path: where its Strings lie, and the real keys of its Maps, which hold indexes instead. */
  readonly #slowPath: { texts: Set<number>; keys: unknown[] } | undefined;

  constructor(bytes: Uint8Array, depth: number, context: DecodeContext) {
    this.#context = context;
    this.scan = new Scan(bytes, depth, context);
    if (!this.scan.needsSlowPath) {
      const shared = bytes.length <= MAX_SHARED_INPUT_BYTES;
      const decoder = (shared && sharedDecoder) || new Decoder({ extensionCodec });
      if (shared) sharedDecoder = decoder;
      this.raw = decoder.decode(bytes);
      return;
    }
    const { texts, keys } = (this.#slowPath = { texts: new Set<number>(), keys: [] as unknown[] });
    new Scan(bytes, depth, { values: 0, maxValues: Infinity }, texts);
    this.raw = new Decoder({
      extensionCodec,
      useBigInt64: true,
      rawStrings: true,
      // The prefix gets `__proto__` past the library, which would refuse the whole message.
      keyDecoder: {
        canBeCached: () => true,
        decode: (input, start, length) => `.${decodeUtf8(input.subarray(start, start + length))}`,
      },
      mapKeyConverter: (key) => keys.push(key) - 1,
    }).decode(bytes);
  }

  /** Turns a part of `raw`, which lies `depth` levels down, into the app's value. Once for each part. */
  finish(raw: unknown, depth: number): unknown {
    const slowPath = this.#slowPath;
    if (typeof raw === "bigint") return Number.isSafeInteger(Number(raw)) ? Number(raw) : raw;
    if (typeof raw !== "object" || !raw || (this.scan.plain && !slowPath)) return raw;
    // A copy, because a view would expose other traffic through `buffer` and keep it in memory.
    if (isBytes(raw)) return slowPath?.texts.has(raw.byteOffset) ? decodeUtf8(raw) : new Uint8Array(raw);
    if (raw instanceof ExtData) return this.#extension(raw.type, raw.data as Uint8Array, depth);
    if (Array.isArray(raw)) {
      for (let index = 0; index < raw.length; index++) raw[index] = this.finish(raw[index], depth + 1);
      return raw;
    }
    const map = raw as Record<string, unknown>;
    const names = Object.keys(map);
    if (!slowPath || names.length === 0) {
      for (const name of names) map[name] = this.finish(map[name], depth + 1);
      return map;
    }
    const entries = names.map((index): [unknown, unknown] => {
      const key = slowPath.keys[Number(index)];
      return [
        typeof key === "string" ? key.slice(1) : this.finish(key, depth + 1),
        this.finish(map[index], depth + 1),
      ];
    });
    // `fromEntries` makes `__proto__` an own property like any other.
    return entries.every(([key]) => typeof key === "string") ? Object.fromEntries(entries) : new Map(entries);
  }

  #extension(type: number, data: Uint8Array, depth: number): unknown {
    const context = this.#context;
    if (type === STREAM_EXTENSION) {
      checkWire(data.length === 8, "a Stream is not 8 bytes long");
      checkWire(context.onStream, "a stream carries a Stream");
      const view = new DataView(data.buffer, data.byteOffset);
      return context.onStream(view.getUint32(0), (view.getUint8(4) & 1) === 1);
    }
    if (type !== ERROR_EXTENSION) {
      checkWire(context.ignoring, `extension type ${type} is unknown`);
      return null;
    }
    // Checked first: an Error whose body is an Error would nest without adding to the depth.
    const head = data[0] ?? 0;
    checkWire(head >> 4 === 8 || head === 0xde || head === 0xdf, "an Error is not a Map");
    const body = decodeValue(data, context, depth) as Record<string, unknown> | Map<PropertyKey, unknown>;
    const entries = body instanceof Map ? [...body].filter(([key]) => typeof key !== "object") : undefined;
    const { message, ...rest } = entries ? Object.fromEntries(entries) : (body as Record<string, unknown>);
    checkWire(typeof message === "string", "an Error has no message");
    return new RemoteError(message, rest);
  }
}

/** Reads one serialized value. Throws `protocol` or `limit`. */
export function decodeValue(bytes: Uint8Array, context: DecodeContext, depth = 1): unknown {
  const unpacked = new Unpacked(bytes, depth, context);
  return unpacked.finish(unpacked.raw, depth);
}
