import { concatBytes, toOctets } from "../base/bytes.js";
import { MAX_TIMER_MS, type Timer, unref } from "../base/timers.js";
import type { Exchange } from "../io/exchange.js";
import { HttpError, TOO_BUSY } from "../io/http-error.js";
import { decodeBody } from "../io/input.js";
import type { Core } from "./core.js";

const tooLarge = (maxBytes: number): string => `The body is larger than ${maxBytes} bytes`;

/** Undoes its `Content-Encoding`. `maxBytes` holds before and after that. Rejects with an HttpError. */
export async function readBody(core: Core, exchange: Exchange, maxBytes: number): Promise<Uint8Array> {
  const body = await receive(core, exchange, maxBytes);
  const coding = exchange.request.headers["content-encoding"]?.toLowerCase().replace("x-gzip", "gzip");
  if (!coding || coding === "identity") return body;
  const isKnown = coding === "gzip" || coding === "deflate" || coding === "br";
  try {
    if (isKnown) return await core.runtime.decompress(body, coding, maxBytes);
  } catch (thrown) {
    if (thrown instanceof RangeError) throw new HttpError(413, `${tooLarge(maxBytes)} once decompressed`);
  }
  // Some clients put a charset in this header, or name a coding that a proxy has since undone.
  if (/^\s*([[{]|\w+=)/.test(toOctets(body.subarray(0, 64)))) return body;
  throw isKnown
    ? new HttpError(400, `The body is not valid ${coding}`)
    : new HttpError(415, "The Content-Encoding must be gzip, deflate or br");
}

export async function readText(core: Core, exchange: Exchange, maxBytes: number): Promise<string> {
  return decodeBody(await readBody(core, exchange, maxBytes), exchange.request.headers["content-type"]);
}

function receive({ limits, receiveBudget }: Core, exchange: Exchange, maxBytes: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    let chunks: Uint8Array[] | undefined = [];
    let bytes = 0;
    let timer: Timer | undefined;
    const finish = (outcome: Uint8Array | Error): void => {
      chunks = undefined;
      arrival.end();
      clearTimeout(timer);
      if (outcome instanceof Error) reject(outcome);
      else resolve(outcome);
    };
    const refuse = (status: number, message: string): void =>
      finish(new HttpError(status, message, { connection: "close" }));
    const expectMore = (): void => {
      const giveUp = (): void => refuse(408, "The body stopped arriving for limits.authTimeoutMs");
      clearTimeout(timer);
      timer = unref(setTimeout(giveUp, Math.min(limits.authTimeoutMs, MAX_TIMER_MS)));
    };
    const take = (chunk: Uint8Array): boolean => {
      if (chunks && (bytes += chunk.length) > maxBytes) refuse(413, tooLarge(maxBytes));
      if (!chunks) return false;
      chunks.push(chunk);
      expectMore();
      arrival.grow(chunk.length);
      return true;
    };
    const arrival = receiveBudget.enter(() => refuse(503, TOO_BUSY));
    expectMore();
    Promise.resolve(exchange.readBody?.(take)).then(
      () => chunks && finish(concatBytes(chunks)),
      (thrown: Error) => finish(thrown),
    );
  });
}
