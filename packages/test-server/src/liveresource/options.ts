const RELATIONS = [
  "value-wait",
  "value-stream",
  "value-callback",
  "changes",
  "changes-wait",
  "changes-stream",
  "changes-callback",
  "multiplex-wait",
  "multiplex-stream",
  "multiplex-ws",
] as const;

/** A link relation of the LiveResource protocol. */
export type LiveResourceRelation = (typeof RELATIONS)[number];

/** The test server's LiveResource settings. */
export interface LiveResourceServerOptions {
  /** The relations to put in `Link` headers. The others are still served. Default: all ten. */
  advertise?: readonly LiveResourceRelation[];
  /** Whether webhooks may go to addresses other than loopback. Default: false. */
  allowRemoteCallbacks?: boolean;
  /** The longest that a long poll is held, whatever its `Wait`. Default: 120 s. */
  maxWaitMs?: number;
  /** How often a stream gets a comment. Default: 15 s. */
  heartbeatMs?: number;
  /** How many changes are remembered, over all collections. An older checkpoint gets 404. Default: 50,000. */
  maxHistory?: number;
  /** The largest object. Default: 4 MiB, or the server's `maxMessageBytes` if that is less. */
  maxObjectBytes?: number;
  /** Roughly how much is stored in all; a PUT beyond it gets 507. Default: 64 MiB. */
  maxStoredBytes?: number;
}

export type Settings = Required<LiveResourceServerOptions>;

/** Fills in the defaults, and throws a RangeError for a bad option. */
export function readSettings(options: LiveResourceServerOptions, maxMessageBytes: number): Settings {
  const { advertise = RELATIONS, allowRemoteCallbacks = false } = options;
  if (!Array.isArray(advertise) || !advertise.every((name: LiveResourceRelation) => RELATIONS.includes(name)))
    throw new RangeError(`liveresource.advertise must be a list of: ${RELATIONS.join(", ")}`);
  const limits = {
    maxWaitMs: options.maxWaitMs ?? 120_000,
    heartbeatMs: options.heartbeatMs ?? 15_000,
    maxHistory: options.maxHistory ?? 50_000,
    maxObjectBytes: options.maxObjectBytes ?? Math.min(4 * 1024 * 1024, maxMessageBytes),
    maxStoredBytes: options.maxStoredBytes ?? 64 * 1024 * 1024,
  };
  for (const [name, value] of Object.entries(limits)) {
    if (!Number.isInteger(value) || value < 1 || value >= 2 ** 31)
      throw new RangeError(`liveresource.${name} must be a whole number from 1 to ${2 ** 31 - 1}`);
  }
  return { advertise, allowRemoteCallbacks, ...limits };
}
