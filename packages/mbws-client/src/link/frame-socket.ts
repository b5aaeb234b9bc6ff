import type { Attempt } from "@tidewire/transport";
import {
  asTidewireError,
  openTrackedSocket,
  type TrackedSocket,
  type TrackedSocketRequest,
} from "@tidewire/transport/internal";
import { decodeFrame } from "../wire/decode.js";
import { type Frame, MESSAGE, SUBPROTOCOLS, wireBytes } from "../wire/frame.js";
import type { LinkHost } from "./link.js";

/** Roughly what the pair and its two strings take up, beside their characters. */
const PROPERTY_BYTES = 128;

/** What a frame counts for in the buffer: its size, and what decoding adds to that. */
function heldBytes(data: string | Uint8Array, frame: Frame): number {
  const bytes = wireBytes(data);
  // One wide character makes a whole string take two bytes for each.
  const decodedBytes = bytes === data.length ? bytes : Math.max(bytes, data.length * 2);
  return decodedBytes + (frame.type === MESSAGE ? frame.properties.length * PROPERTY_BYTES : 0);
}

/** Opens a socket that speaks in frames. A bad one, or anything that `onFrame` throws, closes it with 1002. */
export function openFrameSocket(
  attempt: Attempt,
  host: LinkHost,
  onFrame: (frame: Frame, heldBytes: number) => void,
  listeners: Pick<TrackedSocketRequest, "onPing" | "onPong" | "onRefusing" | "onCloseUnanswered">,
): TrackedSocket {
  const { protocol, lengthUnit } = host.settings;
  const socket = openTrackedSocket(attempt, {
    ...listeners,
    protocols: [SUBPROTOCOLS[protocol]],
    onMessage(data) {
      try {
        const frame = decodeFrame(data, lengthUnit);
        onFrame(frame, heldBytes(data, frame));
      } catch (thrown) {
        socket.close(1002, asTidewireError(thrown));
      }
    },
    onLateMessage: (data) => Number(data[0]) === MESSAGE && host.discarded(),
  });
  return socket;
}
