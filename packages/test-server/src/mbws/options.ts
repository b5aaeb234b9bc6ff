import { checkLimits, type LengthUnit, type Limits } from "@tidewire/mbws-client/internal";
import { checkArgument, checkPositive } from "@tidewire/transport/internal";

/** Settings for the MBWS and MBLWS broker. */
export interface MbwsServerOptions {
  /** What the length before a string counts. Default: `"code-points"`. */
  lengthUnit?: LengthUnit;
  /** How long a failed connection can be recovered. Then what it had not acknowledged is requeued. Default: 60 s. */
  recoveryMs?: number;
  /** Deliveries that one connection may leave unacknowledged. Default: 1,024 and 4 MiB. */
  window?: Partial<Limits>;
  /** Messages that wait at one address. A full queue holds up its senders. Default: 100,000 and 16 MiB. */
  queue?: Partial<Limits>;
  /**
   * The memory for all queues and windows together. Past it, only messages that a consumer has room for are
   * taken, up to as much again. Default: 64 MiB.
   */
  maxStoredBytes?: number;
  /** MBWS connections, failed ones included. One more is closed with 1013. Default: 10,000. */
  maxConnections?: number;
  /** How often a client gets a ping and, on MBWS, its last acknowledgement again. Default: 5 s. */
  heartbeatMs?: number;
  /** An MBWS socket that has sent nothing, not even a pong, for this long has failed. Default: 30 s. */
  silenceTimeoutMs?: number;
}

export type BrokerSettings = Required<MbwsServerOptions> & { window: Limits; queue: Limits };

const MIB = 1024 * 1024;

/** Fills in defaults. Throws `invalid-argument`. */
export function checkBrokerOptions(options: MbwsServerOptions = {}): BrokerSettings {
  const { lengthUnit = "code-points" } = options;
  checkArgument(
    ["code-points", "bytes"].includes(lengthUnit),
    'mbws.lengthUnit must be "code-points" or "bytes"',
  );
  return {
    lengthUnit,
    recoveryMs: checkPositive("mbws.recoveryMs", options.recoveryMs ?? 60_000),
    window: checkLimits("mbws.window", options.window, 1024, 4 * MIB),
    queue: checkLimits("mbws.queue", options.queue, 100_000, 16 * MIB),
    maxStoredBytes: checkPositive("mbws.maxStoredBytes", options.maxStoredBytes ?? 64 * MIB),
    maxConnections: checkPositive("mbws.maxConnections", options.maxConnections ?? 10_000),
    heartbeatMs: checkPositive("mbws.heartbeatMs", options.heartbeatMs ?? 5000),
    silenceTimeoutMs: checkPositive("mbws.silenceTimeoutMs", options.silenceTimeoutMs ?? 30_000),
  };
}
