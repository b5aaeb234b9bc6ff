import type { Dial } from "../platform.js";
import { dialStandard } from "../standard-socket.js";
import { dialWs } from "./ws-socket.js";

export { createCookieJar } from "./cookie-jar.js";

export const dial: Dial = (request) => {
  const Replacement = request.endpoint.options.WebSocket;
  // Of the replacements, only `ws` and its subclasses take headers.
  const isWs = !Replacement || "ping" in Object(Replacement.prototype);
  return isWs ? dialWs(request) : dialStandard(request, 0);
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
