import { openSocket, parseJson } from "@tidewire/transport";
import { decodeText, utf8Length } from "@tidewire/transport/internal";
import { MESSAGE_TOO_BIG } from "../wire/limits.js";
import type { BayeuxTransport, Carrier, Wire } from "./carrier.js";

const MAX_SOCKET_BUFFER_BYTES = 1024 * 1024;

async function openWebSocket({ attempt, url, receive, onTooLarge }: Wire): Promise<Carrier> {
  const socket = openSocket(attempt, {
    url,
    trusted: true,
    isBatched: true,
    onMessage: (data) =>
      receive(
        parseJson(typeof data === "string" ? data.replace(/^\uFEFF/, "") : decodeText(data)),
        data.length,
      ),
    onClose: (code) => code === MESSAGE_TOO_BIG && onTooLarge?.(),
  });
  await socket.opened;
  return {
    isSocket: true,
    measure: utf8Length,
    send(json) {
      socket.send(json);
      return socket.drain(MAX_SOCKET_BUFFER_BYTES);
    },
  };
}

/** One WebSocket, both ways. */
export const websocket: BayeuxTransport = { name: "websocket", open: openWebSocket };
