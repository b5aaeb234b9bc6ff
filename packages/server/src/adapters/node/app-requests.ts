import type { ServerResponse } from "node:http";
import { wantsEventStream } from "../../io/exchange.js";

/** How long a handler whose client has left is still taken to be at work, unless it ends its reply. */
const ABANDONED_MS = 10_000;

/** One never ends by itself. Node does not show the headers that were given to `writeHead`, so `Accept` stands in. */
function isEventStream(response: ServerResponse): boolean {
  const type = response.getHeader("content-type");
  return type
    ? `${type}`.startsWith("text/event-stream")
    : response.headersSent && wantsEventStream(response.req.headers);
}

/** The app's own requests that are under way. Each may yet write to a database, and then have news to announce. */
export class AppRequests {
  readonly #responses = new Set<ServerResponse>();

  get isBusy(): boolean {
    for (const response of this.#responses)
      if (!response.writableEnded && !isEventStream(response)) return true;
    return false;
  }

  add(response: ServerResponse): void {
    const forget = (): void => void this.#responses.delete(response);
    this.#responses.add(response);
    response.once("close", () =>
      response.headersSent ? forget() : setTimeout(forget, ABANDONED_MS).unref(),
    );
  }
}
