import { type ErrorCode, TidewireError } from "@tidewire/transport";
import { BayeuxError } from "../wire/error.js";
import type { BayeuxMessage } from "../wire/message.js";
import { canCopy } from "./copy.js";

/** An error on its way to another tab. A plain copy would lose its class and its code. */
export interface PackedError {
  code: ErrorCode;
  message: string;
  status: number | undefined;
  retryAfterMs: number | undefined;
  reply: BayeuxMessage | undefined;
  cause: { packed: PackedError } | { other: unknown };
}

/** Some libraries keep their checking functions in a schema's issues, and JSON leaves those out. */
function copyable(cause: unknown): unknown {
  try {
    return canCopy(cause) ? cause : JSON.parse(JSON.stringify(cause));
  } catch {
    return undefined;
  }
}

export function packError(error: TidewireError): PackedError {
  const { code, message, status, retryAfterMs, cause } = error;
  return {
    code,
    message,
    status,
    retryAfterMs,
    reply: error instanceof BayeuxError && canCopy(error.reply) ? error.reply : undefined,
    cause: cause instanceof TidewireError ? { packed: packError(cause) } : { other: copyable(cause) },
  };
}

export function unpackError({
  code,
  message,
  status,
  retryAfterMs,
  reply,
  cause,
}: PackedError): TidewireError {
  if (reply) return Object.assign(new BayeuxError(reply), { code, message, retryAfterMs });
  return new TidewireError(code, message, {
    status,
    retryAfterMs,
    cause: "packed" in cause ? unpackError(cause.packed) : cause.other,
  });
}
