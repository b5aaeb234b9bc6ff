import { octetStream } from "@tidewire/bluerpc-client/internal";
import { createHash } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";

/** A multiple of 256, so that the pattern runs on from one piece to the next. */
const PIECE_BYTES = 128 * 1024;
const MAX_INTERVAL_MS = 3_600_000;

let pattern: Uint8Array | undefined;

const field = (param: unknown, name: string): unknown => (Object(param) as Record<string, unknown>)[name];

function wholeNumber(param: unknown, name: string, fallback: number, max = Number.MAX_SAFE_INTEGER): number {
  const value = field(param, name) ?? undefined;
  if (value === undefined) return fallback;
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new RangeError(`${name} must be a whole number from 0 to ${max}`);
}

async function* ticks(count: number, intervalMs: number, signal: AbortSignal): AsyncGenerator<number> {
  for (let tick = 1; tick <= count; tick++) {
    if (intervalMs > 0) await pause(intervalMs, undefined, { signal });
    yield tick;
  }
}

function* pieces(bytes: number): Generator<Uint8Array> {
  pattern ??= Uint8Array.from({ length: PIECE_BYTES }, (_, index) => index);
  for (let left = bytes; left > 0; left -= PIECE_BYTES) yield pattern.subarray(0, left);
}

/** What every test server answers. */
export const demoMethods: Record<string, (param: unknown, context: { signal: AbortSignal }) => unknown> = {
  echo: (param) => param,

  ticker: (param, { signal }) =>
    ticks(
      wholeNumber(param, "count", Infinity),
      wholeNumber(param, "intervalMs", 1000, MAX_INTERVAL_MS),
      signal,
    ),

  async upload(param) {
    const file = param instanceof ReadableStream ? param : field(param, "file");
    const usage = "upload takes an Octet Stream, alone or as { file }";
    if (!(file instanceof ReadableStream)) throw new TypeError(usage);
    const hash = createHash("sha256");
    let bytes = 0;
    for await (const piece of file as AsyncIterable<unknown>) {
      if (!(piece instanceof Uint8Array)) throw new TypeError(usage);
      hash.update(piece);
      bytes += piece.length;
    }
    return { bytes, sha256: hash.digest("hex") };
  },

  download: (param) => octetStream(pieces(wholeNumber(param, "bytes", 1024 * 1024))),
};
