import { checkArgument } from "./errors.js";
import type { DialRequest, RawSocket } from "./platform.js";

/** Browsers may send only 1000 and 3000 to 4999, so 1008 goes out as 4008. */
const allowedCloseCode = (code: number): number => (code > 1000 && code < 2000 ? code + 3000 : code);

/** Dials with the browser's `WebSocket`, or a replacement with the same interface. */
export function dialStandard(request: DialRequest): RawSocket {
  const Socket = (request.endpoint.options.WebSocket ?? globalThis.WebSocket) as typeof WebSocket | undefined;
  checkArgument(Socket, "WebSocket is not available here");
  checkArgument(
    request.headers.keys().next().done,
    "A browser's WebSocket cannot send `headers`; use a cookie or a token in the URL",
  );
  const socket = new Socket(request.url.href.replace("http", "ws"), request.protocols);
  socket.binaryType = "arraybuffer";
  socket.onopen = request.onOpen;
  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
    request.onMessage(typeof data === "string" ? data : new Uint8Array(data));
  socket.onclose = ({ code, reason }) => request.onClose(code, reason);
  // Some implementations send no close event after failing to connect.
  socket.onerror = () => request.onClose(1006, "");
  return {
    protocol: () => socket.protocol,
    bufferedBytes: () => socket.bufferedAmount,
    send: (data) => socket.send(data as string | Uint8Array<ArrayBuffer>),
    close: (code, reason) => socket.close(allowedCloseCode(code), reason),
    abandon: () => socket.close(4000),
  };
}
