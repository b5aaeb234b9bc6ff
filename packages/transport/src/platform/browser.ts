import { checkArgument } from "../base/errors.js";
import type { ClientOptions } from "../base/options.js";
import type { CookieJar, Failure } from "./contract.js";

export { sendWithFetch as send } from "./standard-fetch.js";
export { dialStandard as dial, dialStandardText as dialText } from "./standard-socket.js";

/** Known to the build, which leaves what depends on it out of a browser's bundle. */
export const IS_NODE: boolean = false;

/** The browser keeps cookies itself. */
export function createCookieJar(): CookieJar | undefined {
  return undefined;
}

export function checkAgent({ agent }: ClientOptions): void {
  checkArgument(!agent, "`agent` is for Node only");
}

/** Browsers say nothing, not even when CORS is to blame. */
export const explainFailure: (thrown: unknown) => Failure = () => ({
  message: "network or CORS error",
  sentNothing: false,
});

/** Counted by hand, which needs no memory, and no `TextEncoder` where there is none. */
export function utf8Length(text: string): number {
  let bytes = text.length;
  for (let at = text.search(/[^\0-\x7f]/); at >= 0 && at < text.length; at++) {
    const code = text.codePointAt(at) as number;
    if (code > 0x7f) bytes += code > 0x7ff ? 2 : 1;
    if (code > 0xffff) at++;
  }
  return bytes;
}
