import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";

/** Well past every limit, and past the heap of whoever keeps it all. */
export const ENDLESS_BYTES = 512 * 2 ** 20;

/** Writes `chunk` until `stream` closes, and resolves with how many bytes that took. */
export function pour(stream, chunk) {
  let bytes = 0;
  const source = Readable.from(
    (async function* () {
      // While a peer discards as fast as we write, no write has to wait, and its goodbye would never be read.
      for (; bytes < ENDLESS_BYTES; bytes += chunk.length) yield await nextTurn(chunk);
    })(),
    { objectMode: false },
  );
  source.pipe(stream.on("error", () => undefined));
  return new Promise((resolve) => stream.on("close", () => resolve(bytes)));
}

/** The head of a WebSocket frame. A client's is masked, with zeros. */
export function frameHead(firstByte, length, masked) {
  const head = Buffer.alloc(masked ? 14 : 10);
  head.set([firstByte, masked ? 0xff : 0x7f]);
  head.writeBigUInt64BE(BigInt(length), 2);
  return head;
}

/** A frame that continues a message and does not end it. */
export const fragment = (masked) =>
  Buffer.concat([frameHead(0, 2 ** 16, masked), Buffer.alloc(2 ** 16, "a")]);
