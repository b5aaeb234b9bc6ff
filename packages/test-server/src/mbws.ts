import type { LengthUnit, Limits } from "@tidewire/mbws-client/internal";
import {
  type Core,
  lenientGroup,
  MBWS_RULES,
  MbwsModule,
  type MbwsSettings,
  type MemoryBroker,
  MIB,
  positive,
  QUEUE_RULES,
  WINDOW_RULES,
} from "@tidewire/server/internal";
import type { TestModule } from "./module.js";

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

/** Fills in defaults. Throws `invalid-argument`. */
export const checkBrokerOptions = (options?: MbwsServerOptions): MbwsSettings =>
  lenientGroup<MbwsSettings>({
    ...MBWS_RULES,
    authorize: () => undefined,
    maxDeliveries: () => Infinity,
    deadLetterAddress: () => "",
    window: lenientGroup(WINDOW_RULES),
    queue: lenientGroup(QUEUE_RULES),
    maxStoredBytes: positive(64 * MIB),
    maxConnections: positive(10_000),
  })(options, "mbws");

export function createMbwsModule(core: Core, options?: MbwsServerOptions): TestModule {
  const module = new MbwsModule(core, "/mbws", checkBrokerOptions(options));
  return { module, forget: () => (module.broker as MemoryBroker).forget() };
}
