import type { IncomingMessage, ServerResponse } from "node:http";
import { wantsEventStream } from "./http/requests.js";

/** How long a handler whose client has left is still taken to be at work, unless it ends its reply. */
const ABANDONED_MS = 10_000;

/** The app's own requests that are under way. Each may yet write to a database, and then have news to announce. */
export class AppRequests {
  readonly #responses = new Set<ServerResponse>();

  /** An event stream never ends by itself, and is not waited for. */
  get isBusy(): boolean {
    for (const response of this.#responses) {
      const isStream = `${response.getHeader("content-type")}`.startsWith("text/event-stream");
      if (!response.writableEnded && !isStream) return true;
    }
    return false;
  }

  add(request: IncomingMessage, response: ServerResponse): void {
    if (wantsEventStream(request)) return;
    const forget = (): void => void this.#responses.delete(response);
    this.#responses.add(response);
    response.once("close", () =>
      response.headersSent ? forget() : setTimeout(forget, ABANDONED_MS).unref(),
    );
  }
}
