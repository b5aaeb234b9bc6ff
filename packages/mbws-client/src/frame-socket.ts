import { type Attempt, openSocket, type Socket } from "@tidewire/transport";
import { asTidewireError, utf8Length } from "@tidewire/transport/internal";
import { decodeFrame } from "./decode.js";
import { type Frame, SUBPROTOCOLS } from "./frame.js";
import type { Settings } from "./options.js";

export const wireBytes = (data: string | Uint8Array): number =>
  typeof data === "string" ? utf8Length(data) : data.length;

/** Opens a socket that speaks in frames. A bad one, or anything that `onFrame` throws, closes it with 1002. */
export function openFrameSocket(
  attempt: Attempt,
  { protocol, lengthUnit }: Settings,
  onFrame: (frame: Frame, bytes: number) => void,
  onLife: () => void,
): Socket {
  const socket = openSocket(attempt, {
    onPing: onLife,
    onPong: onLife,
    protocols: [SUBPROTOCOLS[protocol]],
    onMessage(data) {
      try {
        onFrame(decodeFrame(data, lengthUnit), wireBytes(data));
      } catch (thrown) {
        socket.close(1002, asTidewireError(thrown));
      }
    },
  });
  return socket;
}
