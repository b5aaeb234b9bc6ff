import { decode, encode, ExtData } from "@msgpack/msgpack";
import { Fifo } from "@tidewire/transport/internal";

export { decode, encode, ExtData };

export const hex = (text) => Uint8Array.from(Buffer.from(text.replaceAll(" ", ""), "hex"));
export const toHex = (bytes) => Buffer.from(bytes).toString("hex");
export const streamRef = (id, octets = false) =>
  new ExtData(0, Uint8Array.of(0, 0, id >> 8, id, +octets, 0, 0, 0));
export const errorRef = (body) => new ExtData(1, encode(body));
export const streamIdOf = (ref) => Buffer.from(ref.data).readUint32BE();
export const toFrame = (message) =>
  Array.isArray(message) ? encode(message, { useBigInt64: true }) : message;

export async function collect(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

/** Frames as they arrive, for a test to take one at a time. */
export function mailbox() {
  const frames = new Fifo();
  const takers = new Fifo();
  const nextFrame = () =>
    frames.length > 0 ? Promise.resolve(frames.shift()) : new Promise((resolve) => takers.push(resolve));
  return {
    put: (frame) => (takers.length > 0 ? takers.shift()(frame) : frames.push(frame)),
    nextFrame,
    next: async () => decode(await nextFrame()),
    /** Takes all that has arrived. */
    rest: () => Array.from({ length: frames.length }, () => decode(frames.shift())),
  };
}

/** An endless source that records how it was used. */
export function endless(item) {
  const source = {
    reads: 0,
    cancelled: false,
    [Symbol.asyncIterator]: () => ({
      next: async () => (source.reads++, { done: false, value: item }),
      return: async () => ((source.cancelled = true), { done: true }),
    }),
  };
  return source;
}

/** Frames that client and server must both refuse, with the close code. */
export const BAD_FRAMES = [
  ["a text frame", "[0]", 1003],
  ["an empty frame", hex(""), 1008],
  ["no Array", hex("05"), 1008],
  ["an empty Array", hex("90"), 1008],
  ["a String as type", ["6", 1], 1008],
  ["a Float as type", hex("92 ca40c00000 01"), 1008],
  ["type 10", [10], 1008],
  ["a negative type", [-1], 1008],
  ["too few elements", [5, 1], 1008],
  ["a Float as id", hex("92 06 cb3ff0000000000000"), 1008],
  ["a String as id", [6, "1"], 1008],
  ["Stream Data that is not Binary", [5, 1, "a"], 1008],
  ["a stream failure without an Error", [7, 1, { message: "a" }], 1008],
  ["an Error without a message", [7, 1, errorRef({ message: 1 })], 1008],
  ["a Stream in a stream's Error", [7, 1, errorRef({ message: "", more: [streamRef(9)] })], 1008],
  ["a Float as credit", [9, 1, 1.5], 1008],
  ["a String as credit", [9, 1, "1"], 1008],
  ["bytes after the end", hex("92 06 01 c0"), 1008],
  ["a huge claimed Array", hex("dd ffffffff"), 1008],
  ["absurd nesting", hex("91".repeat(100_000) + "c0"), 1009],
];
