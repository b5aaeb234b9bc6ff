import { checkArgument, checkPositive } from "@tidewire/transport/internal";

/** Bounds on what one connection takes in, beside `maxMessageBytes`. */
export interface BlueRpcLimits {
  /**
   * How many values one received message may hold, since a byte on the wire can become a whole object. A
   * Binary, Error or Stream counts as ten. More closes the connection with 1009. Default: 1,000,000.
   */
  maxMessageValues?: number;
  /** How many received streams may be open. More closes the connection with 1009. Default: 10,000. */
  maxStreams?: number;
  /** How far the sender of a stream may run ahead of its reader. Default: 1 MiB. */
  streamWindowBytes?: number;
}

/** How deeply Arrays, Maps and Errors may nest within a value. */
export const MAX_DEPTH = 100;

export const DEFAULT_MAX_VALUES = 1_000_000;

/** Every peer must accept messages of this size (section 8.2). */
export const MIN_MESSAGE_BYTES = 131_200;

/** The reference package reads ids and credits as signed 32-bit integers. */
export const MAX_INT32 = 0x7fffffff;

/** Raises a limit on message size to the least that the protocol allows. */
export const conformingMessageBytes = (maxBytes: number): number => Math.max(maxBytes, MIN_MESSAGE_BYTES);

/** Fills in the defaults. Throws `invalid-argument` for an unusable limit. */
export function resolveLimits(limits: BlueRpcLimits): Required<BlueRpcLimits> {
  const {
    maxMessageValues = DEFAULT_MAX_VALUES,
    maxStreams = 10_000,
    streamWindowBytes = 1024 * 1024,
  } = limits;
  checkArgument(
    Number.isInteger(streamWindowBytes) && streamWindowBytes > 0 && streamWindowBytes <= MAX_INT32,
    `streamWindowBytes must be a whole number from 1 to ${MAX_INT32}`,
  );
  return {
    maxMessageValues: checkPositive("maxMessageValues", maxMessageValues),
    maxStreams: checkPositive("maxStreams", maxStreams),
    streamWindowBytes,
  };
}
