import type { CookieJar } from "./platform.js";

export { dialStandard as dial } from "./standard-socket.js";

/** The browser keeps cookies itself. */
export function createCookieJar(): CookieJar | undefined {
  return undefined;
}

/** Whether a failed `fetch` certainly sent nothing. Browsers do not say. */
export const failedBeforeSending: (thrown: unknown) => boolean = () => false;

export function utf8Length(text: string): number {
  return new TextEncoder().encode(text).length;
}
