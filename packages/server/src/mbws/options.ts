import type { LengthUnit } from "@tidewire/mbws-client/internal";
import { group, hook, MIB, oneOf, optional, positive, rule, type SettingsOf } from "../base/options.js";
import type { Authorize, User } from "../core/user.js";
import { isDeliverable, MAX_ADDRESS_LENGTH } from "../store/broker.js";

interface Bounds {
  maxCount?: number | undefined;
  maxBytes?: number | undefined;
}

/** What {@link mbws} takes. */
export interface MbwsRouteOptions<U extends User = User> {
  /** Asked for each address that a socket consumes, and each that a message is sent to. Default: any user may do anything. */
  authorize?: Authorize<U> | undefined;
  /** A message that was delivered this often without an acknowledgement becomes a dead letter. Default: 10. */
  maxDeliveries?: number | undefined;
  /** Where dead letters wait. Default: `"dead-letter"`. */
  deadLetterAddress?: string | undefined;
  /** What the length before a string counts. Default: `"code-points"`. */
  lengthUnit?: "code-points" | "bytes" | undefined;
  /** How long a failed connection can be recovered. Then what it had not acknowledged is requeued. Default: 60 s. */
  recoveryMs?: number | undefined;
  /** Deliveries that one connection may leave unacknowledged. Default: 1,024 and 4 MiB. */
  window?: Bounds | undefined;
  /** Messages that wait at one address. A full queue holds up its senders. Default: 100,000 and 16 MiB. */
  queue?: Bounds | undefined;
  /**
   * The memory for all queues and windows together. Past it, only messages that a consumer has room for are
   * taken, up to as much again. Default: 24 MiB.
   */
  maxStoredBytes?: number | undefined;
  /** MBWS connections, failed ones included. One more is closed with 1013. Default: 20,000. */
  maxConnections?: number | undefined;
  /** How often a client gets a ping and, on MBWS, its last acknowledgement again. Default: 5 s. */
  heartbeatMs?: number | undefined;
  /** An MBWS socket that has sent nothing, not even a pong, for this long has failed. Default: 30 s. */
  silenceTimeoutMs?: number | undefined;
}

export type MbwsSettings = SettingsOf<typeof MBWS_RULES>;

export const WINDOW_RULES = { maxCount: positive(1024), maxBytes: positive(4 * MIB) };
export const QUEUE_RULES = { maxCount: positive(100_000), maxBytes: positive(16 * MIB) };

export const MBWS_RULES = {
  authorize: optional(hook<Authorize<User>>()),
  maxDeliveries: positive(10),
  deadLetterAddress: rule<string>(
    `an address of 1 to ${MAX_ADDRESS_LENGTH} characters`,
    (value) => typeof value === "string" && isDeliverable(value),
    "dead-letter",
  ),
  lengthUnit: oneOf<LengthUnit>(["code-points", "bytes"], "code-points"),
  recoveryMs: positive(60_000),
  window: group(WINDOW_RULES),
  queue: group(QUEUE_RULES),
  maxStoredBytes: positive(24 * MIB),
  maxConnections: positive(20_000),
  heartbeatMs: positive(5000),
  silenceTimeoutMs: positive(30_000),
};
