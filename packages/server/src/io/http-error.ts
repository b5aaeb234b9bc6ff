import { TidewireError } from "@tidewire/transport";
import { INTERNAL_ERROR } from "../base/public-error.js";
import type { Credentials } from "../base/redact.js";
import type { Reporter } from "../base/reporter.js";

/** Thrown to answer with a status; the message is the body. */
export class HttpError extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/** A refusal that will pass. */
export const tryLater = (status: 429 | 503, message: string): HttpError =>
  new HttpError(status, message, { "retry-after": "1" });

export const SHUTTING_DOWN = "The server is shutting down";

/** It closes the connection, so that the client's next request can reach another server. */
export const shuttingDown = (): HttpError =>
  new HttpError(503, SHUTTING_DOWN, { "retry-after": "1", connection: "close" });

export const TOO_BUSY = "The server is too busy: limits.maxPendingBytes is used up";

export const cutShort = (): HttpError =>
  new HttpError(400, "The request was cut short", { connection: "close" });

export const needsWebSocket = (cause = ""): HttpError =>
  new HttpError(426, `This address needs a WebSocket${cause}`, { upgrade: "websocket" });

export const STORE_AWAY = "The server's store is away";

/** Throws a 405 for any other method. */
export function allowMethods({ method }: { method: string }, ...methods: string[]): void {
  if (!methods.includes(method))
    throw new HttpError(405, `Use ${methods.join(" or ")}`, { allow: methods.join(", ") });
}

/** Whether the store failed and has certainly not acted. It has logged why. */
export const isStoreAway = (thrown: unknown): boolean =>
  thrown instanceof TidewireError && thrown.code === "unreachable";

/** What to answer with. Anything that was not meant for the client is logged instead. */
export function toHttpError(thrown: unknown, reporter: Reporter, credentials?: Credentials): HttpError {
  if (thrown instanceof HttpError) return thrown;
  if (isStoreAway(thrown)) return tryLater(503, STORE_AWAY);
  reporter.failure("The server", thrown, credentials);
  return new HttpError(500, INTERNAL_ERROR);
}
