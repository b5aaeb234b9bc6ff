import { setImmediate } from "node:timers";
import type { Dial } from "../platform.js";
import { dialStandard } from "../standard-socket.js";
import { dialWs } from "./ws-socket.js";

export { createCookieJar } from "./cookie-jar.js";

export const dial: Dial = (request) => {
  const Replacement = request.endpoint.options.WebSocket;
  // Of the replacements, only `ws` and its subclasses take headers.
  const isWs = !Replacement || "ping" in Object(Replacement.prototype);
  return isWs ? dialWs(request) : dialReplacement(request);
};

/** Kept from the start, since an app's tests may replace it with one that stands still. */
const afterIo = setImmediate;

/** Such a socket does not say when a write is done. Most are within the turn, so it is asked then. */
const dialReplacement: Dial = (request) => {
  const raw = dialStandard(request, 0);
  let asking: unknown;
  const ask = (): void => {
    asking = undefined;
    request.onFlushed();
  };
  return {
    ...raw,
    send(data, compress) {
      raw.send(data, compress);
      asking ??= afterIo(ask);
    },
  };
};

const CONNECT_FAILURES = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT|ConnectionRefused)$/;

/** Whether a failed `fetch` certainly sent nothing. */
export function failedBeforeSending(thrown: unknown): boolean {
  const error = thrown as { code?: unknown; cause?: { code?: unknown } } | undefined;
  return CONNECT_FAILURES.test(String(error?.cause?.code ?? error?.code));
}

export function utf8Length(text: string): number {
  return Buffer.byteLength(text);
}
