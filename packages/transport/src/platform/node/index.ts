import type { Dial, DialText } from "../contract.js";
import { dialStandard } from "../standard-socket.js";
import { takesOptions } from "./agent.js";
import { afterIo } from "./turns.js";
import { dialWs } from "./ws-socket.js";

export { checkAgent } from "./agent.js";
export { createCookieJar } from "./cookie-jar.js";
export { send } from "./redirects.js";
export { explainFailure } from "./request-failure.js";

export const IS_NODE: boolean = true;

export const dial: Dial = (request) =>
  takesOptions(request.endpoint.options.WebSocket) ? dialWs(request) : dialReplacement(request);

const ignore = (): void => undefined;

export const dialText: DialText = (request) =>
  dial({
    headers: new Headers(),
    cookies: undefined,
    protocols: [],
    compression: false,
    onPing: ignore,
    onPong: ignore,
    onRefusing: ignore,
    onFlushed: ignore,
    ...request,
  });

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

export function utf8Length(text: string): number {
  return Buffer.byteLength(text);
}
