import { isBytes } from "@tidewire/transport/internal";
import { type DecodeContext, Unpacked } from "./decode.js";
import { checkWire, RemoteError } from "./errors.js";
import {
  CHUNK,
  DRAINING,
  FAILURE,
  type Id,
  NOTIFICATION,
  REQUEST,
  SIGNAL,
  STREAM_FAILURE,
} from "./message-types.js";

/** A message of any type. Fields that its type lacks are 0, "" and undefined. */
export interface Message {
  type: number;
  /** For `DRAINING`, its count of bytes. */
  id: Id;
  method: string;
  /** The parameter, result, Error, credit, or Stream Data as a view of the input. */
  value: unknown;
}

/** How many elements each type of message has. */
const LENGTHS = [4, 3, 3, 3, 2, 3, 2, 3, 2, 3];
/** Set aside so that a later, incompatible version is refused and not ignored. */
const INCOMPATIBLE_TYPE = 10;

const isInteger = (value: unknown, { scan }: Unpacked, index: number): value is Id =>
  (typeof value === "number" || typeof value === "bigint") && !(scan.floats & (1 << index));

/**
 * Reads one binary frame, or throws `protocol` or `limit`. A type from a later version gives undefined.
 * Streams in whatever is ignored reach `context.onStream` last, with `context.ignoring` set.
 */
export function parseMessage(bytes: Uint8Array, context: DecodeContext): Message | undefined {
  const unpacked = new Unpacked(bytes, 0, context);
  checkWire(Array.isArray(unpacked.raw), "it is not an Array");
  const elements: unknown[] = unpacked.raw;
  checkWire(isInteger(elements[0], unpacked, 0), "its type is not an Integer");
  const type = Number(elements[0]);
  checkWire(type >= 0 && type !== INCOMPATIBLE_TYPE, "its type is reserved");
  const length = LENGTHS[type] ?? (type === DRAINING && isInteger(elements[1], unpacked, 1) ? 2 : 0);
  checkWire(elements.length >= length, "it has too few elements");
  const message = length > 0 ? readFields(type, elements, length, unpacked) : undefined;
  context.ignoring = true;
  for (let index = length; index < elements.length; index++) unpacked.finish(elements[index], 1);
  return message;
}

function readFields(type: number, elements: unknown[], length: number, unpacked: Unpacked): Message {
  let id: unknown = 0;
  let method: unknown = "";
  let value = length > 2 ? elements[length - 1] : undefined;
  if (type !== NOTIFICATION) id = unpacked.finish(elements[1], 1);
  if (type === REQUEST || type === NOTIFICATION) method = unpacked.finish(elements[length - 2], 1);
  // Stream Data is copied or decoded by its stream, so it is spared a copy here.
  if (type !== CHUNK || unpacked.scan.needsSlowPath) value = unpacked.finish(value, 1);

  checkWire(isInteger(id, unpacked, 1), "its id is not an Integer");
  checkWire(typeof method === "string", "its method is not a String");
  if (type === FAILURE || type === STREAM_FAILURE)
    checkWire(value instanceof RemoteError, "it lacks an Error");
  if (type === CHUNK) checkWire(isBytes(value), "its Stream Data is not Binary");
  if (type === SIGNAL)
    checkWire(value === null || isInteger(value, unpacked, 2), "its credit is not an Integer");
  return { type, id, method, value };
}
